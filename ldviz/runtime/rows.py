"""Counting and taking the rows of whatever container a user brings."""

from collections.abc import Mapping, Set, Sized
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
from scipy import sparse

from ldviz.runtime.arrays import Ints
from ldviz.runtime.messages import Message, named


def count_rows(table: Any, argument: str = "The input") -> int:
    """The length of a table, a column or a list, sparse matrices and dicts of columns included."""
    if hasattr(table, "shape"):
        shape = table.shape
    elif isinstance(table, Mapping):
        return count_rows(next(iter(table.values()), ()), argument)
    else:
        is_sequence = isinstance(table, Sized) and not isinstance(table, str | bytes | Set)
        shape = (len(table),) if is_sequence else np.asarray(table).shape
    if not shape:
        raise TypeError(
            Message(
                "{} must have one entry per row; got {}.", named(argument), type(table).__name__
            )
        )
    return int(shape[0])


def take_rows(table: Any, positions: Ints) -> Any:
    """A copy of some rows, in the same kind of container. ``None`` stays ``None``."""
    if table is None:
        return None
    if isinstance(table, pd.DataFrame | pd.Series):
        return table.iloc[positions].copy()
    if sparse.issparse(table):
        return table.tocsr()[positions]
    if isinstance(table, Mapping):
        return {name: take_rows(column, positions) for name, column in table.items()}
    if isinstance(table, list | tuple):
        return [table[position] for position in positions]
    if isinstance(table, np.ndarray | pd.Index | pd.api.extensions.ExtensionArray):
        return table[positions]
    wrapped = nw.from_native(table, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.DataFrame | nw.Series):
        return wrapped[positions].to_native()
    return np.asarray(table)[positions]
