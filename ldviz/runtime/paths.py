"""Checking a file name that a user gave."""

import os
from pathlib import Path


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file; got {type(path).__name__}.")
    return Path(path).expanduser()


def existing_file(path: str | os.PathLike[str]) -> Path:
    """The file to read, or an error that says why there is none."""
    file = as_path(path)
    if file.is_dir():
        raise IsADirectoryError(f"Cannot read {path}: it is a folder. Give a file name.")
    if not file.exists():
        raise FileNotFoundError(f"Cannot read {path}: there is no such file.")
    return file
