"""The data of the beeswarm and waterfall charts."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.results import explanation
from ldviz.results.findings import varying_columns
from ldviz.results.result import Result
from ldviz.runtime.wording import three_digits
from ldviz.views.content.chart_tables import of_table
from ldviz.views.content.labels import label_texts, telling
from ldviz.views.content.shown_rows import Extent
from ldviz.views.content.swarms import Swarm
from ldviz.views.content.waterfalls import Waterfall, reading
from ldviz.views.style import NO_VALUE, css_colour


def of_swarms(extent: Extent, swarms: list[Swarm]) -> dict[str, Any]:
    result, dots, columns, levels = extent.result, [], [], []
    supported = explanation.supported_columns(result, extent.rows).mean(axis=0)
    varying = varying_columns(result)
    for row, swarm in enumerate(swarms):
        colours = np.array([css_colour(NO_VALUE), *swarm.colours])
        fields = {
            "step": swarm.steps,
            "offset": swarm.offsets,
            "shade": swarm.shades,
            "colour": colours[swarm.codes].tolist(),
            "name": label_texts(result.index[extent.rows[swarm.rows]]),
        }
        dots += of_table(pd.DataFrame(fields).assign(row=row))
        note = f"supported in {supported[swarm.column]:.0%}"
        columns.append({"row": row, "note": note + "; varies" * (swarm.column in varying)})
        levels += [
            {"row": row, "place": j / len(swarm.levels), "room": 1 / len(swarm.levels)}
            | {"level": level, "colour": colour}
            for j, (level, colour) in enumerate(
                zip(telling(swarm.levels), swarm.colours, strict=True)
            )
        ]
    names = [swarm.name for swarm in swarms]
    return {"dots": dots, "columns": columns, "levels": levels, "names": names}


def of_waterfall(
    result: Result, waterfall: Waterfall, ends: tuple[str, str], *, is_mean: bool
) -> dict[str, Any]:
    """The mean of some log odds is not that of their probabilities, so a mean gets no reading."""
    steps = waterfall.steps
    totals = np.cumsum([waterfall.start, *(step.amount for step in steps), 0.0])
    read = None if is_mean else reading(result, totals)
    lines = []
    for row, step in enumerate([None, *steps, None]):
        figure = three_digits(totals[row]) if step is None else three_digits(step.amount, "+")
        lines.append(
            {
                "row": row,
                "start": totals[row] - (step.amount if step else 0),
                "end": totals[row],
                "amount": figure,
                "reading": "" if read is None else three_digits(read[1][row]),
                "is_rest": step is not None and step.is_rest,
                "is_total": step is None,
                "is_muted": step is not None and step.supported is False,
            }
        )
    names = [ends[0], *(step.label for step in steps), ends[1]]
    heading = "" if read is None else read[0].partition(" of ")[0]
    return {"steps": lines, "names": names, "readingTitle": heading}
