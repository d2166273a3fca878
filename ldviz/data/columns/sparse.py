"""Tables that are mostly zero, as word counts are.

A word in a few rows has a tiny SD, so a row that holds it lies a dozen SDs out. A penalty per SD
then makes that word the cheapest way to fit those rows, or to meet the anchor, whatever it means.
"""

from dataclasses import replace

import numpy as np

from ldviz.data.features import Features
from ldviz.runtime.arrays import Floats

_RARE = 0.1  # of the rows
_MANY = 50  # rare columns that are not flags; a table of indicators is no such table

NOTE = (
    "Most columns are nearly always zero, as word counts are. So that rare ones cannot fit noise "
    "cheaply, each column that is mostly zero is scaled by half its typical non-zero value. For "
    "those, read 'per SD' as per that amount. A rare one adds nothing to a row where it is zero."
)


def rescaled(features: Features, matrix: Floats) -> Features | None:
    """For such a table: about the SD that each feature would have if half the rows held it.

    Rare ones are measured from zero, so that a word adds nothing to a row that lacks it.
    """
    counts = np.count_nonzero(matrix, axis=0)
    is_rare = counts <= _RARE * len(matrix)
    if (is_rare & ~features.is_indicator).sum() < _MANY or is_rare.mean() <= 0.5:
        return None
    halves = np.where(2 * counts < len(matrix), np.abs(matrix).sum(axis=0) / counts / 2, 0.0)
    return replace(
        features,
        mean=np.where(is_rare, 0.0, features.mean),
        scale=np.maximum(features.scale, halves),
    )
