"""Columns that others nearly add up to, such as a bill beside the services that it charges for.

Under a weak penalty their terms can be huge and cancel, at no cost in accuracy. So the choice of
``λ`` is told of them, and a note names them.
"""

from collections.abc import Sequence

import numpy as np

from ldviz.data.related import RelatedSearch
from ldviz.data.related.sample import MOST_UNEXPLAINED
from ldviz.runtime.arrays import Bools, Floats, Ints, thinned
from ldviz.runtime.wording import condensed, listed, quoted
from ldviz.runtime.workers import one_thread

# The quick look for collinearity reads this many rows. Wider tables are not looked at.
_MOST_ROWS, _MOST_FEATURES = 2_000, 400
# Terms cancel if their variances add up to this many times the variance of their sum.
_CANCELLING = 2.0


def collinear_features(
    search: RelatedSearch, is_copy: Bools | None
) -> tuple[list[Ints], list[str]]:
    """The families of related features that hold a sum, and a note on each sum."""
    if not _is_nearly_singular(search.x, is_copy):
        return [], []
    related, features, notes = search.found, search.features, []
    sums = [one for one in related.relations if one.kind == "sum"]
    for one in sums:
        parts = features.columns[np.unique(features.source[list(one.sources)])]
        notes.append(
            f"{quoted(features.names[one.derived])} is {'' if one.is_exact else 'nearly '}a "
            f"weighted sum of {listed(parts)}. These columns are collinear: the data cannot tell "
            "their effects apart, so read their coefficients together."
        )
    totals = [one.derived for one in sums]
    return [one for one in related.families() if np.isin(totals, one).any()], condensed(notes)


def cancels(x: Floats, coef: Floats, families: Sequence[Ints]) -> Bools:
    """For each row of ``coef``, whether the terms of some family cancel."""
    found, x = np.zeros(len(coef), dtype=bool), x[thinned(np.arange(len(x)), _MOST_ROWS)]
    for family in families:
        own, covariance = coef[:, family], np.cov(x[:, family].T)
        apart, together = own**2 @ np.diag(covariance), (own @ covariance * own).sum(axis=1)
        found |= apart > _CANCELLING * together
    return found


def _is_nearly_singular(x: Floats, is_copy: Bools | None) -> bool:
    """Whether there can be a sum at all. This is much quicker than the search for one."""
    if not 2 < x.shape[1] <= min(_MOST_FEATURES, len(x) / 2):
        return False
    rows = x[thinned(np.arange(len(x)), _MOST_ROWS)]
    rows = rows[:, (np.ptp(rows, axis=0) > 0) & (True if is_copy is None else ~is_copy)]
    with one_thread():
        return rows.shape[1] > 2 and np.linalg.eigvalsh(np.corrcoef(rows.T))[0] < MOST_UNEXPLAINED
