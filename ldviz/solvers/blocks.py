"""Matrix products for many queries at once, in which no query's rounding depends on another.

BLAS picks its kernel, and with it the order of each sum, by the shapes. So the queries always go
in blocks of one size, padded with zeros, which every kernel's tiles divide evenly.
"""

import math

import numpy as np

from ldviz.runtime.arrays import Floats

#: The queries in a block. BLAS kernels work on tiles of 2, 3, 4, 6, 8 or 12 rows, which divide 24.
BLOCK = 24
#: Quicker for each query, where there are sure to be many.
LARGE_BLOCK = 4 * BLOCK


def padded(rows: Floats, size: int = BLOCK) -> Floats:
    """These rows, at most ``size`` of them, and zeros for the rest of a block."""
    if len(rows) == size:
        return np.ascontiguousarray(rows)
    block = np.zeros((size, rows.shape[1]))
    block[: len(rows)] = rows
    return block


def combine(weights: Floats, sums: Floats) -> Floats:
    """``Σ weights[q, j] sums[j]`` for each query."""
    flat = sums.reshape(len(sums), math.prod(sums.shape[1:]))
    combined = np.empty((-(-len(weights) // BLOCK) * BLOCK, flat.shape[1]))
    for begin in range(0, len(weights), BLOCK):
        part = slice(begin, begin + BLOCK)
        np.matmul(padded(weights[part]), flat, out=combined[part])
    return combined[: len(weights)].reshape(len(weights), *sums.shape[1:])
