"""The container: a zip of one JSON manifest and ``.npy`` arrays."""

import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ldviz.runtime.atomic import atomic_write
from ldviz.runtime.memory import check_memory
from ldviz.runtime.paths import existing_file
from ldviz.storage.schema import ARRAYS, FORMAT, MANIFEST, VERSION, Contents, plain_name

_ZIP = b"PK\x03\x04"
# Unlike bzip2 and LZMA, these two can be unpacked a bounded piece at a time.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# Parsed JSON can take this many times the room of its text.
_JSON_GROWTH = 30


def write_archive(contents: Contents, path: Path) -> None:
    # Measured numbers hardly compress, so a higher level would only cost time.
    with (
        atomic_write(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(MANIFEST, "w") as member:
            member.write(json.dumps(contents.manifest, allow_nan=False).encode())
        for name, array in contents.arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)


def read_archive(path: Path) -> Contents:
    """The manifest and arrays of a file whose version this release knows."""
    with _open(path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        if MANIFEST not in sizes:
            raise _foreign(path)
        check_memory(
            sum(sizes.values()) + _JSON_GROWTH * sizes[MANIFEST],
            f"Once unpacked, {path}",
            "Load it on a larger machine, or save a subset of the queries or fewer refits.",
        )
        with reporting_damage(path), _member(archive, MANIFEST) as member:
            manifest = json.loads(member.read(sizes[MANIFEST]))
        _check_version(manifest, path)
        with reporting_damage(path):
            names = (name.removesuffix(".npy") for name in sizes if name.endswith(".npy"))
            present = [name for name in names if plain_name(name) in ARRAYS]
            return Contents(manifest, {name: _array(archive, f"{name}.npy") for name in present})


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Give one error for all that zip, zlib, JSON, NumPy and pandas raise on bad contents."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:300].rstrip(".") or "it ends early"
        raise ValueError(
            f"{path} is damaged or incomplete ({reason}). Copy or save it again."
        ) from error


def _open(path: Path) -> zipfile.ZipFile:
    with existing_file(path).open("rb") as file:
        if not _ZIP.startswith(file.read(len(_ZIP))):
            raise _foreign(path)
    with reporting_damage(path):
        try:
            return zipfile.ZipFile(path)
        except zipfile.BadZipFile as error:
            raise ValueError("its list of contents is missing or unreadable") from error


def _foreign(path: Path) -> ValueError:
    return ValueError(
        f"{path} is not a saved set of local models. Give a file that models.save wrote; "
        "to read a table, use ldviz.read_table."
    )


def _check_version(manifest: Any, path: Path) -> None:
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _foreign(path)
    version = manifest.get("version")
    with reporting_damage(path):
        if type(version) is not int or version < 1:
            raise ValueError(f"its format version is {version!r}")
    if version > VERSION:
        raise ValueError(
            f"{path} was saved by a newer ldviz, in format version {version}; this release reads "
            f"up to version {VERSION}. Upgrade ldviz."
        )


def _member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    if archive.getinfo(name).compress_type not in _METHODS:
        raise ValueError(f"{name} is compressed by a method other than deflate")
    return archive.open(name)


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """NumPy allocates whatever a header asks for, so first compare that with the member's size."""
    with _member(archive, name) as member:
        if npy.read_magic(member) != (1, 0):
            raise ValueError(f"{name} is not in version 1.0 of the .npy format")
        shape, _, dtype = npy.read_array_header_1_0(member)
        if dtype.kind not in "fib":
            raise ValueError(f"{name} holds {dtype}, not numbers")
        if member.tell() + math.prod(shape) * dtype.itemsize != archive.getinfo(name).file_size:
            raise ValueError(f"the size of {name} does not match its shape, {shape}")
        member.seek(0)
        return np.asarray(npy.read_array(member, allow_pickle=False), order="C")
