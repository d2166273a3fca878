"""Any table a user may bring, as a pandas DataFrame."""

from collections.abc import Mapping
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
from scipy import sparse

from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message, named
from ldviz.runtime.rows import count_rows
from ldviz.runtime.wording import counted, listed, quoted


def as_frame(table: Any, argument: str = "X") -> pd.DataFrame:
    """Return ``table`` as a DataFrame with at least one row and uniquely named columns.

    A pandas DataFrame comes back as the same object, so callers must not change the result.
    """
    frame = _convert(table, argument)
    if frame.shape[0] == 0:
        raise ValueError(
            Message("{} has no rows (shape={}). Give at least one.", named(argument), frame.shape)
        )
    if frame.shape[1] == 0:
        raise ValueError(
            Message(
                "{} has no columns: 0 feature(s) (shape={}) while a minimum of 1 is required.",
                named(argument),
                frame.shape,
            )
        )
    _check_unique(frame.columns, argument)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "c":
            raise ValueError(
                Message(
                    "Complex data not supported: column {} of {} holds complex numbers. Give their "
                    "real and imaginary parts as columns.",
                    quoted(frame.columns[position]),
                    named(argument),
                )
            )
    return frame


def has_names(table: Any) -> bool:
    """Whether the table carries its own column labels."""
    if isinstance(table, np.ndarray):
        return table.dtype.names is not None
    if sparse.issparse(table):  # One sparse format is also a Mapping.
        return False
    return (
        isinstance(table, pd.DataFrame | Mapping)
        or _is_records(table)
        or isinstance(_wrapped(table), nw.DataFrame)
    )


def row_index(table: Any) -> pd.Index | None:
    """The row labels of a pandas object, and ``None`` for anything else."""
    return table.index if isinstance(table, pd.DataFrame | pd.Series) else None


def as_series(values: Any) -> pd.Series | None:
    """A one-dimensional input as a Series, or ``None`` if it has another shape."""
    if isinstance(values, pd.Series):
        return values
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(values)
    if has_names(values) or sparse.issparse(values):
        return None
    if isinstance(wrapped := _wrapped(values), nw.Series):
        return wrapped.to_pandas()
    array = _as_array(values)
    return pd.Series(array).infer_objects() if array.ndim == 1 else None


def check_alignment(values: Any, *, n_rows: int, index: pd.Index | None, argument: str) -> None:
    """Raise unless ``values`` has one entry per row, with the same labels if both have labels."""
    # As a frame, a dict's columns are checked against each other too.
    table = as_frame(values, argument) if isinstance(values, Mapping) else values
    found = count_rows(table, argument)
    if found != n_rows:
        raise ValueError(
            Message(
                "{} has {}, but the table it goes with has {:,}. Give one entry for each row.",
                named(argument),
                counted(found, "row"),
                n_rows,
            )
        )
    own = row_index(values)
    if own is None or index is None or own.equals(index):
        return
    own, index = own.to_flat_index(), index.to_flat_index()
    strangers = own[~own.isin(index)]
    if len(strangers):
        raise ValueError(
            f"The index of {argument} differs from that of the table it goes with, which lacks "
            f"{listed(strangers.unique())}. Give both the same index or, if the rows already "
            f"correspond by position, pass {argument}.reset_index(drop=True) with a table "
            "whose index is reset too."
        )
    raise ValueError(
        f"The index of {argument} is in another order than that of the table it goes with, so "
        f"pairing by position would mismatch the rows. Pass {argument}.loc[table.index]."
    )


def _convert(table: Any, argument: str) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(wrapped := _wrapped(table), nw.DataFrame):
        return _from_narwhals(wrapped)
    if has_names(table):
        try:
            return pd.DataFrame(dict(table) if isinstance(table, Mapping) else table)
        except ValueError as error:
            raise ValueError(
                Message(
                    "{} is not a table ({}). Give columns of equal length.", named(argument), error
                )
            ) from error
    array = _densified(table, argument) if sparse.issparse(table) else _as_array(table)
    _check_two_dimensional(array, table, argument)
    frame = pd.DataFrame(array, columns=[f"x{j}" for j in range(array.shape[1])], copy=False)
    return frame.infer_objects() if array.dtype == object else frame


def _wrapped(table: Any) -> Any:
    """The narwhals view of a Polars or Arrow object, and ``None`` for anything else."""
    wrapped = nw.from_native(table, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError(
            f"Got a lazy table ({type(table).__name__}). Compute it first, with .collect()."
        )
    return wrapped if isinstance(wrapped, nw.DataFrame | nw.Series) else None


def _from_narwhals(table: nw.DataFrame[Any]) -> pd.DataFrame:
    if table.implementation.is_polars():
        # Only an Enum declares an order. A Categorical's is an accident of what Polars saw first.
        table = table.with_columns(nw.selectors.categorical().cast(nw.String))
    return table.to_pandas()


def _is_records(table: Any) -> bool:
    return isinstance(table, list) and bool(table) and all(isinstance(r, Mapping) for r in table)


def _as_array(values: Any) -> np.ndarray:
    # As objects, the numbers in a list are not turned into text by a neighbour that is text.
    if isinstance(values, list | tuple):
        return np.array(values, dtype=object)
    array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def _densified(matrix: Any, argument: str) -> np.ndarray:
    check_memory(
        8.0 * np.prod(matrix.shape, dtype=float),
        Message("The sparse {} of shape {}, made dense,", named(argument), matrix.shape),
        "Keep fewer rows or columns.",
    )
    return np.asarray(matrix.toarray())


def _check_two_dimensional(array: np.ndarray, table: Any, argument: str) -> None:
    if array.ndim == 0:
        advice = " Read a file with ldviz.read_table." if isinstance(table, str) else ""
        raise TypeError(
            f"{argument} must be a table, such as a DataFrame or a 2-D array; "
            f"got {type(table).__name__}.{advice}"
        )
    if array.ndim == 1 and array.size == 0:
        raise ValueError(Message("{} has no rows. Give at least one.", named(argument)))
    if array.ndim == 1 and isinstance(array[0], list | tuple | np.ndarray):
        raise ValueError(
            Message("The rows of {} differ in length. Give each row every column.", named(argument))
        )
    if array.ndim == 1:
        raise ValueError(
            f"{argument} must be a table, but has one dimension. Reshape your data: for one row, "
            "use table.iloc[[i]] or array.reshape(1, -1); for one column, series.to_frame() or "
            "array.reshape(-1, 1)."
        )
    if array.ndim > 2:
        raise ValueError(
            f"{argument} must be a table, but has shape {array.shape}. "
            "Flatten each row, with array.reshape(len(array), -1)."
        )


def _check_unique(columns: pd.Index, argument: str) -> None:
    if columns.has_duplicates:
        raise ValueError(
            Message(
                "{} has repeated column names: {}. Rename or drop the repeats.",
                named(argument),
                listed(columns[columns.duplicated()].unique()),
            )
        )
