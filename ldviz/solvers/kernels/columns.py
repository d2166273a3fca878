"""Sums over the rows of a table too wide for a Gram matrix, a few columns at a time.

Vectors over rows have ``n + 1`` entries, the query's last. Each vector that is multiplied with a
column sums to zero, which centres the columns and so accounts for the intercept.
"""

from typing import NamedTuple

import numpy as np

from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.solvers.kernels import inner, kernel
from ldviz.solvers.kernels.active_set import ActiveSet

_SINGLE_ROUNDING = float(np.finfo(np.float32).eps) / 2


class Columns(NamedTuple):
    """One weighted problem on a wide table, except for its response, which differs by draw."""

    training: Floats  # p × n
    single: Floats  # the same in single precision
    query: Floats
    weights: Floats
    l1: float
    l2: float
    tol: float
    #: No column of the training rows has a larger norm.
    longest: float


@inner
def dot(columns: Columns, feature: int, vector: Floats) -> float:
    """The product of one column, the query's entry included, with ``vector``."""
    training = columns.training
    total = 0.0
    for j in range(training.shape[1]):
        total += training[feature, j] * vector[j]
    return total + columns.query[feature] * vector[-1]


@kernel
def four_products(columns: Columns, features: Ints, vectors: Floats) -> Floats:
    """Each column times each of four vectors. Two at a time, the eight sums stay in registers."""
    training, products = columns.training, np.empty((len(features), 4))
    for first in range(0, len(features), 2):
        second = min(first + 1, len(features) - 1)
        f, g = features[first], features[second]
        f0 = f1 = f2 = f3 = g0 = g1 = g2 = g3 = 0.0
        for j in range(training.shape[1]):
            u, v = training[f, j], training[g, j]
            f0, g0 = f0 + u * vectors[0, j], g0 + v * vectors[0, j]
            f1, g1 = f1 + u * vectors[1, j], g1 + v * vectors[1, j]
            f2, g2 = f2 + u * vectors[2, j], g2 + v * vectors[2, j]
            f3, g3 = f3 + u * vectors[3, j], g3 + v * vectors[3, j]
        for e in range(4):
            products[first, e] = (f0, f1, f2, f3)[e] + columns.query[f] * vectors[e, -1]
            products[second, e] = (g0, g1, g2, g3)[e] + columns.query[g] * vectors[e, -1]
    return products


@inner
def load_centred(columns: Columns, feature: int, out: Floats) -> None:
    """Fill ``out`` with one column, centred and then multiplied by the weights."""
    for j in range(len(out) - 1):
        out[j] = columns.training[feature, j]
    out[-1] = columns.query[feature]
    _weigh_and_centre(out, columns.weights)


@inner
def load_residual(active: ActiveSet, columns: Columns, response: Floats, residual: Floats) -> float:
    """Fill ``residual`` with the weighted residuals, and return the mean of the fitted values.

    ``response`` is already centred and multiplied by the weights.
    """
    training, k = columns.training, active.size[0]
    residual[:] = 0.0
    for i in range(0, k, 2):  # Two at a time halves the writes.
        f, g = active.members[i], active.members[min(i + 1, k - 1)]
        u, v = active.coef[i], active.coef[i + 1] if i + 1 < k else 0.0
        for j in range(training.shape[1]):
            residual[j] += u * training[f, j] + v * training[g, j]
        residual[-1] += u * columns.query[f] + v * columns.query[g]
    mean = _weigh_and_centre(residual, columns.weights)
    for j in range(len(response)):
        residual[j] = response[j] - residual[j]
    return mean


@inner
def load_excess(active: ActiveSet, columns: Columns, residual: Floats) -> float:
    """Fill ``cross`` with the members' excess gradient, and return the largest in size."""
    worst = 0.0
    for i in range(active.size[0]):
        penalty = columns.l2 * active.coef[i] + columns.l1 * active.signs[i]
        active.cross[i] = dot(columns, active.members[i], residual) - penalty
        worst = max(worst, abs(active.cross[i]))
    return worst


@inner
def load_cross(active: ActiveSet, columns: Columns, feature: int, scratch: Floats) -> float:
    """Fill ``cross`` for an entrant, and return its own entry of the Gram matrix."""
    load_centred(columns, feature, scratch)
    for i in range(active.size[0]):
        active.cross[i] = dot(columns, active.members[i], scratch)
    return dot(columns, feature, scratch) + columns.l2


@kernel
def scan(
    columns: Columns, shortlist: Ints, is_member: Bools, residual: Floats, excess: Floats
) -> float:
    """Fill ``excess`` with how far each non-member's gradient exceeds ``l1``; return the largest.

    Fetching columns from memory costs more than multiplying them, so they are read in single
    precision, and in full only where its rounding could change the verdict.
    """
    single, n = columns.single, columns.single.shape[1]
    rough = np.empty(n, np.float32)
    for j in range(n):
        rough[j] = residual[j] / columns.l1
    margin, worst = columns.tol + rounding(residual, columns.longest), 0.0
    for i, feature in enumerate(shortlist):
        excess[i] = 0.0
        if not is_member[feature]:
            total = np.float32(0.0)
            for j in range(n):
                total += single[feature, j] * rough[j]
            gradient = columns.l1 * total + columns.query[feature] * residual[-1]
            if not abs(abs(gradient) - columns.l1) > margin:
                gradient = dot(columns, feature, residual)
            excess[i] = abs(gradient) - columns.l1
            worst = max(worst, excess[i])
    return worst


@kernel
def rounding(residual: Floats, column_norm: float) -> float:
    """A bound on the error of a single-precision product of a column and ``residual``.

    It is the standard bound for a sum of ``n`` products, ``n u ‖x‖ ‖r‖`` with ``u`` the unit of
    rounding, and four more units for rounding the inputs.
    """
    square = 0.0
    for value in residual:
        square += value * value
    return (len(residual) + 4) * _SINGLE_ROUNDING * column_norm * np.sqrt(square)


@inner
def _weigh_and_centre(vector: Floats, weights: Floats) -> float:
    """In place, subtract the weighted mean and multiply by the weights. Return that mean."""
    weighted = total = 0.0
    for j in range(len(vector)):
        weighted += weights[j] * vector[j]
        total += weights[j]
    mean = weighted / total
    for j in range(len(vector)):
        vector[j] = weights[j] * (vector[j] - mean)
    return mean
