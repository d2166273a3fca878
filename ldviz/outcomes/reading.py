"""The steps of reading ``y`` that several kinds of outcome share."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import DataConversionWarning

from ldviz.data.columns.written_numbers import read_quantity
from ldviz.data.frames import as_frame, as_series, check_alignment, has_names
from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.messages import Message, named
from ldviz.runtime.wording import counted, listed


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
                    "and 'event', and LocalDistillationCox or distill.",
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
