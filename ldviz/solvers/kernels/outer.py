"""Adding rows to sums, and taking them out. NumPy would take several passes over the sums."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel


@kernel
def plus_outer(sums: Floats, first: int, left: Floats, right: Floats) -> Floats:
    """``left[q] right[q]ᵀ``, plus the block of ``sums[q]`` from row and column ``first`` on."""
    added = np.empty((len(sums), left.shape[1], right.shape[1]))
    for q in range(len(sums)):
        for i in range(left.shape[1]):
            row, old, factor, along = added[q, i], sums[q, first + i, first:], left[q, i], right[q]
            for j in range(len(row)):
                row[j] = old[j] + factor * along[j]
    return added


@kernel
def remove_rows(
    second: Floats, random: Floats, queries: Ints, rows: Floats, weights: Floats, z: Floats
) -> None:
    """Subtract each ``rows[k]`` from the moments of ``queries[k]``, in place.

    It was summed with ``weights[k]``, and ``z[k]`` holds its noise in each draw.
    """
    for k, q in enumerate(queries):
        row, root = rows[k], np.sqrt(weights[k])
        for i in range(len(row)):
            line, factor = second[q, i], weights[k] * row[i]
            for j in range(len(row)):
                line[j] -= factor * row[j]
        for b in range(z.shape[1]):
            line, factor = random[q, b], root * z[k, b]
            for j in range(len(row)):
                line[j] -= factor * row[j]
