"""Estimates with their sampling error, and the tests that are made of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ldviz.runtime.arrays import Floats

LEVEL = 0.05


@dataclass(frozen=True)
class Estimate:
    """A ``value`` whose error, over ``std_error``, follows Student's t on ``df`` degrees.

    The default is an effect of which the data say nothing. An ``open_side`` of -1 or 1 means that
    they set it no lower or no upper limit.
    """

    value: float = np.nan
    std_error: float = np.inf
    df: float = 1.0
    open_side: int = 0

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self.std_error))

    @property
    def p_value(self) -> float:
        if not self.is_known or self.value == 0:
            return 1.0
        return float(2 * stats.t.sf(abs(self.value) / max(self.std_error, 1e-300), self.df))

    def interval(self, confidence: float) -> tuple[float, float]:
        if not self.is_known:
            return -np.inf, np.inf
        margin = float(stats.t.isf((1 - confidence) / 2, self.df)) * self.std_error
        below, above = (np.inf if self.open_side == side else margin for side in (-1, 1))
        return self.value - below, self.value + above


def difference(pair: Sequence[Estimate], covariance: Floats) -> Estimate:
    """The first less the second, with Welch's degrees of freedom.

    If both are open on the same side, their difference could be anything.
    """
    first, second = pair
    if not (first.is_known and second.is_known) or first.open_side == second.open_side != 0:
        return Estimate()
    own = np.diag(covariance) + 1e-300
    df = 1 / np.sum((own / own.sum()) ** 2 / [first.df, second.df])
    std_error = np.sqrt(own.sum() - 2 * covariance[0, 1])
    return Estimate(first.value - second.value, std_error, df, first.open_side or -second.open_side)


def p_of_equality(estimates: Sequence[Estimate], covariance: Floats, n_clusters: int) -> float:
    """Welch's (1951) test that the estimates have one true value. Unknown ones are left out."""
    known = [i for i, one in enumerate(estimates) if one.is_known]
    if (q := len(known) - 1) < 1:
        return np.nan
    values, errors, df = np.array([[e.value, e.std_error, e.df] for e in estimates])[known].T
    gaps = np.diff(np.eye(q + 1), axis=0)
    spread = gaps @ covariance[np.ix_(known, known)] @ gaps.T
    wald = gaps @ values @ np.linalg.pinv(spread, hermitian=True) @ gaps @ values
    precision = 1 / (errors**2 + 1e-300)
    doubt = np.sum((1 - precision / precision.sum()) ** 2 / df) / (q * (q + 2))
    df_below = max(min(1 / (3 * doubt), n_clusters - q), 1)
    return float(stats.f.sf(wald / q / (1 + 2 * (q - 1) * doubt), q, df_below))


def holm_adjusted(p_values: Floats, n_tests: int) -> Floats:
    """Holm's adjustment among ``n_tests``, of which those not given count as having p = 1."""
    order = np.argsort(p_values, kind="stable")
    scaled = p_values[order] * (n_tests - np.arange(len(order)))
    return np.minimum(np.maximum.accumulate(scaled), 1.0)[np.argsort(order)]
