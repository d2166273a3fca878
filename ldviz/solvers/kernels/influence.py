"""The sums behind a local model's standard errors. NumPy would take many passes for each."""

from ldviz.runtime.arrays import Floats
from ldviz.solvers.kernels import kernel


@kernel
def centre_and_scale(x: Floats, shares: Floats, root: Floats) -> None:
    """From each feature × row take its mean under ``shares``, and multiply it by ``root``."""
    for feature in x:
        mean = 0.0
        for j in range(len(feature)):
            mean += shares[j] * feature[j]
        for j in range(len(feature)):
            feature[j] = (feature[j] - mean) * root[j]


@kernel
def add_variances(
    influence: Floats, x: Floats, first: int, by_row: Floats, variances: Floats
) -> None:
    """Add the part of the rows from ``first`` on, whose ``influence`` on each feature is given.

    ``by_row`` has the leverage of the intercept, the slope, and the slope's expected square. The
    first of ``variances`` is HC3, with each slope as it would be had its row been left out.
    """
    rows = slice(first, first + influence.shape[1])
    squares, slope, expected = by_row[0, rows].copy(), by_row[1, rows], by_row[2, rows]
    for k in range(len(x)):
        own, feature = influence[k], x[k, rows]
        for j in range(len(own)):
            squares[j] += own[j] * feature[j]
    for j in range(len(squares)):
        squares[j] = (slope[j] / (1 - min(squares[j], 0.999))) ** 2
    for k in range(len(x)):
        own, sandwich, modelled = influence[k], 0.0, 0.0
        for j in range(len(own)):
            sandwich += own[j] * own[j] * squares[j]
            modelled += own[j] * own[j] * expected[j]
        variances[0, k] += sandwich
        variances[1, k] += modelled
