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

from ldviz.results.classes import ClassResults
from ldviz.results.result import Result
from ldviz.results.summary import settings
from ldviz.runtime.atomic import atomic_write
from ldviz.runtime.paths import as_path
from ldviz.runtime.version import __version__
from ldviz.views import style
from ldviz.views.availability import chosen_views
from ldviz.views.browser import bundle
from ldviz.views.browser.page import Page
from ldviz.views.browser.state import State
from ldviz.views.content.json_buffer import pack
from ldviz.views.content.variables import Variable
from ldviz.views.summary import classes_html, summary_html
from ldviz.views.templating import render

_SWITCHES = ("units", "fade", "averaged")
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba", "xgboost", "xgboost-cpu")


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    include_data: bool,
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
    state, parts = state or State.first(result), classes.parts if classes else (result,)
    with atomic_write(path) as file:
        pages = []
        for part in parts:
            own = state if part is result else state.carried(result, part)
            extent = own.extent(part) if include_data else own.extent(part).by_prediction()
            page = Page(
                extent, chosen_views(part, views), include_data, annotations, classes=classes
            )
            pages.append(_sent(page, own))
        file.write(_html(result, classes, pages, include_data).encode(errors="replace"))
    return as_path(path)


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
    result: Result, classes: ClassResults | None, pages: list[dict[str, Any]], include_data: bool
) -> str:
    script = bundle.script("report.js") + "await main.start();\n"
    if classes is None:
        outcome, first, listed = result.outcome, 0, settings(result)
        summary = summary_html(result, include_data=include_data)
    else:
        outcome, first, listed = classes.outcome, classes.parts.index(result), classes.settings()
        summary = classes_html(classes, include_data=include_data)
    return render(
        "report.html",
        words=outcome.words,
        outcome=outcome,
        has_intercept=result.student.has_intercept,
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
