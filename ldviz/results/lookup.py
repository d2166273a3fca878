"""From the labels and masks that users give to positions."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.frames import check_alignment
from ldviz.runtime.arrays import Ints
from ldviz.runtime.wording import listed, quoted


def positions_of(index: pd.Index, label: Hashable) -> Ints:
    """Every position that has this label; at least one."""
    if not isinstance(label, Hashable):
        raise TypeError(f"query must be one row label; got a {type(label).__name__}.")
    try:
        return np.atleast_1d(np.arange(len(index))[index.get_loc(label)])
    except (KeyError, TypeError, pd.errors.InvalidIndexError):
        raise ValueError(
            f"No query has the label {quoted(label)}. The labels are those of the query "
            f"table's index: {listed(index)}."
        ) from None


def position_of(index: pd.Index, label: Hashable) -> int:
    """The one position that has this label."""
    positions = positions_of(index, label)
    if len(positions) != 1:
        raise ValueError(
            f"{len(positions)} queries have the label {quoted(label)}, at positions "
            f"{listed(positions.tolist())}. Pick one first, with "
            f"models.subset(numpy.arange(len(models)) == {positions[0]})."
        )
    return int(positions[0])


def select(index: pd.Index, labels_or_mask: Any) -> Ints:
    """The positions that a mask, a label or a list of labels picks, each once."""
    chosen = labels_or_mask
    is_row_key = isinstance(chosen, tuple) and (index.nlevels > 1 or chosen in index)
    if is_row_key or not pd.api.types.is_list_like(chosen):
        return positions_of(index, chosen)
    labels = list(chosen)
    if len(labels) == len(index) > 2 and all(map(_is_flag, labels)) and not _is_mask(labels):
        raise ValueError(
            "This looks like a mask, but holds 0, 1 or missing values. Give True and False, as "
            "mask.fillna(False).astype(bool) does."
        )
    found: list[Ints]
    if _is_mask(labels):
        check_alignment(chosen, n_rows=len(index), index=index, argument="the mask")
        found = [np.flatnonzero(labels)]
    else:
        found = [positions_of(index, label) for label in labels]
    if not sum(map(len, found)):
        raise ValueError("The subset would be empty. Pick at least one query.")
    return pd.unique(np.concatenate(found))


def _is_mask(values: list[Any]) -> bool:
    return bool(values) and all(isinstance(value, bool | np.bool_) for value in values)


def _is_flag(value: Any) -> bool:
    return value is pd.NA or (
        isinstance(value, int | float | np.number | np.bool_) and value in (0, 1)
    )
