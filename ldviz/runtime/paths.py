"""Checking a file name that a user gave."""

import os
import tempfile
from pathlib import Path


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name; got {type(path).__name__}.")
    return Path(path).expanduser()


def existing_file(path: str | os.PathLike[str]) -> Path:
    """The file to read, or an error that says why there is none."""
    file = as_path(path)
    if file.is_dir():
        raise IsADirectoryError(f"Cannot read {path}: it is a folder. Give a file name.")
    if not file.exists():
        raise FileNotFoundError(f"Cannot read {path}: there is no such file.")
    return file


def check_folder(folder: Path, where: str) -> None:
    """Raise unless a file can be made in ``folder``. ``where`` is how the error names that file."""
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = error.strerror
        if not folder.is_dir():
            reason = f"{folder} {'is not a folder' if folder.exists() else 'does not exist'}"
        raise type(error)(f"Cannot write {where}: {reason}. Choose another place.") from error


def check_replaceable(file: Path, where: str) -> None:
    """Raise unless ``file`` is absent, or is an ordinary file that may be overwritten."""
    if file.is_dir():
        raise IsADirectoryError(f"Cannot write {where}: it is a folder. Give a file name.")
    if file.exists() and not (file.is_file() and os.access(file, os.W_OK)):
        found = "read-only" if file.is_file() else "not an ordinary file"
        raise PermissionError(f"Cannot write {where}: it is {found}. Choose another name.")
