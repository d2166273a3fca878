"""k-means, for the hundreds of small runs that subgroups need.

A call to scikit-learn's costs some milliseconds of Python, which cannot be shared among threads
and is many times the arithmetic. Points are stored one coordinate to a row.

Subgroups of 400 queries are found 3.5 times as fast as with scikit-learn's.
"""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import in_place, inlined

# The same bound as scikit-learn's.
_ITERATIONS = 300


def lloyd(points: Floats, centres: Floats, settled: float) -> tuple[Ints, float]:
    """Lloyd's algorithm, which moves ``centres`` in place. It gives the labels and the inertia.

    It stops when a step lowers the inertia by less than the share ``settled``.
    """
    labels, room = np.empty(points.shape[1], np.int64), np.empty((3, points.shape[1]))
    return labels, _iterate(points, centres, settled, labels, *room)


@in_place
def _iterate(
    points: Floats,
    centres: Floats,
    settled: float,
    labels: Ints,
    nearest: Floats,
    distances: Floats,
    shares: Floats,
) -> float:
    """The loops of `lloyd`. The last three arguments are room to work in, one value a point."""
    (d, m), k, inertia = points.shape, len(centres), np.inf
    for _ in range(_ITERATIONS):
        for i in range(m):
            labels[i], nearest[i] = 0, np.inf
        for c in range(k):
            _squared_distances(points, centres[c], distances)
            for i in range(m):
                labels[i] = c if distances[i] < nearest[i] else labels[i]
                nearest[i] = min(distances[i], nearest[i])
        before, inertia = inertia, 0.0
        for i in range(m):
            inertia += nearest[i]
        if before - inertia <= settled * inertia:
            break
        for c in range(k):
            size = 0.0
            for i in range(m):
                shares[i] = labels[i] == c
                size += shares[i]
            for j in range(d if size else 0):
                total = 0.0
                for i in range(m):
                    total += shares[i] * points[j, i]
                centres[c, j] = total / size
    return inertia


@inlined
def _squared_distances(points: Floats, centre: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for j in range(len(centre)):
        coordinate = centre[j]
        for i in range(len(out)):
            gap = points[j, i] - coordinate
            out[i] += gap * gap
