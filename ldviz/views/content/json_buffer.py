"""Nested data as strict JSON, with its arrays moved into one compressed buffer."""

import math
import zlib
from typing import Any

import numpy as np

from ldviz.runtime.arrays import Floats

_MANY = 250_000
_ALIGNMENT = 8  # A typed array must start at a multiple of its item size.


def pack(data: dict[str, Any], level: int = 6) -> tuple[dict[str, Any], bytes]:
    """Each array becomes ``{"$array": [type, offset, length]}``; ``js/unpack.js`` undoes this.

    A matrix that also has ``rows`` is written column by column. ``level`` is zlib's.
    """
    buffer = bytearray()

    def place(value: Any) -> Any:
        if isinstance(value, dict):
            return {str(key): place(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [place(item) for item in value]
        if not isinstance(value, np.ndarray):
            return plain(value)
        dtype = value.dtype if value.dtype.kind == "f" else np.min_scalar_type(value.max(initial=0))
        buffer.extend(bytes(-len(buffer) % _ALIGNMENT))
        offset = len(buffer)
        entry: dict[str, Any] = {"$array": [dtype.name, offset, value.size]}
        if value.ndim == 2 and value.size > _MANY:  # A column's numbers are alike, and so compress.
            value, entry["rows"] = value.T, len(value)
        buffer.extend(value.astype(dtype.newbyteorder("<")).tobytes())
        return entry

    return place(data), zlib.compress(buffer, level)


def plain(value: Any) -> Any:
    """A scalar that JSON can hold."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def shortened(values: Floats, digits: int) -> Floats:
    """As ``halved``. Many values are also rounded to so many digits, which compress better."""
    if values.size <= _MANY:
        return halved(values)
    size = np.abs(values, where=np.isfinite(values) & (values != 0), out=np.ones(values.shape))
    grain = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(size)), -290, 290)
    return halved(np.round(values * grain) / grain)


def halved(values: Floats, tolerance: Floats | float | None = None) -> Floats:
    """In single precision, unless that would lose the sixth digit or more than ``tolerance``."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    allowed = 1e-6 * np.abs(values) if tolerance is None else tolerance
    return single if (np.abs(single - values) <= allowed).all() else values
