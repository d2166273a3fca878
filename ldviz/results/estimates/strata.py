"""The groups of training rows that a user names with ``by``."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ldviz.data.frames import as_series, check_alignment
from ldviz.data.user_columns import MISSING, UserColumn
from ldviz.results.estimates.questions import Questions
from ldviz.results.result import Result
from ldviz.results.rules import round_cut, spell_cut
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.messages import Message
from ldviz.runtime.wording import quoted

_MOST_GROUPS = 60
_MOST_CODES = 9  # Up to so many whole numbers are read as labels, and not as a measure.


class NamedGroups(NamedTuple):
    """Each training row's position in ``labels``."""

    name: Hashable
    labels: list[Hashable]
    codes: Ints


def named_groups(result: Result, questions: Questions, by: Any) -> NamedGroups:
    if isinstance(by, Hashable):
        groups = _of_column(result, questions.column(by, "by"))
    else:
        groups = _of_values(_aligned(by, result.context.training_index))
    present, codes = np.unique(groups.codes, return_inverse=True)
    if len(present) == 1:
        raise ValueError(Message("{by} is the same in every row, so it makes no groups."))
    if len(present) > _MOST_GROUPS:
        text = "{by} makes {:,} groups, and at most {} can be compared. Merge some of them."
        raise ValueError(Message(text, len(present), _MOST_GROUPS))
    return NamedGroups(groups.name, [groups.labels[k] for k in present], codes)


def are_discovered(result: Result, groups: NamedGroups) -> bool:
    """Whether these are the set's own subgroups, which the training outcomes helped to choose."""
    if (
        result.grouping is None
        or result.training_rows is None
        or groups.name in result.context.features.columns
    ):
        return False
    pairs = set(zip(groups.codes[result.training_rows], result.grouping.labels, strict=True))
    return groups.name == "subgroup" or len(pairs) == len(set(result.grouping.labels))


def _of_column(result: Result, column: UserColumn) -> NamedGroups:
    values = result.context.features.take(column.features).in_own_units(
        result.student.training.x[:, column.features]
    )
    if column.measure is None:
        numbered = (values > 0.5) * np.arange(1, len(column.levels))
        return NamedGroups(column.name, list(column.levels), numbered.max(axis=1))
    numbers = np.where(values[:, 1:].any(axis=1), np.nan, values[:, 0])
    return _of_values(pd.Series(numbers, name=column.name))


def _of_values(values: pd.Series) -> NamedGroups:
    name = "group" if values.name is None else values.name
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        if np.isinf(numbers).any():
            raise ValueError(Message("{by} has infinite values, which belong to no quartile."))
        distinct = np.unique(numbers[~np.isnan(numbers)])
        is_whole = not np.any(distinct % 1)
        if len(distinct) > (_MOST_CODES if is_whole else 4):
            return _quartiles(name, numbers)
        values = values.astype("Int64") if is_whole else values
    try:
        codes, labels = pd.factorize(values, sort=True)
    except TypeError:  # Labels of mixed types have no order.
        codes, labels = pd.factorize(values)
    return NamedGroups(name, [*labels.tolist(), MISSING], np.where(codes < 0, len(labels), codes))


def _quartiles(name: Hashable, numbers: Floats) -> NamedGroups:
    """Tied values stay together, so there may be fewer than four."""
    known = numbers[~np.isnan(numbers)]
    edges = np.unique(np.quantile(known, [0.25, 0.5, 0.75], method="lower"))
    edges = np.unique(np.minimum(edges, known[known < known.max()].max()))
    cuts = [spell_cut(round_cut(edge, known)) for edge in edges]
    labels = [f"≤ {cuts[0]}", *map("> {} and ≤ {}".format, cuts, cuts[1:]), f"> {cuts[-1]}"]
    codes = np.where(np.isnan(numbers), len(labels), np.searchsorted(edges, numbers))
    return NamedGroups(name, [*labels, MISSING], codes)


def _aligned(by: Any, index: pd.Index) -> pd.Series:
    """A Series may have more rows than were trained on, and in any order."""
    if isinstance(by, list) and len(by) != len(index):
        text = "{by} takes one column's name, or a value for each training row; got {}."
        raise ValueError(Message(text, quoted(by)))
    if (values := as_series(by)) is None:
        text = "{by} must be a column's name, or a Series with a value for each training row."
        raise TypeError(Message(text))
    if not isinstance(by, pd.Series) or by.index.equals(index) or not by.index.is_unique:
        check_alignment(by, n_rows=len(index), index=index, argument="by")
        return values
    if len(absent := index[~index.isin(by.index)]):
        text = "{by} has no value for {:,} training rows, such as {}. It must be on their index."
        raise ValueError(Message(text, len(absent), quoted(absent[0])))
    return by.loc[index]
