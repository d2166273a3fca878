"""Levels that decide the outcome: all their rows are of one class, or none has an event.

The likelihood then rises for ever with such a level's coefficient, and only the penalty keeps it
finite. Its standard error grows faster than it does (Hauck and Donner, 1977), so the usual test
would take the strongest effect in a table for chance. It is judged instead by how unlikely those
outcomes would be without it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ldviz.fitting.global_fit import GlobalFit
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints

_LEVEL = 0.01  # for all the levels of a table together
_FIRST_ROWS = 50  # in which most measures show a third value


class Deciding(NamedTuple):
    """The ``n_rows`` in which two-valued ``features`` are high, or low, all have one outcome.

    There is one feature, unless the level is a column's reference, where all its flags are low.
    ``sign`` is that of their coefficients.
    """

    features: list[int]
    is_high: bool
    n_rows: int
    sign: int


def deciding_levels(
    x: Floats, y: Floats, outcome: Outcome, fit: GlobalFit, clusters: Ints | None, source: Ints
) -> list[Deciding]:
    """The levels that decide the outcome. ``source`` numbers the column of each feature."""
    if not (extremes := outcome.extremes(y)).any():
        return []
    flags = np.flatnonzero(_two_valued(x[:_FIRST_ROWS]))
    flags = flags[_two_valued(x[:, flags])]
    found, linear = [], fit.intercept + x @ fit.coef
    for features, is_high, rows in _levels(x, flags, source):
        size, total = int(rows.sum()), extremes @ rows
        if abs(total) != size or size in (0, len(y)):
            continue
        # Without the level, its rows would get what the other rows get from these features.
        part = x[:, features] @ fit.coef[features]
        # These losses are minus the logarithm of each outcome's probability.
        surprise = outcome.row_losses(y, linear - part + part[~rows].mean())[rows].sum()
        if clusters is not None:
            surprise *= len(np.unique(clusters[rows])) / size
        if surprise > np.log(2 * len(flags) / _LEVEL):
            sign = int(np.sign(total)) * (1 if is_high else -1)
            found.append(Deciding(features, is_high, size, sign))
    return found


def _levels(x: Floats, flags: Ints, source: Ints) -> Iterator[tuple[list[int], bool, Bools]]:
    """Each side of each flag, and each reference level: its features, its side, and its rows."""
    is_high = np.ascontiguousarray((x[:, flags] > x[:, flags].min(axis=0)).T)
    for flag, rows in zip(flags.tolist(), is_high, strict=True):
        yield [flag], True, rows
        yield [flag], False, ~rows
    for column in np.flatnonzero(np.bincount(source[flags]) > 1):
        is_own = source[flags] == column
        if is_high[is_own].sum(axis=0).max() == 1:  # A flag and its own gaps may overlap.
            yield flags[is_own].tolist(), False, ~is_high[is_own].any(axis=0)


def _two_valued(x: Floats) -> Bools:
    return np.asarray(((x == x.min(axis=0)) | (x == x.max(axis=0))).all(axis=0))
