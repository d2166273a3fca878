"""The report: the explorer in one HTML file that needs no kernel, server or network."""

import base64
import hashlib
import os
import platform
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path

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
from ldviz.views.summary import summary_html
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
) -> Path:
    """Write the views, opening at ``state``, and return the file's path."""
    if not isinstance(include_data, bool):
        raise TypeError(f"include_data must be True or False; got {include_data!r}.")
    with atomic_write(path) as file:
        state = state or State.first(result)
        extent = state.extent(result) if include_data else state.extent(result).by_prediction()
        html = _html(Page(extent, chosen_views(result, views), include_data, annotations), state)
        file.write(html.encode(errors="replace"))
    return as_path(path)


def _html(contents: Page, state: State) -> str:
    extent, result, include_data = contents.extent, contents.extent.result, contents.include_data
    if not include_data:  # A choice of axis or colour can name an annotation.
        state = replace(state, display={k: v for k, v in state.display.items() if k in _SWITCHES})
    page, arrays = pack(contents.contents())
    script = bundle.script("report.js") + "await main.start();\n"
    return render(
        "report.html",
        words=result.outcome.words,
        outcome=result.outcome,
        has_intercept=result.student.has_intercept,
        include_data=include_data,
        is_one_row=len(result) == 1,
        summary=summary_html(result, include_data=include_data),
        settings=settings(result),
        versions=_versions(),
        light=style.css_variables(style.LIGHT),
        dark=style.css_variables(style.DARK),
        payload={
            "page": page,
            "state": state.within(extent),
            "stylesheet": bundle.stylesheet(),
            "arrays": base64.b64encode(arrays).decode(),
        },
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _versions() -> dict[str, str]:
    installed = {
        name: found.version for name in _LIBRARIES for found in metadata.distributions(name=name)
    }
    return {"ldviz": __version__, "Python": platform.python_version(), **installed}
