"""Adding one row to each query's sums. NumPy would take several passes, with the GIL between."""

import numpy as np

from ldviz.runtime.arrays import Floats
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
