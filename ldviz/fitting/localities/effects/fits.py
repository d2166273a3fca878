"""Local fits under locality by effects.

To the weighted least squares of ``neighbourhoods`` and the anchor's row, a query adds a ridge
toward the pilot's slopes ``b`` and a threshold for each feature:

    ρ/2 ‖β − b‖² + Σ λ_k |β_k|,    ρ = κ / n_eff.

A neighbourhood says little about the slope of a column in which its rows are alike, and there
the ridge decides. ``κ`` is the number of rows that the pilot's slopes count for.
"""

from typing import NamedTuple

import numpy as np

from ldviz.fitting.localities.effects.neighbourhoods import EffectNeighbours, LocalSums
from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats
from ldviz.solvers.adaptive import AdaptivePenalty
from ldviz.solvers.moments import Moments, moment_rows
from ldviz.solvers.penalties import Penalty

# These decide the numbers of a saved set's new rows, so a change needs a new format version. They
# are design choices. In standard errors: a clear slope, and the lowest and the highest threshold.
_CLEAR, _LOWEST, _HIGHEST = 3.0, 0.2, 3.5
# A slope is negligible if it is under this share both of the plane's whole slope and of the noise.
_OF_PLANE, _OF_NOISE = 0.25, 0.25
# A log odds or log hazard ratio above this, per SD, is never negligible.
_LARGEST_LOG_RATIO = 0.075
# A threshold falls by this power of the pilot's slope, as in the adaptive lasso.
_POWER = 4


class EffectFits(NamedTuple):
    """By query and draw. ``coef`` is of the kept features."""

    coef: Floats
    intercept: Floats
    linear: Floats
    violation: Floats


class Perturbation(NamedTuple):
    """Each query's ``τ``, and each draw's ``z`` for the anchor's row."""

    tau: Floats
    at_anchor: Floats


class _Prior(NamedTuple):
    """For each query: the pilot's slopes, the ridge toward them, and the negligible effect.

    An effect is a slope times ``span``, which is 1 SD, or more for a row that has a rare level.
    """

    slopes: Floats
    ridge: Floats
    negligible: Floats
    span: Floats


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
    effects = neighbours.effects
    x = queries.x.take(effects.kept, axis=1)  # Row by row in memory, however many there are.
    anchored = sums.moments.plus(
        moment_rows(x, queries.teacher - neighbours.centre), anchors, noise.at_anchor
    )
    in_pilot = np.searchsorted(effects.kept, effects.pilot.columns)
    slopes, span = np.zeros(x.shape), np.ones(x.shape)
    slopes[:, in_pilot] = sums.planes.slopes
    # A rare level is small per SD, but far from negligible for a row that has it.
    flags = in_pilot[effects.pilot.is_flag]
    span[:, flags] = np.maximum(np.abs(x[:, flags]), 1)
    negligible = np.minimum(
        _OF_PLANE * np.sqrt(np.square(slopes).sum(axis=1)),
        _OF_NOISE * sums.noise
        if neighbours.training.outcome.has_dispersion
        else _LARGEST_LOG_RATIO,
    )
    prior = _Prior(slopes, neighbours.pilot_rows / sums.n_eff, negligible[:, None], span)
    thresholds = np.maximum(_thresholds(sums, anchored, prior), effects.least_threshold)
    adaptive = AdaptivePenalty(
        penalty.restricted(effects.kept), strength * thresholds, prior.ridge, slopes
    )
    coef, intercept, violation = anchored.solve(adaptive, noise.tau, slopes, tol)
    intercept += neighbours.centre
    return EffectFits(coef, intercept, intercept + (coef * x[:, None]).sum(axis=2), violation)


def _thresholds(sums: LocalSums, anchored: Moments, prior: _Prior) -> Floats:
    """Query × feature: each ``λ_k``, high where the pilot's slope is weak and low where strong.

    One ``λ`` would suit neither: it lets noise into narrow neighbourhoods, and shrinks true slopes.
    """
    slopes, ridge, negligible, span = prior
    spread = sums.moments.variances() + ridge[:, None]
    spread_with_anchor = anchored.variances() + ridge[:, None]
    error = (sums.noise / np.sqrt(sums.n_eff))[:, None]
    # The pilot's slope that a feature needs, for its threshold to let it in.
    needed = np.maximum(_CLEAR * error / np.sqrt(spread), negligible / span)
    size = np.maximum(np.abs(slopes), 1e-3 * needed)
    score_error = error * np.sqrt(spread_with_anchor)
    highest = np.maximum(_HIGHEST * score_error, 1.2 * negligible * spread_with_anchor)
    return np.clip(spread * size * (needed / size) ** _POWER, _LOWEST * score_error, highest)
