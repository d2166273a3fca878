"""A pandas index as JSON, with its type, name, time zone and frequency."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from ldviz.runtime.memory import check_memory
from ldviz.storage.checked import Section
from ldviz.storage.scalars import decode_scalar, decode_zone, encode_scalar, encode_zone

_WHOLE = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_NULLABLE = [f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)]
_FLOATS = ["float32", "float64", "Float32", "Float64"]
_DTYPES = ("object", "bool", "boolean", *_WHOLE, *_NULLABLE, *_FLOATS)
_UNITS = ("s", "ms", "us", "ns")


def encode_labels(index: pd.Index) -> dict[str, Any]:
    """Raises ``TypeError`` for an index that `decode_labels` could not give back."""
    return _describe(index) | {"name": encode_scalar(index.name)}


def decode_labels(entry: Section) -> pd.Index:
    index = _READERS[entry.choice("type", _READERS)](entry)
    if not isinstance(index, pd.MultiIndex):  # Its levels bring their own names.
        index.name = decode_scalar(entry["name"])
    return index


def _describe(index: Any) -> dict[str, Any]:
    match index:
        case pd.RangeIndex():
            start, stop, step = int(index.start), int(index.stop), int(index.step)
            return {"type": "range", "start": start, "stop": stop, "step": step}
        case pd.MultiIndex():
            levels, codes = map(encode_labels, index.levels), (c.tolist() for c in index.codes)
            return {"type": "levels", "levels": list(levels), "codes": list(codes)}
        case pd.CategoricalIndex():
            return {
                "type": "categories",
                "categories": encode_labels(index.categories),
                "codes": index.codes.tolist(),
                "ordered": bool(index.ordered),
            }
        case pd.IntervalIndex():
            left, right = encode_labels(index.left), encode_labels(index.right)
            return {"type": "intervals", "left": left, "right": right, "closed": index.closed}
        case pd.PeriodIndex():
            return {"type": "periods", "ticks": _ticks(index), "frequency": index.freqstr}
        case pd.DatetimeIndex():
            return {"type": "timestamps", **_describe_times(index), "zone": encode_zone(index.tz)}
        case pd.TimedeltaIndex():
            return {"type": "durations", **_describe_times(index)}
    return _describe_dtype(index.dtype) | {"values": list(map(encode_scalar, index.tolist()))}


def _describe_dtype(dtype: Any) -> dict[str, Any]:
    if isinstance(dtype, pd.StringDtype):
        return {"type": "text", "storage": dtype.storage, "nullable": dtype.na_value is pd.NA}
    if isinstance(dtype, pd.ArrowDtype):
        import pyarrow as pa

        with suppress(ValueError):
            pa.type_for_alias(alias := str(dtype.pyarrow_dtype))
            return {"type": "arrow", "dtype": alias}
    elif str(dtype) in _DTYPES:
        return {"type": "values", "dtype": str(dtype)}
    raise TypeError(f"their dtype is {dtype}")


def _describe_times(index: Any) -> dict[str, Any]:
    named = None
    with suppress(ValueError):
        named = to_offset(index.freqstr)
    if named != index.freq:
        raise TypeError(f"their frequency, {index.freq!r}, has no standard name")
    return {"ticks": _ticks(index), "unit": index.unit, "frequency": index.freqstr}


def _ticks(index: Any) -> list[int]:
    return list(index.array.astype(np.int64).tolist())


def _read_range(entry: Section) -> pd.Index:
    index = pd.RangeIndex(entry.whole("start"), entry.whole("stop"), entry.whole("step"))
    check_memory(8.0 * len(index), "a range of labels", "")
    return index


def _read_levels(entry: Section) -> pd.Index:
    sections = [Section(level, entry.place) for level in entry.typed("levels", list)]
    levels: list[Any] = list(map(decode_labels, sections))
    # pandas narrows codes to the smallest type that fits before it checks their range.
    codes = [_codes(*pair) for pair in zip(entry.typed("codes", list), levels, strict=True)]
    return pd.MultiIndex(levels, codes, names=[level.name for level in levels])


def _read_categories(entry: Section) -> pd.Index:
    categories = decode_labels(entry.section("categories"))
    dtype = pd.CategoricalDtype(categories, entry.typed("ordered", bool))
    codes = _codes(entry.typed("codes", list), categories)
    return pd.CategoricalIndex(pd.Categorical.from_codes(codes, dtype=dtype))


def _codes(codes: Any, level: pd.Index) -> Any:
    if not all(type(code) is int and -1 <= code < len(level) for code in codes):
        raise ValueError("a label's code is out of range")
    return np.array(codes, dtype=np.int64)


def _read_intervals(entry: Section) -> pd.Index:
    left, right = (decode_labels(entry.section(side)) for side in ("left", "right"))
    return pd.IntervalIndex.from_arrays(left, right, entry["closed"])


def _read_periods(entry: Section) -> pd.Index:
    dtype = pd.PeriodDtype(entry["frequency"])
    return pd.Index(pd.arrays.PeriodArray(_read_ticks(entry), dtype=dtype))


def _read_timestamps(entry: Section) -> pd.Index:
    index = pd.DatetimeIndex(_read_ticks(entry).view(f"M8[{entry.choice('unit', _UNITS)}]"))
    if entry.has("zone"):
        index = index.tz_localize("UTC").tz_convert(decode_zone(entry["zone"]))
    return _with_frequency(index, entry)


def _read_durations(entry: Section) -> pd.Index:
    index = pd.TimedeltaIndex(_read_ticks(entry).view(f"m8[{entry.choice('unit', _UNITS)}]"))
    return _with_frequency(index, entry)


def _read_ticks(entry: Section) -> np.ndarray:
    ticks = entry.typed("ticks", list)
    return np.fromiter(ticks, np.int64, len(ticks))


def _with_frequency(index: Any, entry: Section) -> pd.Index:
    # pandas renames frequencies now and then, which must not cost anyone their saved models.
    with suppress(ValueError):
        index.freq = entry["frequency"]
    return index


def _read_text(entry: Section) -> pd.Index:
    storage = entry.choice("storage", ("python", "pyarrow"))
    missing = {} if entry.typed("nullable", bool) else {"na_value": np.nan}
    try:
        dtype: Any = pd.StringDtype(storage, **missing)
    except (TypeError, ImportError):  # pandas before 2.3, or no Arrow that suits this NumPy
        dtype = object
    return _read_values(entry, dtype)


def _read_arrow(entry: Section) -> pd.Index:
    try:
        import pyarrow as pa
    except ImportError:
        return _read_values(entry, object)
    return _read_values(entry, pd.ArrowDtype(pa.type_for_alias(entry["dtype"])))


def _read_values(entry: Section, dtype: Any) -> pd.Index:
    values = list(map(decode_scalar, entry.typed("values", list)))
    return pd.Index(values, dtype=dtype, tupleize_cols=False)


_READERS: dict[str, Callable[[Section], pd.Index]] = {
    "range": _read_range,
    "values": lambda entry: _read_values(entry, entry.choice("dtype", _DTYPES)),
    "text": _read_text,
    "arrow": _read_arrow,
    "timestamps": _read_timestamps,
    "durations": _read_durations,
    "periods": _read_periods,
    "intervals": _read_intervals,
    "categories": _read_categories,
    "levels": _read_levels,
}
