"""Local fits under locality by effects.

To the weighted least squares of ``neighbourhoods`` and the anchor's row, a query adds a ridge
toward the pilot's slopes ``b`` and a threshold for each feature:

    ρ/2 ‖β − b‖² + Σ λ_k |β_k|,    ρ = 20 / n_eff.

A neighbourhood says little about the slope of a column in which its rows are alike, and there
the ridge decides. Elsewhere 20 rows are soon outweighed.
"""

from typing import NamedTuple

import numpy as np

from ldviz.fitting.effects.neighbourhoods import Neighbourhoods, Sums
from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats
from ldviz.solvers.adaptive import AdaptivePenalty
from ldviz.solvers.moments import Moments, moment_rows
from ldviz.solvers.penalties import Penalty

PILOT_ROWS = 20.0
# In standard errors: the slope that stands out, and the lowest and the highest threshold.
_CLEAR, _LOWEST, _HIGHEST = 3.0, 0.2, 3.5
# A slope is negligible if it is under this share both of the plane's whole slope and of the noise.
_OF_PLANE, _OF_NOISE = 0.2, 0.25
_RELIEF = 4  # the power by which a threshold falls as the pilot's slope grows


class Solved(NamedTuple):
    """By query and draw. ``coef`` is of the kept features."""

    coef: Floats
    intercept: Floats
    linear: Floats
    violation: Floats


class Perturbation(NamedTuple):
    """Each query's ``τ``, and each draw's ``z`` for the anchor's row."""

    tau: Floats
    at_anchor: Floats


def solve_locally(
    neighbourhoods: Neighbourhoods,
    queries: Queries,
    sums: Sums,
    *,
    penalty: Penalty,
    anchors: Floats,
    noise: Perturbation,
    tol: float,
    strength: float = 1.0,
) -> Solved:
    """Fit each query once for each draw in ``sums``, with thresholds times ``strength``."""
    effects = neighbourhoods.effects
    x = queries.x[:, effects.kept]
    anchored = sums.moments.plus(
        moment_rows(x, queries.teacher - neighbourhoods.centre), anchors, noise.at_anchor
    )
    in_pilot = np.searchsorted(effects.kept, effects.pilot.columns)
    slopes, reach = np.zeros(x.shape), np.ones(x.shape)
    slopes[:, in_pilot] = sums.planes.slopes
    # A rare level is small per SD, but far from negligible for a row that has it.
    flags = in_pilot[effects.pilot.is_flag]
    reach[:, flags] = np.maximum(np.abs(x[:, flags]), 1)
    thresholds = np.maximum(_thresholds(sums, anchored, slopes, reach), effects.least_threshold)
    adaptive = AdaptivePenalty(
        penalty.restricted(effects.kept), strength * thresholds, PILOT_ROWS / sums.n_eff, slopes
    )
    coef, intercept, violation = anchored.solve(adaptive, noise.tau, slopes, tol)
    intercept += neighbourhoods.centre
    return Solved(coef, intercept, intercept + (coef * x[:, None]).sum(axis=2), violation)


def _thresholds(sums: Sums, anchored: Moments, slopes: Floats, reach: Floats) -> Floats:
    """High for a feature that the pilot finds weak at the query, and low for one it finds strong.

    One ``λ`` would suit neither: it lets noise into narrow neighbourhoods, and shrinks true slopes.
    """
    ridge, noise = PILOT_ROWS / sums.n_eff[:, None], sums.noise[:, None]
    spread, spread_with_anchor = (one.variances() + ridge for one in (sums.moments, anchored))
    error = noise / np.sqrt(sums.n_eff[:, None])
    whole = np.sqrt(np.square(slopes).sum(axis=1, keepdims=True))
    negligible = np.minimum(_OF_PLANE * whole, _OF_NOISE * noise)
    # The pilot's slope that a feature needs, for its threshold to let it in.
    needed = np.maximum(_CLEAR * error / np.sqrt(spread), negligible / reach)
    size = np.maximum(np.abs(slopes), 1e-3 * needed)
    score_error = error * np.sqrt(spread_with_anchor)
    highest = np.maximum(_HIGHEST * score_error, 1.2 * negligible * spread_with_anchor)
    return np.clip(spread * size * (needed / size) ** _RELIEF, _LOWEST * score_error, highest)
