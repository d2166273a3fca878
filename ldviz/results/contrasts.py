"""The coefficients that set a subgroup apart."""

from typing import NamedTuple

import numpy as np

from ldviz.results.result import Result
from ldviz.runtime.arrays import Bools

_MOST = 3
_TELLING = 0.05  # of the largest difference: a smaller one is not what sets a subgroup apart


class Contrast(NamedTuple):
    """A feature's mean coefficient among a subgroup's members, and among the other queries."""

    feature: int
    inside: float
    outside: float


def contrasts(result: Result, members: Bools, *, or_any: bool = False) -> list[Contrast]:
    """The features that differ most, of those supported in half the models of either side.

    If there are none and ``or_any`` is true, they are taken from all the features.
    """
    if members.all():
        return []
    sides = members, ~members
    inside, outside = (result.fits.coef[side].mean(axis=0) for side in sides)
    share = np.maximum(*(result.support.among(side).mean(axis=0) for side in sides))
    gap = np.abs(inside - outside)
    gap[gap < _TELLING * gap.max()] = 0.0
    if not or_any or gap[share >= 0.5].any():
        gap[share < 0.5] = 0.0
    top = np.argsort(-gap, kind="stable")[:_MOST]
    return [Contrast(int(j), float(inside[j]), float(outside[j])) for j in top if gap[j] > 0]
