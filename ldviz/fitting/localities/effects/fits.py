"""Local fits under locality by effects.

A query's model starts as the guide's plane there, with slopes ``b``. It is fitted to that plane
plus its neighbours' residuals from the guide, so that no bend among them can bias it. To those
least squares and the anchor's row it adds a ridge toward ``b`` and a threshold for each feature:

    Σ ρ_k/2 (β_k − b_k)² + Σ λ_k |β_k|.

A refit also moves each ``b_k`` by ``√t`` times its standard error.
"""

from typing import NamedTuple

import numpy as np

from ldviz.fitting.localities.effects.format_2 import pilot_penalty
from ldviz.fitting.localities.effects.neighbourhoods import EffectNeighbours, LocalSums
from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats
from ldviz.solvers.adaptive import AdaptivePenalty
from ldviz.solvers.moments import moment_rows
from ldviz.solvers.penalties import Penalty

# These decide the numbers of a saved set's new rows, so a change needs a new format version. They
# are design choices. The guide has seen the neighbours already, so it counts for several times as
# much as they do; and for far more where it has found the effect to be constant.
_RIDGE, _RIDGE_IF_CONSTANT = 8.0, 1_000.0
# In standard errors: the slope that is just shut out, and the lowest and the highest threshold.
_CLEAR, _LOWEST, _HIGHEST = 0.5, 0.01, 3.5
# A slope that varies is also shut out where it is under this share of the plane's whole slope.
_NEGLIGIBLE = 0.05
# A threshold falls by this power of the slope, as in the adaptive lasso.
_POWER = 3


class EffectFits(NamedTuple):
    """By query and draw. ``coef`` is of the kept features."""

    coef: Floats
    intercept: Floats
    linear: Floats
    violation: Floats


class Perturbation(NamedTuple):
    """The strength ``t``, each query's ``τ``, and the draws ``z``, whose last is the anchor's."""

    t: float
    tau: Floats
    z: Floats


def solve_locally(
    neighbours: EffectNeighbours,
    queries: Queries,
    sums: LocalSums,
    *,
    penalty: Penalty,
    anchors: Floats,
    noise: Perturbation,
    tol: float,
    strength: float = 1.0,
) -> EffectFits:
    """Fit each query once for each draw in ``sums``, with thresholds times ``strength``."""
    effects, slopes = neighbours.effects, sums.planes.slopes
    x = queries.x.take(effects.kept, axis=1)  # Row by row in memory, however many there are.
    anchor = moment_rows(x, queries.teacher - neighbours.centre), anchors, noise.z[:, -1]
    if (guide := effects.guide) is None:
        anchored = sums.moments.plus(*anchor)
        thresholds, ridge, slopes = pilot_penalty(neighbours, x, sums, anchored)
        thresholds, centres = np.maximum(thresholds, effects.least_threshold), slopes[:, None]
    else:
        level = sums.planes.eta - neighbours.centre - (slopes * guide.read(queries.x)).sum(axis=1)
        anchored = sums.moments.with_plane(level, slopes).plus(*anchor)
        errors = guide.errors(queries.x)
        ridge = np.broadcast_to(np.where(guide.varies, _RIDGE, _RIDGE_IF_CONSTANT), x.shape)
        negligible = _NEGLIGIBLE * guide.varies * np.linalg.norm(slopes, axis=1, keepdims=True)
        shrinkage = _shrinkage(slopes, np.maximum(errors, negligible / _CLEAR))
        shrinkage = np.maximum(shrinkage, effects.least_threshold)
        thresholds = (ridge + anchored.variances()) * shrinkage
        # A few rows' draws serve for the slopes too. Those rows have next to no say in a fit.
        z = noise.z.take(np.arange(x.shape[1]), axis=1, mode="wrap")
        centres = slopes[:, None] + np.sqrt(noise.t) * errors[:, None] * z
    thresholds = strength * thresholds
    adaptive = AdaptivePenalty(penalty.restricted(effects.kept), thresholds, ridge, centres)
    coef, intercept, violation = anchored.solve(adaptive, noise.tau, slopes, tol)
    intercept += neighbours.centre
    return EffectFits(coef, intercept, intercept + (coef * x[:, None]).sum(axis=2), violation)


def _shrinkage(slopes: Floats, errors: Floats) -> Floats:
    """Query × feature: what a threshold takes from a slope. It is much only from a weak one."""
    errors = np.maximum(errors, 1e-9 * np.abs(slopes).max(axis=1, keepdims=True) + 1e-100)
    z = np.maximum(np.abs(slopes) / errors, 1e-3)
    return errors * np.clip(_CLEAR * (_CLEAR / z) ** _POWER, _LOWEST, _HIGHEST)
