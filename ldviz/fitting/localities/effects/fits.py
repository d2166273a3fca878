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
from ldviz.fitting.localities.effects.guide import Guide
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
# A slope that varies is negligible where its effect is under this share of the plane's whole slope.
_NEGLIGIBLE = 0.1
# A flag's effect is taken over this many SDs, which part its levels if they are equally common.
_SPAN_OF_FLAG = 2.0
# A threshold falls by this power of the slope, as in the adaptive lasso. Then its lowest and its
# highest value, in negligible slopes.
_POWER, _LOWEST, _HIGHEST = 3, 0.02, 7.0


class EffectFits(NamedTuple):
    """By query and draw. ``coef`` is of the used features."""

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
    x = queries.x.take(effects.used, axis=1)  # Row by row in memory, however many there are.
    anchor = moment_rows(x, queries.teacher - neighbours.centre), anchors, noise.z[:, -1]
    if (guide := effects.guide) is None:
        anchored = sums.moments.plus(*anchor)
        thresholds, ridge, slopes = pilot_penalty(neighbours, x, sums, anchored)
        thresholds, centres = np.maximum(thresholds, effects.least_threshold), slopes[:, None]
    else:
        level = sums.planes.eta - neighbours.centre - (slopes * guide.read(queries.x)).sum(axis=1)
        slopes = slopes.take(own := guide.present, axis=1)
        anchored = sums.moments.with_plane(level, slopes).plus(*anchor)
        ridge = np.broadcast_to(np.where(guide.varies[own], _RIDGE, _RIDGE_IF_CONSTANT), x.shape)
        shrinkage = np.maximum(_shrinkage(guide, x, slopes), effects.least_threshold)
        thresholds, centres = (ridge + anchored.variances()) * shrinkage, slopes[:, None]
        if noise.t:
            # A few rows' draws serve for the slopes too. Those rows have next to no say in a fit.
            z = noise.z.take(np.arange(x.shape[1]), axis=1, mode="wrap")
            centres = centres + np.sqrt(noise.t) * guide.errors(queries.x)[:, None, own] * z
    thresholds = strength * thresholds
    adaptive = AdaptivePenalty(penalty.restricted(effects.used), thresholds, ridge, centres)
    coef, intercept, violation = anchored.solve(adaptive, noise.tau, slopes, tol)
    intercept += neighbours.centre
    return EffectFits(coef, intercept, intercept + (coef * x[:, None]).sum(axis=2), violation)


def _shrinkage(guide: Guide, x: Floats, slopes: Floats) -> Floats:
    """Query × feature: what a threshold takes from a slope. It is much only from a negligible one.

    A measure's effect is taken over one SD, or from the mean to the row if that is farther.
    """
    own, whole = guide.present, np.linalg.norm(slopes, axis=1, keepdims=True)
    span = np.where(guide.surface.terms.is_flag[own], _SPAN_OF_FLAG, np.maximum(np.abs(x), 1))
    if_constant = guide.average_errors[own] / 2
    negligible = np.where(guide.varies[own], _NEGLIGIBLE * whole / span, if_constant)
    negligible = np.maximum(negligible, 1e-9 * whole + 1e-100)
    size = np.maximum(np.abs(slopes) / negligible, 1e-3)
    return negligible * np.clip(size**-_POWER, _LOWEST, _HIGHEST)
