"""The steps of reading ``y`` that several kinds of outcome share."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import DataConversionWarning

from ldviz.data.columns.written_numbers import read_quantity
from ldviz.data.frames import as_frame, as_series, check_alignment, has_names
from ldviz.runtime.arrays import Bools, Floats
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
                f"{argument} has {counted(frame.shape[1], 'column')}: {listed(frame.columns)}. "
                "Give one outcome at a time; survival takes the columns 'time' and 'event', "
                "and LocalDistillationCox or distill."
            )
        column = frame.iloc[:, 0] if has_names(y) else frame.iloc[:, 0].rename(None)
    if column.dtype.kind in "mM":
        raise TypeError(
            f"{argument} holds dates or durations. Convert it to a number, such as of days."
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
    values = np.array(read_quantity(column, argument))
    if np.isinf(values).any():
        raise ValueError(
            f"{argument} holds infinity in {counted(np.isinf(values).sum(), 'row')}. "
            "Correct or drop such rows."
        )
    return values


def refuse_missing(missing: Bools) -> None:
    if missing.any():
        raise ValueError(
            f"y is missing (NaN) in {counted(missing.sum(), 'row')} of {len(missing):,}. "
            "Drop such rows before fitting, or use ldviz.distill, which does."
        )


def _check_given(y: Any, argument: str) -> None:
    if y is None:
        raise ValueError("ldviz requires y to be passed, but the target y is None.")
    if isinstance(y, str):
        raise TypeError(
            f"{argument} must hold the outcome's values, not its name: pass table[{y!r}], "
            "and drop that column from the features."
        )
