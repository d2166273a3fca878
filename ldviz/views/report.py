"""The report: one HTML file that needs no kernel, server or network."""

import os
from pathlib import Path

from ldviz.results.result import Result
from ldviz.runtime.atomic import atomic_write
from ldviz.views.summary import summary_html


def write_report(result: Result, path: str | os.PathLike[str], *, include_data: bool) -> Path:
    summary = summary_html(result, include_data=include_data)
    with atomic_write(path) as file:
        file.write(f'<!doctype html><meta charset="utf-8"><title>ldviz</title>{summary}'.encode())
    return Path(path).expanduser()
