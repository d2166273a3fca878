"""Saving a result to one file and reading it back. ``docs/file-format.md`` defines the file."""

import os
from collections.abc import Sequence
from pathlib import Path

from ldviz.results.result import Result
from ldviz.runtime.paths import as_path
from ldviz.storage.archive import read_archive, reporting_damage, write_archive
from ldviz.storage.classes import pack_classes, unpack_classes
from ldviz.storage.packing import pack
from ldviz.storage.schema import Contents
from ldviz.storage.unpacking import unpack

__all__ = ["read_results", "write_results"]


def write_results(results: Sequence[Result], path: str | os.PathLike[str]) -> Path:
    """Write one result, or one for each class. If anything fails, ``path`` is left as it was."""
    file, contents = as_path(path), pack(results[0]) if len(results) == 1 else pack_classes(results)
    _unpack_all(contents)  # A file that could not be read back must not replace one that can.
    write_archive(contents, file)
    return file


def read_results(path: str | os.PathLike[str]) -> list[Result]:
    """Read what `write_results` wrote, in this release or any earlier one."""
    file = as_path(path)
    contents = read_archive(file)
    with reporting_damage(file):
        return _unpack_all(contents)


def _unpack_all(contents: Contents) -> list[Result]:
    return unpack_classes(contents) if "sets" in contents.manifest else [unpack(contents)]
