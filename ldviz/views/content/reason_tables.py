"""The data of the beeswarm and waterfall charts."""

from typing import Any

import numpy as np

from ldviz.results import effects, explanation
from ldviz.results.result import Result
from ldviz.views.content.labels import estimate, label_texts
from ldviz.views.content.shown_rows import Extent
from ldviz.views.content.swarms import Swarm
from ldviz.views.content.waterfalls import Waterfall, reading


def of_swarms(extent: Extent, swarms: list[Swarm]) -> dict[str, Any]:
    result, dots, columns = extent.result, [], []
    supported = explanation.supported_columns(result, extent.rows).mean(axis=0)
    varies = effects.varying_columns(result)
    for row, swarm in enumerate(swarms):
        names = label_texts(result.index[extent.rows[swarm.rows]])
        dots += [
            {"row": row, "step": step, "offset": offset, "shade": shade, "name": name}
            for step, offset, shade, name in zip(
                swarm.steps, swarm.offsets, swarm.shades, names, strict=True
            )
        ]
        note = f"supported in {supported[swarm.column]:.0%}"
        if varies[swarm.column]:
            note += "; varies"
        lowers, raises = swarm.ends or ("", "")
        columns.append({"row": row, "note": note, "lowers": lowers, "raises": raises})
    return {"dots": dots, "columns": columns, "names": [swarm.name for swarm in swarms]}


def of_waterfall(
    result: Result, waterfall: Waterfall, ends: tuple[str, str], *, is_mean: bool
) -> dict[str, Any]:
    """The mean of some log odds is not that of their probabilities, so a mean gets no reading."""
    steps = waterfall.steps
    totals = np.cumsum([waterfall.start, *(step.amount for step in steps), 0.0])
    read = None if is_mean else reading(result, totals)
    lines = []
    for row, step in enumerate([None, *steps, None]):
        figure = estimate(totals[row]) if step is None else estimate(step.amount, "+")
        lines.append(
            {
                "row": row,
                "start": totals[row] - (step.amount if step else 0),
                "end": totals[row],
                "amount": figure,
                "reading": "" if read is None else estimate(read[1][row]),
                "is_rest": step is not None and step.is_rest,
                "is_total": step is None,
                "is_muted": step is not None and step.supported is False,
            }
        )
    names = [ends[0], *(step.label for step in steps), ends[1]]
    heading = "" if read is None else read[0].partition(" of ")[0]
    return {"steps": lines, "names": [_lines(name) for name in names], "readingTitle": heading}


def _lines(name: str) -> list[str]:
    """The baseline's long name takes two lines."""
    first, comma, rest = name.partition(", traced to")
    return [first + ",", f"traced to{rest}"] if comma else [name]
