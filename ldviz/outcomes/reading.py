"""The steps of reading ``y`` that several kinds of outcome share."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import DataConversionWarning

from ldviz.data.columns.dates import Durations, is_duration
from ldviz.data.columns.numeric import differ
from ldviz.data.columns.written_numbers import read_quantity
from ldviz.data.frames import as_frame, as_series, check_alignment, has_names
from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.messages import Message, named
from ldviz.runtime.wording import counted, listed

#: The key in a table's ``attrs`` for the name that its ``event`` column had in the user's file.
EVENT_COLUMN = "event column"


def check_rows(y: Any, n_rows: int, index: pd.Index | None, argument: str) -> None:
    _check_given(y, argument)
    check_alignment(y, n_rows=n_rows, index=index, argument=argument)


def as_column(y: Any, argument: str) -> pd.Series:
    _check_given(y, argument)
    column = as_series(y)
    if column is None:
        frame = as_frame(y, argument)
        if frame.shape[1] > 1:
            raise ValueError(
                Message(
                    "{} has {}: {}. Give one outcome at a time; survival takes the columns 'time' "
                    "and 'event', and counts take 'count' and 'exposure'.",
                    named(argument),
                    counted(frame.shape[1], "column"),
                    listed(frame.columns),
                )
            )
        column = frame.iloc[:, 0] if has_names(y) else frame.iloc[:, 0].rename(None)
    if column.dtype.kind in "mM":
        raise TypeError(
            Message(
                "{} holds dates or durations. Convert it to a number, such as of days.",
                named(argument),
            )
        )
    return column


def training_name(y: Any) -> str:
    """The name of a ``y`` with one column. scikit-learn expects a warning if it came as a table."""
    name = as_column(y, "y").name
    if as_series(y) is None:
        warnings.warn(
            "A column-vector y was passed when a 1d array was expected. Its one column was used.",
            DataConversionWarning,
            stacklevel=2,
        )
    return "y" if name is None or name == "" else str(name)


def finite_numbers(column: pd.Series, argument: str) -> Floats:
    values = np.array(read_quantity(column, named(argument)))
    if np.isinf(values).any():
        raise ValueError(
            Message(
                "{} holds infinity in {}. Correct or drop such rows.",
                named(argument),
                counted(np.isinf(values).sum(), "row"),
            )
        )
    return values


def numbers_or_days(column: pd.Series, where: str) -> Floats:
    if is_duration(column):
        return Durations().read(column, where)
    return read_quantity(column, where)


def columns_by_name(y: Any, argument: str) -> dict[str, pd.Series]:
    """A table's columns, under names in lower case."""
    return {str(name).strip().lower(): column for name, column in as_frame(y, argument).items()}


def unused_columns(y: Any, used: Sequence[pd.Series], wording: str) -> list[str]:
    """A warning that names the other columns of ``y``, if it has any."""
    names = [column.name for column in used]
    if not (unused := [name for name in as_frame(y, "y").columns if name not in names]):
        return []
    text = (
        "Only {} in {y} are used, not {}. A column that should predict the outcome belongs in {X}."
    )
    return [Message(text, wording, listed(unused))]


def refuse_values(values: Floats, is_bad: Bools, argument: str, what: str, advice: str) -> None:
    if is_bad.any():
        where = counted(is_bad.sum(), "row")
        text = "{} has {} in {}: {}. {}"
        raise ValueError(
            Message(text, named(argument), what, where, listed(values[is_bad]), advice)
        )


def refuse_constant(values: Floats) -> None:
    if not differ(values.min(), values.max()):
        raise ValueError(
            Message(
                "{y} is constant (always {:g}), so there is nothing to predict. Check that it is "
                "the right column.",
                values[0],
            )
        )


def refuse_missing(missing: Bools) -> None:
    if missing.any():
        raise ValueError(
            Message(
                "{y} is missing (NaN) in {} of {:,}. Drop such rows before fitting, or use "
                "ldviz.distill, which does.",
                counted(missing.sum(), "row"),
                len(missing),
            )
        )


def _check_given(y: Any, argument: str) -> None:
    if y is None:
        raise ValueError("ldviz requires y to be passed, but the target y is None.")
    if isinstance(y, str):
        raise TypeError(
            f"{argument} must hold the outcome's values, not its name: pass table[{y!r}], "
            "and drop that column from the features."
        )
