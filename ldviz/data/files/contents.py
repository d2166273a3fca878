"""A file's bytes, unpacked within the size limit."""

import gzip
import io
import os
import re
import zlib

from ldviz.runtime.memory import check_memory, memory_limit
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.paths import existing_file

#: The most that a file may hold, once unpacked, on any machine.
LARGEST_FILE = 2_000_000_000

_REMEDY = Message(
    "Save fewer rows or columns, {}.",
    Phrase("load elsewhere", "or load it with pandas or Polars and pass the table"),
)
_GZIP = b"\x1f\x8b"
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_CHUNK = 1 << 22
# Python's own size for a short text, and the arrays that describe it while it is typed.
_BYTES_PER_CELL = 130


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The contents of a local file, unpacked if it is gzip, whatever its name."""
    if isinstance(path, str | os.PathLike) and _URL.match(os.fspath(path)):
        raise ValueError(f"{path} is a URL, and ldviz reads only local files. Download it first.")
    file = existing_file(path)
    check_size(file.stat().st_size, str(path))
    with file.open("rb") as stream:
        data = _read_within_limit(stream, str(path))
    return _gunzip(data, str(path)) if data.startswith(_GZIP) else data


def check_size(n_bytes: int, name: str) -> None:
    """Refuse contents past the limit, which is lower on a machine with little memory."""
    limit = min(LARGEST_FILE, memory_limit() // 4)
    if n_bytes > limit:
        raise ValueError(
            Message(
                "{} holds at least {:,.1f} MB once unpacked, and the limit is {:,.1f} MB. {}",
                name,
                n_bytes / 1e6,
                limit / 1e6,
                _REMEDY,
            )
        )


def check_cells(n_cells: int, name: str) -> None:
    """Refuse a text file or a sheet with more cells than memory holds."""
    check_memory(n_cells * _BYTES_PER_CELL, f"Reading {n_cells:,} cells of {name}", _REMEDY)


def _gunzip(data: bytes, name: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return _read_within_limit(stream, name)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(
            f"{name} is a damaged or incomplete gzip file ({error}). Copy or save it again."
        ) from error


def _read_within_limit(stream: io.BufferedIOBase, name: str) -> bytes:
    """Count while reading, since neither a pipe nor a gzip file states a size to be trusted."""
    contents = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        contents.write(chunk)
        check_size(contents.tell(), name)
    return contents.getvalue()
