"""One label as JSON. What JSON has no type for is written ``{"type": value}``."""

import datetime as dt
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ldviz.runtime.wording import quoted


def encode_scalar(value: Any) -> Any:
    """Raises ``TypeError`` for a value that `decode_scalar` could not give back."""
    value = _without_numpy(value)
    kind = tuple if isinstance(value, tuple) else type(value)
    if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
        return value
    if kind not in _TAGS:
        raise TypeError(f"{quoted(value)} is of type {kind.__name__}")
    return {_TAGS[kind]: _FORMS[_TAGS[kind]].write(value)}


def decode_scalar(entry: Any) -> Any:
    if not isinstance(entry, dict | list):
        return entry
    if not (isinstance(entry, dict) and len(entry) == 1 and entry.keys() <= _FORMS.keys()):
        raise ValueError(f"{quoted(entry)} is not a label")
    ((tag, value),) = entry.items()
    return _FORMS[tag].read(value)


def encode_zone(zone: dt.tzinfo | None) -> str | float | None:
    """An IANA name, or a fixed offset in seconds."""
    if zone is None:
        return None
    if (offset := zone.utcoffset(None)) is not None and not isinstance(zone, ZoneInfo):
        return offset.total_seconds()
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):  # zoneinfo, or pytz
        return str(name)
    raise TypeError(f"the time zone {zone!r} has neither an IANA name nor a fixed offset")


def decode_zone(entry: str | float | None) -> dt.tzinfo | None:
    if entry is None:
        return None
    return ZoneInfo(entry) if isinstance(entry, str) else dt.timezone(dt.timedelta(seconds=entry))


def _without_numpy(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, np.timedelta64):
        return pd.Timedelta(value)
    return value.item() if isinstance(value, np.generic) else value


def _write_ticks(value: pd.Timestamp | pd.Timedelta) -> list[Any]:
    return [int(value.asm8.view(np.int64)), value.unit]


def _read_timestamp(ticks: int, unit: Any, zone: Any) -> pd.Timestamp:
    stamp = pd.Timestamp(np.datetime64(ticks, unit))
    return stamp if zone is None else stamp.tz_localize("UTC").tz_convert(decode_zone(zone))


def _write_clock(value: dt.datetime | dt.time) -> list[Any]:
    return [value.replace(tzinfo=None).isoformat(), encode_zone(value.tzinfo), value.fold]


def _read_clock(kind: Any, text: str, zone: Any, fold: int) -> Any:
    return kind.fromisoformat(text).replace(tzinfo=decode_zone(zone), fold=fold)


class _Form(NamedTuple):
    kind: type
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


_FORMS = {
    # pandas finds NaN inside a tuple only if it is the very same object.
    "float": _Form(float, repr, lambda text: np.nan if text == "nan" else float(text)),
    "na": _Form(type(pd.NA), lambda _: None, lambda _: pd.NA),
    "nat": _Form(type(pd.NaT), lambda _: None, lambda _: pd.NaT),
    "bytes": _Form(bytes, bytes.hex, bytes.fromhex),
    "decimal": _Form(Decimal, str, Decimal),
    "uuid": _Form(UUID, str, UUID),
    "tuple": _Form(
        tuple,
        lambda parts: list(map(encode_scalar, parts)),
        lambda parts: tuple(map(decode_scalar, parts)),
    ),
    "date": _Form(dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": _Form(dt.time, _write_clock, lambda parts: _read_clock(dt.time, *parts)),
    "datetime": _Form(dt.datetime, _write_clock, lambda parts: _read_clock(dt.datetime, *parts)),
    "timedelta": _Form(
        dt.timedelta,
        lambda span: [span.days, span.seconds, span.microseconds],
        lambda parts: dt.timedelta(*parts),
    ),
    "timestamp": _Form(
        pd.Timestamp,
        lambda stamp: [*_write_ticks(stamp), encode_zone(stamp.tz)],
        lambda parts: _read_timestamp(*parts),
    ),
    "duration": _Form(
        pd.Timedelta, _write_ticks, lambda parts: pd.Timedelta(np.timedelta64(*parts))
    ),
    "period": _Form(
        pd.Period,
        lambda period: [int(period.ordinal), period.freqstr],
        lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    ),
    "interval": _Form(
        pd.Interval,
        lambda span: [encode_scalar(span.left), encode_scalar(span.right), span.closed],
        lambda parts: pd.Interval(decode_scalar(parts[0]), decode_scalar(parts[1]), parts[2]),
    ),
}
_TAGS = {form.kind: tag for tag, form in _FORMS.items()}
