"""The region in which an effect differs most, and the effect inside and outside it.

The region was chosen because its rows differ from the rest, so some of that difference is luck.
The errors here are widened to allow for that, by conditioning on the choice: a region is shown
only if its z-score passes a bar, so that z-score is read as a draw from beyond the bar.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import ndtr

from ldviz.estimates.inference import LEVEL, Estimate
from ldviz.estimates.modifiers import Region
from ldviz.estimates.variation import Variation

_GRID = np.linspace(-14, 8, 441)  # true z-scores, from the one that was seen


class Split(NamedTuple):
    region: Region
    inside: Estimate
    outside: Estimate


def best_split(variation: Variation) -> Split | None:
    """``None`` unless the effect is found to vary, and a region can be told from the rest."""
    found = variation.evidence
    regions = [k for k, one in enumerate(found.candidates) if isinstance(one.modifier, Region)]
    if not (variation.is_found and regions):
        return None
    region, prior = found.candidates[max(regions, key=found.log_posterior.__getitem__)]
    assert isinstance(region, Region)
    regression = variation.regress([[(region, 1.0)]])
    outside, gap = np.zeros((2, len(regression.coef)))
    outside[: len(variation.contrast)], gap[len(variation.contrast)] = variation.contrast, 1.0
    difference = regression.estimate(gap)
    sides = [regression.estimate(contrast) for contrast in (outside + gap, outside)]
    if not all(one.is_known and one.std_error > 0 for one in [difference, *sides]):
        return None
    z, bar = abs(difference.value) / difference.std_error, stats.norm.isf(LEVEL * prior / 2)
    # The average is independent of the gap, so each side's error is the average's and a part of
    # the gap's. This is that part, as a share of the side's variance.
    errors = [regression.influence(contrast) for contrast in (gap, outside + gap, outside)]
    ties = np.asarray(np.corrcoef(regression.fit.study.by_cluster(np.column_stack(errors)).T))[
        0, 1:
    ]
    inner, outer = (
        replace(side, std_error=side.std_error * widening(z, bar, abs(tie)))
        for side, tie in zip(sides, ties, strict=True)
    )
    return Split(region, inner, outer)


def widening(z: float, bar: float, tie: float) -> float:
    """The factor by which a 95% interval must grow, for an estimate that is tied to a chosen gap.

    ``z`` is the gap's z-score, ``bar`` the size that it needed to be chosen, and ``tie`` its
    correlation with the estimate. The factor falls to 1 as ``z`` leaves the bar behind.
    """
    truths, bar = z + _GRID, min(bar, z)
    passes = np.logaddexp(stats.norm.logsf(bar - truths), stats.norm.logcdf(-bar - truths))
    # The confidence that the true z-score is below each value.
    confidence = np.maximum.accumulate(np.exp(stats.norm.logsf(z - truths) - passes))
    masses = np.diff(confidence, prepend=0.0)
    margins = np.linspace(0, 12, 97)
    rest = np.sqrt(max(1 - tie**2, 1e-4))
    missed = ndtr((-margins[:, None] - tie * _GRID) / rest) @ masses
    needed = np.interp(-LEVEL / 2, -missed, margins)
    return max(float(needed / stats.norm.isf(LEVEL / 2)), 1.0)
