"""Levels that decide the outcome: all their rows are of one class, or none has an event.

The likelihood then rises for ever with such a level's coefficient, and only the penalty keeps it
finite. Its standard error grows faster than it does (Hauck and Donner, 1977), so the usual test
would take the strongest effect in a table for chance. It is judged instead by how unlikely those
outcomes would be without it.
"""

from typing import NamedTuple

import numpy as np

from ldviz.fitting.global_fit import GlobalFit
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints

_LEVEL = 0.01  # for all the levels of a table together
_FIRST_ROWS = 50  # in which most measures show a third value


class Deciding(NamedTuple):
    """The ``n_rows`` in which a two-valued ``feature`` is high, or low, all have one outcome.

    ``sign`` is that of the feature's coefficient.
    """

    feature: int
    is_high: bool
    n_rows: int
    sign: int


def deciding_levels(
    x: Floats, y: Floats, outcome: Outcome, fit: GlobalFit, clusters: Ints | None
) -> list[Deciding]:
    if not (extremes := outcome.extremes(y)).any():
        return []
    found, flags = [], np.flatnonzero(_two_valued(x[:_FIRST_ROWS]))
    flags = flags[_two_valued(x[:, flags])]
    is_high, linear = x[:, flags] > x[:, flags].min(axis=0), fit.intercept + x @ fit.coef
    for side, is_in in (True, is_high), (False, ~is_high):
        sizes, totals = is_in.sum(axis=0), extremes @ is_in
        for k in np.flatnonzero((np.abs(totals) == sizes) & (sizes > 0) & (sizes < len(y))):
            j, rows = int(flags[k]), is_in[:, k]
            without = linear + fit.coef[j] * (x[~rows, j][0] - x[:, j])
            # These losses are minus the logarithm of each outcome's probability.
            surprise = outcome.row_losses(y, without)[rows].sum()
            if clusters is not None:
                surprise *= len(np.unique(clusters[rows])) / sizes[k]
            if surprise > np.log(2 * len(flags) / _LEVEL):
                sign = int(np.sign(totals[k])) * (1 if side else -1)
                found.append(Deciding(j, side, int(sizes[k]), sign))
    return found


def _two_valued(x: Floats) -> Bools:
    return np.asarray(((x == x.min(axis=0)) | (x == x.max(axis=0))).all(axis=0))
