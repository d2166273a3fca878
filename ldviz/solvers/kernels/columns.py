"""The elastic net from the columns themselves, for tables too wide for a Gram matrix.

Vectors over rows have ``n + 1`` entries, the query's last. Each vector that is multiplied with a
column sums to zero, which centres the columns and so accounts for the intercept.
"""

from typing import NamedTuple

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel
from ldviz.solvers.kernels.active_set import (
    ActiveSet,
    adopt,
    copy_set,
    empty_set,
    enter,
    settle,
    take_largest,
)

_PASSES = 400
_ENTRANTS_PER_PASS = 24
_CANDIDATES = 256


class Columns(NamedTuple):
    """One weighted problem, short of its response."""

    training: Floats  # p × n
    query: Floats
    weights: Floats
    l1: float
    l2: float
    tol: float


@kernel
def start_at(columns: Columns, members: Ints, coef: Floats) -> ActiveSet:
    active, scratch = empty_set(len(members)), np.empty(len(columns.weights))
    for i in range(len(members)):
        adopt(active, members[i], _load_cross(active, columns, members[i], scratch), coef[i])
    return active


@kernel
def shortlist(
    gradient: Floats, at_query: float, query: Floats, inverse_norms: Floats, level: float
) -> tuple[Ints, float]:
    """The columns nearest to violating ``|gradient| ≤ level``, and how safe the others are.

    ``gradient`` lacks the query's term, whose residual is ``at_query``, and is overwritten. By
    Cauchy–Schwarz, no other column can violate the bound until the fitted values have moved by
    the returned distance, in the weighted norm.
    """
    reach, bound, residual = gradient, np.float32(level), np.float32(at_query)
    for j in range(len(reach)):
        reach[j] = (bound - abs(reach[j] + residual * query[j])) * inverse_norms[j]
    # A thinned sample places the cut well enough, at a fraction of the cost of a full selection.
    stride = min(max(len(reach) // 1000, 1), _CANDIDATES // 16)
    rank = min(_CANDIDATES, len(reach) - 1) // stride
    cut = np.partition(reach[::stride], rank)[rank]
    if cut > -1e-2 * level:  # Too close to call in single precision: examine them all.
        cut = max(cut, np.float32(0.0))
    chosen, count = np.empty(len(reach), np.int64), 0
    for j in range(len(reach)):
        if reach[j] <= cut:
            chosen[count] = j
            count += 1
    return chosen[:count], cut


@kernel
def improve(
    start: ActiveSet, columns: Columns, pull: Floats, candidates: Ints, residual: Floats
) -> tuple[ActiveSet, float]:
    """Minimise over the members and ``candidates``: the new set and its worst violation.

    ``pull`` is the weighted, centred response; ``residual`` receives what the fit leaves of it.
    """
    l1, tol = columns.l1, columns.tol
    is_member = np.zeros(len(columns.query), np.bool_)
    pool, size = np.empty(start.size[0] + len(candidates), np.int64), start.size[0]
    for i in range(size):
        pool[i], is_member[start.members[i]] = start.members[i], True
    for candidate in candidates:
        if not is_member[candidate]:
            pool[size] = candidate
            size += 1
    pool = pool[:size]
    active, excess, scratch = _with_room(start), np.empty(len(pool)), np.empty(len(pull))

    for remaining in range(_PASSES, -1, -1):
        _load_residual(active, columns, pull, residual)
        inside = _load_excess(active, columns, residual)
        if inside > tol and remaining > 0:
            settle(active)
            _load_residual(active, columns, pull, residual)
            inside = _load_excess(active, columns, residual)
        for column in pool:
            is_member[column] = False
        for i in range(active.size[0]):
            is_member[active.members[i]] = True
        worst = inside
        for i in range(len(pool)):
            excess[i] = 0.0 if is_member[pool[i]] else abs(_dot(columns, pool[i], residual)) - l1
            worst = max(worst, excess[i])
        if worst <= tol or remaining == 0:
            break
        if active.size[0] + _ENTRANTS_PER_PASS > len(active.coef):
            active = _with_room(active)
        for _ in range(_ENTRANTS_PER_PASS):
            position = take_largest(excess, tol)
            if position < 0:
                break
            feature = pool[position]
            square = _load_cross(active, columns, feature, scratch)
            gradient = _dot(columns, feature, pull)
            for i in range(active.size[0]):
                gradient -= active.cross[i] * active.coef[i]
            if abs(gradient) - l1 > tol:
                enter(active, feature, square, gradient, l1)
    return active, worst


@kernel
def _with_room(active: ActiveSet) -> ActiveSet:
    roomy = empty_set((active.size[0] + 2 * _ENTRANTS_PER_PASS) // 8 * 8)
    copy_set(active, roomy)
    return roomy


@kernel
def _dot(columns: Columns, feature: int, vector: Floats) -> float:
    training = columns.training
    total = 0.0
    for j in range(training.shape[1]):
        total += training[feature, j] * vector[j]
    return total + columns.query[feature] * vector[-1]


@kernel
def _weigh_and_centre(vector: Floats, weights: Floats) -> None:
    weighted = total = 0.0
    for j in range(len(vector)):
        weighted += weights[j] * vector[j]
        total += weights[j]
    mean = weighted / total
    for j in range(len(vector)):
        vector[j] = weights[j] * (vector[j] - mean)


@kernel
def _load_residual(active: ActiveSet, columns: Columns, pull: Floats, residual: Floats) -> None:
    training = columns.training
    residual[:] = 0.0
    for i in range(active.size[0]):
        member, value = active.members[i], active.coef[i]
        for j in range(training.shape[1]):
            residual[j] += value * training[member, j]
        residual[-1] += value * columns.query[member]
    _weigh_and_centre(residual, columns.weights)
    for j in range(len(pull)):
        residual[j] = pull[j] - residual[j]


@kernel
def _load_excess(active: ActiveSet, columns: Columns, residual: Floats) -> float:
    """Fill ``cross`` with the members' excess gradient, and return the largest in size."""
    worst = 0.0
    for i in range(active.size[0]):
        penalty = columns.l2 * active.coef[i] + columns.l1 * active.signs[i]
        active.cross[i] = _dot(columns, active.members[i], residual) - penalty
        worst = max(worst, abs(active.cross[i]))
    return worst


@kernel
def _load_cross(active: ActiveSet, columns: Columns, feature: int, scratch: Floats) -> float:
    """Fill ``cross`` for an entrant, and return its own entry of the Gram matrix."""
    for j in range(len(scratch) - 1):
        scratch[j] = columns.training[feature, j]
    scratch[-1] = columns.query[feature]
    _weigh_and_centre(scratch, columns.weights)
    for i in range(active.size[0]):
        active.cross[i] = _dot(columns, active.members[i], scratch)
    return _dot(columns, feature, scratch) + columns.l2
