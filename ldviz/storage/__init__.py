"""Saving a result to one file and reading it back. ``docs/file-format.md`` defines the file."""

import os
from pathlib import Path

from ldviz.results.result import Result
from ldviz.runtime.paths import as_path
from ldviz.storage.archive import read_archive, reporting_damage, write_archive
from ldviz.storage.packing import pack
from ldviz.storage.unpacking import unpack

__all__ = ["read_result", "write_result"]


def write_result(result: Result, path: str | os.PathLike[str]) -> Path:
    """Write ``result`` to ``path``, which is left as it was if anything fails."""
    file, contents = as_path(path), pack(result)
    unpack(contents)  # A file that could not be read back must not replace one that can.
    write_archive(contents, file)
    return file


def read_result(path: str | os.PathLike[str]) -> Result:
    """Read what `write_result` wrote, in this release or any earlier one."""
    file = as_path(path)
    contents = read_archive(file)
    with reporting_damage(file):
        return unpack(contents)
