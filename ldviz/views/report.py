"""The report: the explorer in one HTML file that needs no kernel, server or network."""

import base64
import hashlib
import os
import platform
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ldviz.results import explanation, what_if_grid
from ldviz.results.classes import ClassResults
from ldviz.results.findings import findings_of
from ldviz.results.framing import Framing
from ldviz.results.method import settings
from ldviz.results.new_rows import why_no_what_if
from ldviz.results.result import Result
from ldviz.results.what_if_grid import Grid
from ldviz.runtime.atomic import atomic_write
from ldviz.runtime.paths import as_path
from ldviz.runtime.version import __version__
from ldviz.views import style
from ldviz.views.availability import chosen_views
from ldviz.views.browser import bundle
from ldviz.views.browser.page import Page
from ldviz.views.browser.state import State
from ldviz.views.content.json_buffer import pack
from ldviz.views.content.shown_rows import Extent
from ldviz.views.content.variables import Variable
from ldviz.views.summary import classes_html, summary_html
from ldviz.views.templating import render

_SWITCHES = ("units", "fade", "averaged")
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba", "xgboost", "xgboost-cpu")


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    include_data: bool,
    framing: Framing,
    *,
    state: State | None = None,
    views: list[str] | None = None,
    annotations: Sequence[Variable] = (),
    classes: ClassResults | None = None,
) -> Path:
    """Write the views, opening at ``state``, and return the file's path.

    If ``result`` is one of several ``classes``, the file holds the views of each.
    """
    if not isinstance(include_data, bool):
        raise TypeError(f"include_data must be True or False; got {include_data!r}.")
    parts, views = classes.shown if classes else [result], chosen_views(result, views)
    with atomic_write(path) as file:
        states = [State.first(part, views, framing) for part in parts]
        shown = state or states[parts.index(result)]
        states = [
            shown
            if part is result
            else replace(shown.carried(result, part, own), column=own.column)
            for part, own in zip(parts, states, strict=True)
        ]
        extents = [
            own.extent(part, views, framing) for part, own in zip(parts, states, strict=True)
        ]
        has_what_if = include_data and "what_if" in views and not why_no_what_if(result)
        grids = what_ifs(extents, framing) if has_what_if else [[] for _ in parts]
        pages = []
        for extent, own, answers in zip(extents, states, grids, strict=True):
            held = extent if include_data else extent.by_prediction()
            page = Page(held, views, framing, include_data, annotations, classes=classes)
            pages.append(_sent(replace(page, grids=answers), own))
        html = _html(result, framing, classes, pages, include_data)
        file.write(html.encode(errors="replace"))
    return as_path(path)


def what_ifs(extents: list[Extent], framing: Framing) -> list[list[Grid]]:
    """Each class's what-ifs, for the main columns of one class after another."""
    parts, rows = [one.result for one in extents], np.unique(np.hstack([e.rows for e in extents]))
    if len(parts[0]) == 1:
        ranked = [np.argsort(-explanation.mean_sizes(part), kind="stable") for part in parts]
    else:
        found = [findings_of(part, framing) for part in parts]
        ranked = [pd.unique(np.array([*(f.column for f in o.leading), *o.columns])) for o in found]
    columns = pd.unique(
        np.column_stack([own[own < parts[0].context.n_given] for own in ranked]).ravel()
    )
    held = [int(j) for j in columns if all(j in extent.sources for extent in extents)]
    return [
        [replace(grid, changes=grid.changes[np.searchsorted(rows, extent.rows)]) for grid in own]
        for extent, own in zip(extents, what_if_grid.grids(parts, rows, held), strict=True)
    ]


def _sent(contents: Page, state: State) -> dict[str, Any]:
    """``SentPage`` in ``js/types.d.ts``."""
    if not contents.include_data:  # A choice of axis or colour can name an annotation.
        state = replace(state, display={k: v for k, v in state.display.items() if k in _SWITCHES})
    page, arrays = pack(contents.contents())
    is_linked = contents.classes is not None and contents.include_data
    return {
        "page": page,
        "state": state.within(contents.extent),
        "arrays": base64.b64encode(arrays).decode(),
        "positions": contents.extent.rows.tolist() if is_linked else [],
    }


def _html(
    result: Result,
    framing: Framing,
    classes: ClassResults | None,
    pages: list[dict[str, Any]],
    include_data: bool,
) -> str:
    script = bundle.script("report.js") + "await main.start();\n"
    if classes is None:
        outcome, first, listed = result.outcome, 0, settings(result)
        summary = summary_html(result, framing, include_data=include_data)
    else:
        outcome, first, listed = classes.outcome, classes.shown.index(result), classes.settings()
        summary = classes_html(classes, framing, include_data=include_data)
    return render(
        "report.html",
        words=outcome.words,
        title=framing.title or f"What goes with {outcome.topic}",
        is_reverted=result.student.reverted and classes is None,
        include_data=include_data,
        is_one_row=len(result) == 1,
        summary=summary,
        settings=listed,
        versions=_versions(),
        light=style.css_variables(style.LIGHT),
        dark=style.css_variables(style.DARK),
        payload={"pages": pages, "first": first, "stylesheet": bundle.stylesheet()},
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _versions() -> dict[str, str]:
    installed = {
        name: found.version for name in _LIBRARIES for found in metadata.distributions(name=name)
    }
    return {"ldviz": __version__, "Python": platform.python_version(), **installed}
