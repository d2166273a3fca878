"""Taking left-out rows out of queries' sums. NumPy's ``subtract.at`` would copy each product."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel


@kernel
def remove_rows(
    second: Floats,
    random: Floats,
    queries: Ints,
    places: Ints,
    rows: Floats,
    weights: Floats,
    z: Floats,
) -> None:
    """Subtract each ``rows[places[k]]`` from the moments of ``queries[k]``, in place.

    It was summed with ``weights[k]``, and ``z[places[k]]`` holds its noise in each draw.
    """
    for k, q in enumerate(queries):
        row, draws, root = rows[places[k]], z[places[k]], np.sqrt(weights[k])
        for i in range(len(row)):
            line, factor = second[q, i], weights[k] * row[i]
            for j in range(len(row)):
                line[j] -= factor * row[j]
        for b in range(z.shape[1]):
            line, factor = random[q, b], root * draws[b]
            for j in range(len(row)):
                line[j] -= factor * row[j]
