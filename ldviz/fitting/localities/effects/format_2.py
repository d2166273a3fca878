"""The local penalty of a set that was first saved in format 2, which has a pilot and no guide.

Such a set must give its old numbers, so nothing here may change. Its fits are to the neighbours'
own responses, with a ridge ``κ / n_eff`` toward the pilot's slopes, which count for ``κ`` rows.
"""

from typing import NamedTuple

import numpy as np

from ldviz.fitting.localities.effects.neighbourhoods import EffectNeighbours, LocalSums
from ldviz.runtime.arrays import Floats
from ldviz.solvers.moments import Moments

# In standard errors: a clear slope, and the lowest and the highest threshold.
_CLEAR, _LOWEST, _HIGHEST = 3.0, 0.2, 3.5
# A slope is negligible if it is under this share both of the plane's whole slope and of the noise.
_OF_PLANE, _OF_NOISE = 0.25, 0.25
# A log odds or log hazard ratio above this, per SD, is never negligible.
_LARGEST_LOG_RATIO = 0.075
# A threshold falls by this power of the pilot's slope, as in the adaptive lasso.
_POWER = 4
# The pilot's slopes count for at least 20 rows, and are taken to be off by about 0.12 of the
# predictions' SD.
_FEWEST_PILOT_ROWS, _SLOPE_ERROR = 20, 0.12


class _Prior(NamedTuple):
    """For each query: the pilot's slopes, the ridge toward them, and the negligible effect.

    An effect is a slope times ``span``, which is 1 SD, or more for a row that has a rare level.
    """

    slopes: Floats
    ridge: Floats
    negligible: Floats
    span: Floats


def pilot_penalty(
    neighbours: EffectNeighbours, x: Floats, sums: LocalSums, anchored: Moments
) -> tuple[Floats, Floats, Floats]:
    """Query × kept feature: the thresholds, the ridge, and the slopes that it draws toward."""
    effects = neighbours.effects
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
    rows = neighbours.mean_variance / max((_SLOPE_ERROR * neighbours.spread) ** 2, 1e-300)
    ridge = min(max(rows, _FEWEST_PILOT_ROWS), neighbours.size / 4) / sums.n_eff
    thresholds = _thresholds(sums, anchored, _Prior(slopes, ridge, negligible[:, None], span))
    return thresholds, np.broadcast_to(ridge[:, None], x.shape), slopes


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
