"""Reading times, events and entries."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.interpretation import describe
from ldviz.data.frames import as_frame, has_names
from ldviz.outcomes.reading import (
    EVENT_COLUMN,
    columns_by_name,
    numbers_or_days,
    refuse_values,
    unused_columns,
)
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, Phrase, named
from ldviz.runtime.wording import listed, quoted

_ENTRY_NAME = re.compile(r"entry|^\s*t?start", re.IGNORECASE)
_MAY_BE_ENTRY = (
    "If that is when each row came under observation, name it 'entry'. Rows that entered late had "
    "to survive until then, so whatever goes with late entry will otherwise look protective."
)


def follow_up_columns(y: Any, argument: str) -> list[pd.Series]:
    """The time, the event and any entry; or none, if ``y`` is no such table."""
    if not has_names(y):
        return []
    frame, by_name = as_frame(y, argument), columns_by_name(y, argument)
    if "time" in by_name and "event" in by_name:
        return [by_name[name] for name in ("time", "event", "entry") if name in by_name]
    # scikit-survival allows any names, and puts the event first, as a boolean.
    if isinstance(y, np.ndarray) and frame.shape[1] == 2 and frame.dtypes.iloc[0].kind == "b":
        return [frame.iloc[:, 1], frame.iloc[:, 0]]
    return []


def event_name(y: Any) -> str | None:
    """``status = 1``, if the user's own name for the event's column is known and says more."""
    event = follow_up_columns(y, "y")[1]
    name = getattr(y, "attrs", {}).get(EVENT_COLUMN, event.name)
    if re.fullmatch(r"event|f\d", str(name).strip().lower()):  # NumPy's own names are f0 and f1.
        return None
    return f"{name} = {True if event.dtype.kind == 'b' else 1}"


def unused_parts(y: Any) -> list[str]:
    used = follow_up_columns(y, "y")
    has_entry = len(used) > 2
    wording = "the time, the event and the entry" if has_entry else "the time and the event"
    warnings = unused_columns(y, used, wording)
    if has_entry or not any(map(_ENTRY_NAME.search, columns_by_name(y, "y"))):
        return warnings
    return [Message("{} {}", warning, _MAY_BE_ENTRY) for warning in warnings]


def read_follow_up(y: Any, argument: str) -> Floats:
    """Rows of (time, event) or (time, event, entry), all NaN where any is missing."""
    if not (columns := follow_up_columns(y, argument)):
        found = f"the columns {listed(as_frame(y).columns)}" if has_names(y) else "no column names"
        raise ValueError(
            f"A survival {argument} must be a table with the columns 'time' and 'event', or a "
            f"scikit-survival structured array; this one has {found}. "
            'Pass pd.DataFrame({"time": ..., "event": ...}).'
        )
    time = numbers_or_days(columns[0], describe(columns[0].name, argument))
    event = _events(columns[1], describe(columns[1].name, argument))
    advice = "Give the time from the start of follow-up to its end."
    refuse_values(time, (time < 0) | np.isinf(time), argument, "negative or infinite times", advice)
    if not set(codes := np.unique(event[~np.isnan(event)]).tolist()) <= {0, 1}:
        raise ValueError(
            Message(
                "The event in {} must be 1 or True where it happened, and 0 or False where the row "
                "was censored; found {}. {}.",
                named(argument),
                listed(codes),
                Phrase("recode", "Recode it, as in status == {}", f"{codes[-1]:g}"),
            )
        )
    values = np.column_stack([time, event, *(_entries(one, time, argument) for one in columns[2:])])
    values[np.isnan(values).any(axis=1)] = np.nan
    return values


def check_follow_up(values: Floats) -> None:
    """Raise unless these complete rows give a model something to learn."""
    time, event = values.T[:2]
    if not event.any():
        raise ValueError(
            Message("{y} has no events: every row is censored. Check that 1 marks the event.")
        )
    if values.shape[1] > 2 and (values[:, 2] == time).all():
        text = "In {y}, every row's entry is its time, so none was observed. Check those columns."
        raise ValueError(Message(text))
    if event.all() and np.ptp(time) == 0:
        raise ValueError(
            Message(
                "{y} is constant: every row has the event at time {:g}. Check that 'time' is the "
                "right column.",
                time[0],
            )
        )


def _entries(column: pd.Series, time: Floats, argument: str) -> Floats:
    entry = numbers_or_days(column, describe(column.name, argument))
    advice = "Measure the entry and the time on one clock, from the same origin."
    refuse_values(entry, entry < 0, argument, "a negative entry", advice)
    refuse_values(entry, entry > time, argument, "an entry after the event or censoring", advice)
    return entry


def _events(column: pd.Series, where: str) -> Floats:
    try:
        return numbers_or_days(column, where)
    except ValueError as error:
        if column.dtype != "category" or not len(labels := column.cat.categories.tolist()):
            raise
        raise ValueError(
            Message(
                "{} holds the labels {}, and must be 1 or True where the event happened. {}.",
                where,
                listed(labels),
                Phrase("recode", "Recode it, as in status == {}", quoted(labels[-1])),
            )
        ) from error
