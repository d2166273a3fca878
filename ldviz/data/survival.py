"""A survival outcome: how long each row was followed, and whether that ended in the event."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns import describe
from ldviz.data.dates import Durations, is_duration
from ldviz.data.frames import as_frame, has_names
from ldviz.data.quantities import read_quantity
from ldviz.runtime.arrays import Floats
from ldviz.runtime.wording import counted, listed


def is_survival(y: Any) -> bool:
    return _time_and_event(y, "y") is not None


def read_survival(y: Any, argument: str) -> Floats:
    """Rows of (time, event), with both NaN where either is missing."""
    columns = _time_and_event(y, argument)
    if columns is None:
        found = f"the columns {listed(as_frame(y).columns)}" if has_names(y) else "no column names"
        raise ValueError(
            f"A survival {argument} must be a table with the columns 'time' and 'event', or a "
            f"scikit-survival structured array; this one has {found}. "
            'Pass pd.DataFrame({"time": ..., "event": ...}).'
        )
    time, event = (_numbers(column, describe(column.name, argument)) for column in columns)
    if (bad := (time < 0) | np.isinf(time)).any():
        raise ValueError(
            f"{argument} has negative or infinite times in {counted(bad.sum(), 'row')}: "
            f"{listed(time[bad])}. Give the time from the start of follow-up to its end."
        )
    if not set(codes := np.unique(event[~np.isnan(event)]).tolist()) <= {0, 1}:
        raise ValueError(
            f"The event in {argument} must be 1 or True where it happened, and 0 or False where "
            f"the row was censored; found {listed(codes)}. Recode it, as in status == "
            f"{codes[-1]:g}."
        )
    values = np.column_stack([time, event])
    values[np.isnan(values).any(axis=1)] = np.nan
    return values


def check_follow_up(values: Floats) -> None:
    """Raise unless these complete rows give a model something to learn."""
    time, event = values.T
    if not event.any():
        raise ValueError("y has no events: every row is censored. Check that 1 marks the event.")
    if event.all() and np.ptp(time) == 0:
        raise ValueError(
            f"y is constant: every row has the event at time {time[0]:g}. "
            "Check that 'time' is the right column."
        )


def _time_and_event(y: Any, argument: str) -> tuple[pd.Series, pd.Series] | None:
    if not has_names(y):
        return None
    frame = as_frame(y, argument)
    by_name = {str(name).strip().lower(): column for name, column in frame.items()}
    if "time" in by_name and "event" in by_name:
        return by_name["time"], by_name["event"]
    # scikit-survival allows any names, and puts the event first, as a boolean.
    if isinstance(y, np.ndarray) and frame.shape[1] == 2 and frame.dtypes.iloc[0].kind == "b":
        return frame.iloc[:, 1], frame.iloc[:, 0]
    return None


def _numbers(column: pd.Series, where: str) -> Floats:
    if is_duration(column):
        return Durations().read(column, where)
    return read_quantity(column, where)
