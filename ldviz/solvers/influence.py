"""The sums behind a local model's standard errors, for ``stability/sampling_error.py``.

Tables here are feature × row. ``kernels/influence.py`` has the same four functions for large ones.
"""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints

#: A row with less than this share of the largest weight is skipped. It is a round choice.
SLIGHT_WEIGHT = 1e-6
#: A local variance below this is only rounding, since the training variance is 1.
NO_VARIANCE = 1e-12
#: A row's leverage is capped here, so that its left-out residual stays finite.
MOST_LEVERAGE = 0.999


def gather_neighbours(
    table: Floats, tested: Ints, weights: Floats, coef: Floats, intercept: float
) -> tuple[Ints, Floats, Floats, Floats]:
    """Pick out the rows that have any weight.

    It gives their positions, their weights, their values of the ``tested`` features (which must be
    in rising order), and the model's linear predictions for them.
    """
    near = np.flatnonzero(weights > SLIGHT_WEIGHT * weights.max())
    return near, weights[near], table[tested].take(near, axis=1), intercept + (coef @ table)[near]


def centre_and_scale(x: Floats, slope: Floats, curvature: Floats) -> tuple[float, Floats, Floats]:
    """In place, centre ``x`` under the rows' ``curvature``, and multiply it by the root of that.

    ``slope`` and ``curvature`` are the loss's derivatives in each row, and the second is above 0.
    This gives the total curvature, the gradient in each feature, and a pair of values for each row:
    its leverage on the intercept, and its slope, centred likewise and divided by that root.
    """
    total = float(curvature.sum())
    shares, root = curvature / total, np.sqrt(curvature)
    scaled = (slope - shares * slope.sum()) / root
    x -= (x @ shares)[:, None]
    x *= root
    return total, x @ scaled, np.array([shares, scaled])


def add_variances(
    influence: Floats,
    x: Floats,
    first: int,
    step: Floats,
    by_row: Floats,
    weights: Floats,
    variances: Floats,
) -> None:
    """Add one block of rows, which begins at ``first``, to two estimates of each variance.

    ``influence`` is the inverse Gram matrix times those rows of ``x``, and ``by_row`` comes from
    `centre_and_scale`. ``variances[0]`` is the sandwich estimate HC3, from the residuals after the
    Newton ``step``. ``variances[1]`` is the model's own, for a dispersion of 1.
    """
    rows = slice(first, first + influence.shape[1])
    leverage = by_row[0, rows] + np.einsum("kj,kj->j", influence, x[:, rows])
    residuals = (by_row[1, rows] + step @ x[:, rows]) / (1 - np.minimum(leverage, MOST_LEVERAGE))
    variances += np.array([residuals**2, weights[rows]]) @ np.square(influence).T


def rows_behind_variance(table: Floats, features: Ints, weights: Floats) -> Floats:
    """``(Σ u)² / Σ u²`` for ``u_j = w_j (x_j − mean)²``; zero for a feature that does not vary."""
    x = table[features]
    shares = weights * (x - (x @ weights)[:, None]) ** 2
    variance, spread = shares.sum(axis=1), np.einsum("kj,kj->k", shares, shares)
    return np.divide(variance**2, spread, out=np.zeros(len(x)), where=variance > NO_VARIANCE)
