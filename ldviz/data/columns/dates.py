"""Dates and durations, as a number of days or years."""

import datetime
import re
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import MISSING_NUMBERS, Cells
from ldviz.data.columns.written_numbers import NEARLY_ALL
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.wording import listed, quoted

_ISO = "ISO8601"
_DAY_FORMATS = (
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%b %d, %Y", "%B %d, %Y"),
)
_TIME_FORMATS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
#: Every way of writing a date that is understood.
LAYOUTS = (_ISO, *(day + time for day, time in product(_DAY_FORMATS, _TIME_FORMATS)))
_YEAR_FIRST = re.compile(r"(1[6-9]|2[01])\d\d([-/.]\d\d?[-/.]\d\d?\b|-\d\d-\d\dT|-\d\d$)")
_EPOCH = datetime.date(1970, 1, 1)
DAYS_IN = {"days": 1.0, "years": 365.25}
_LONGEST_SPAN_IN_DAYS = 3 * 365
# Databases write 9999-12-31 for a period that has not ended.
_OPEN_TEXT = re.compile(r"9999[-/.]\d\d?[-/.]\d.*|.*[-/. A-Za-z]9999(\s.*)?")
_OPEN_DAY = (datetime.date(9999, 1, 1) - _EPOCH).days


@dataclass(frozen=True)
class Dates:
    """Dates as the time since the earliest training day. Times with a zone are taken in UTC."""

    origin: int  # in days since 1970
    unit: str
    layout: str  # of dates that are written as text
    #: Whether the year 9999 is a code, and so a missing date. A file of format 2 took it as a date.
    has_code: bool = True

    @property
    def suffix(self) -> str:
        return f"{self.unit} since {np.datetime64(self.origin, 'D')}"

    def read(self, column: pd.Series, where: str) -> Floats:
        days = _days(column, self.layout, where)
        days = np.where((days >= _OPEN_DAY) & self.has_code, np.nan, days)
        return (days - self.origin) / DAYS_IN[self.unit]

    def count_codes(self, column: pd.Series, where: str) -> int:
        """How many dates are in the year 9999."""
        return int((_days(column, self.layout, where) >= _OPEN_DAY).sum())

    def moment(self, number: float) -> pd.Timestamp:
        """The date that is read as this number."""
        milliseconds = round((self.origin + number * DAYS_IN[self.unit]) * 86_400_000)
        return pd.Timestamp(np.datetime64(milliseconds, "ms"))

    @classmethod
    def fit(cls, column: pd.Series, where: str, layout: str = _ISO) -> "Dates":
        days = _days(column, layout, where)
        real = days[days < _OPEN_DAY]
        first, last = (real.min(), real.max()) if len(real) else (0.0, 0.0)
        unit = "years" if last - first > _LONGEST_SPAN_IN_DAYS else "days"
        return cls(int(np.floor(first)), unit, layout)


@dataclass(frozen=True)
class Durations:
    """Lengths of time, in days."""

    suffix = "days"

    def read(self, column: pd.Series, where: str) -> Floats:
        if column.isna().all():
            return np.full(len(column), np.nan)
        if not is_duration(column):
            raise ValueError(
                Message(
                    "{} should hold durations, but holds {}. Convert it with pd.to_timedelta.",
                    where,
                    listed(column.dropna().unique()),
                )
            )
        seconds = pd.to_timedelta(column).dt.total_seconds()
        return seconds.to_numpy(dtype=float, na_value=np.nan) / 86_400

    def moment(self, number: float) -> pd.Timedelta:
        """The duration that is read as this number."""
        return pd.Timedelta(days=number)


def is_date(column: pd.Series) -> bool:
    return column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)


def is_duration(column: pd.Series) -> bool:
    return column.dtype.kind == "m" or pd.api.types.infer_dtype(column) == "timedelta"


def find_date_layout(cells: Cells) -> str | None:
    """How the cells write their dates, or ``None`` if they are not dates."""
    texts = [text for text in cells.present() if not _is_open(text)]
    # Three samples, so that one slip does not hide that the column holds dates.
    samples = {texts[0], texts[len(texts) // 2], texts[-1]} if texts else set()
    readings = {layout: _parse(texts, layout) for layout in _layouts_of(samples)}
    n_read = {layout: np.isfinite(days).sum() for layout, days in readings.items()}
    most = max(n_read.values(), default=0)
    if not most or most < NEARLY_ALL * len(texts):
        return None
    best, *rivals = (layout for layout in readings if n_read[layout] == most)
    for rival in rivals:
        differ = np.flatnonzero(np.abs(readings[best] - readings[rival]) > 0)
        if differ.size:
            raise ValueError(
                Message(
                    "{} holds dates such as {}, where either the day or the month may come first. "
                    "Write them as year-month-day{}.",
                    cells.where,
                    quoted(texts[differ[0]]),
                    Phrase(
                        "parse dates",
                        ", or convert them with pd.to_datetime(column, dayfirst=True) "
                        "or dayfirst=False",
                    ),
                )
            )
    return best


def _layouts_of(samples: set[str]) -> list[str]:
    layouts = [_ISO] if any(_YEAR_FIRST.match(text) for text in samples) else []
    samples = {text for text in samples if sum(map(str.isdigit, text)) >= 3}
    for day, time in product(_DAY_FORMATS, _TIME_FORMATS):
        if any((":" in text) == bool(time) and _follows(text, day + time) for text in samples):
            layouts.append(day + time)
    return layouts


def _follows(text: str, layout: str) -> bool:
    try:
        datetime.datetime.strptime(text, layout)
    except ValueError:
        return False
    return True


def _days(column: pd.Series, layout: str, where: str) -> Floats:
    """Days since 1970, with NaN where a date is missing."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if is_date(column):
        return _since_1970(pd.to_datetime(column, utc=True))
    cells = Cells.of(column, where)
    days = _parse(cells.texts, layout)
    if layout != _ISO:
        days = np.where(np.isnan(days), _parse(cells.texts, _ISO), days)
    days = np.where([_is_open(text) for text in cells.texts], _OPEN_DAY, days)
    unread = [
        text
        for text, day in zip(cells.texts, days, strict=True)
        if np.isnan(day) and text.lower() not in MISSING_NUMBERS
    ]
    if unread:
        raise ValueError(
            Message(
                "{} should hold dates, but holds {}. Write such values as year-month-day, or leave "
                "them blank.",
                where,
                listed(unread),
            )
        )
    return days[cells.codes]


def _is_open(text: str) -> bool:
    return "9999" in text and bool(_OPEN_TEXT.fullmatch(text))


def _parse(texts: list[str], layout: str) -> Floats:
    # pandas alone would take 2020 for a date, and "today" for the present moment.
    looks_right = _YEAR_FIRST.match if layout == _ISO else re.compile(r"\d").search
    dates = pd.Series([text if looks_right(text) else None for text in texts], dtype=object)
    return _since_1970(pd.to_datetime(dates, format=layout, errors="coerce", utc=True))


def _since_1970(moments: pd.Series) -> Floats:
    stamps = moments.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")
    return np.asarray((stamps - np.datetime64(_EPOCH)) / np.timedelta64(1, "D"))
