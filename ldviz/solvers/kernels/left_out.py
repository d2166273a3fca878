"""Taking left-out rows out of queries' sums. NumPy's ``subtract.at`` would copy each product."""

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import in_place


@in_place
def subtract_outer(
    sums: Floats, queries: Ints, places: Ints, weights: Floats, left: Floats, right: Floats
) -> None:
    """From each ``sums[queries[k]]``, take the weighted outer product of rows ``places[k]``."""
    for k in range(len(queries)):
        query, place = queries[k], places[k]
        for i in range(left.shape[1]):
            factor = weights[k] * left[place, i]
            for j in range(right.shape[1]):
                sums[query, i, j] -= factor * right[place, j]
