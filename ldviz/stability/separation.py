"""Whether subgroups are distinct types, or slices of a continuum.

Refits agree on a cut through smoothly varying coefficients about as well as on a real gap, so
confidence cannot tell the two apart. What can is whether queries thin out between the groups.
"""

from itertools import combinations

import numpy as np

from ldviz.runtime.arrays import Bools, Floats, Ints

#: Subgroups are called distinct if the density between any two falls by this share or more.
DISTINCT = 0.5

# These were set by judgement. This share of each subgroup must be predicted by its sides.
_LEAST_AGREEMENT = 0.8
# The window's width, as a share of the distance between two centres, and where it is put.
_WINDOW = 1 / 3
_PLACES = np.linspace(0, 1, 25)


def separation(points: Floats, labels: Ints) -> float:
    """The shallowest valley between any two subgroups: 0 for none, towards 1 for an empty gap."""
    groups = [points[labels == label] for label in np.unique(labels[labels > 0])]
    return min((_valley(*pair) for pair in combinations(groups, 2)), default=0.0)


def follows_sides(sides: Bools, labels: Ints) -> bool:
    """Whether the queries' ``sides`` of some boundaries predict every subgroup.

    Each combination of sides predicts the subgroup that is commonest in it.
    """
    cell = np.unique(sides, axis=0, return_inverse=True)[1].ravel()
    counts = np.zeros((cell.max() + 1, labels.max() + 1))
    np.add.at(counts, (cell, labels), 1)
    agrees = counts.argmax(axis=1)[cell] == labels
    return all(
        agrees[labels == label].mean() >= _LEAST_AGREEMENT
        for label in np.unique(labels[labels > 0])
    )


def _valley(first: Floats, second: Floats) -> float:
    """The share by which the density of points dips between two groups.

    A window slides along the line between their centres. Each count is compared with the lower of
    the highest counts on its two sides.
    """
    origin = first.mean(axis=0)
    line = second.mean(axis=0) - origin
    if not line.any():
        return 0.0
    along = (np.vstack([first, second]) - origin) @ line / (line @ line)
    counts = (np.abs(along - _PLACES[:, None]) <= _WINDOW / 2).sum(axis=1)
    peaks = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    # Two standard errors of a count are set against each dip, so that chance makes no valley.
    depth = 1 - (counts + 2 * np.sqrt(counts + 1)) / np.maximum(peaks, 1)
    return float(max(depth.max(), 0.0))
