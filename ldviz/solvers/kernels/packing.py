"""Packing refits' coefficients, which NumPy would do in many passes while it held the GIL."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel


@kernel
def nonzeros(rows: Floats, columns: Ints) -> tuple[Floats, Ints, Ints]:
    """The values, their entries of ``columns``, and where each row ends: a CSR matrix."""
    count = np.count_nonzero(rows)
    values, places = np.empty(count + 1), np.empty(count + 1, np.int32)
    ends, at = np.zeros(len(rows) + 1, np.int32), 0
    for i in range(len(rows)):
        for j in range(len(columns)):  # Each is written, and a zero overwritten, with no branch.
            values[at], places[at] = rows[i, j], columns[j]
            at += rows[i, j] != 0
        ends[i + 1] = at
    return values[:count], places[:count], ends
