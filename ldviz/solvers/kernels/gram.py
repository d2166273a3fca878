"""The elastic net from a Gram matrix: ``½ βᵀGβ − cᵀβ + l1 ‖β‖₁ + ½ l2 ‖β‖²`` for many ``c``."""

import numpy as np

from ldviz.runtime.arrays import Floats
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

# Generous bounds: on the passes over the features, and on fresh starts after those run out. A fit
# that reaches them is reported by its violation.
_PASSES = 60
_ATTEMPTS = 3


@kernel
def solve_batch(
    grams: Floats, rhs: Floats, starts: Floats, l1: float, l2: float, tol: float
) -> tuple[Floats, Floats]:
    """Solve for every ``rhs[q, b]`` from ``starts[q]``: the coefficients and their violations."""
    n_queries, n_refits, p = rhs.shape
    coef, violation = np.zeros(rhs.shape), np.empty((n_queries, n_refits))
    base, active, scratch = empty_set(p), empty_set(p), np.empty(p)
    for q in range(n_queries):
        _start_at(base, grams[q], starts[q], l2)
        for b in range(n_refits):
            copy_set(base, active)
            violation[q, b] = _solve(active, grams[q], rhs[q, b], l1, l2, tol, coef[q, b], scratch)
    return coef, violation


@kernel
def solve_path(gram: Floats, rhs: Floats, l1: Floats, l2: Floats, tol: float) -> Floats:
    """Solve for each pair of ``l1`` and ``l2`` in turn, starting from the answer before."""
    p = len(rhs)
    coef, active, scratch = np.zeros((len(l1), p)), empty_set(p), np.empty(p)
    for i in range(len(l1)):
        if i > 0 and l2[i] != l2[i - 1]:
            _start_at(active, gram, coef[i - 1], l2[i])
        _solve(active, gram, rhs, l1[i], l2[i], tol, coef[i], scratch)
    return coef


@kernel
def _solve(
    active: ActiveSet,
    gram: Floats,
    rhs: Floats,
    l1: float,
    l2: float,
    tol: float,
    coef: Floats,
    excess: Floats,
) -> float:
    """Write the minimiser to ``coef``, and return its largest violation of optimality."""
    inside = outside = np.inf
    for attempt in range(_ATTEMPTS):
        if attempt > 0:  # Rounding has built up in the inverse: compute it afresh.
            _start_at(active, gram, coef, l2)
        for remaining in range(_PASSES, -1, -1):
            inside, outside = _measure(active, gram, rhs, l1, l2, excess)
            if max(inside, outside) <= tol or remaining == 0:
                break
            if inside > tol:
                settle(active)
                if inside > 1e-3 * l1:  # A long move, after which ``excess`` is out of date.
                    continue
            while True:
                feature = take_largest(excess, tol)
                if feature < 0:
                    break
                gradient = rhs[feature] - _load_cross(active, gram, feature)
                if abs(gradient) - l1 > tol:
                    enter(active, feature, gram[feature, feature] + l2, gradient, l1)
        coef[:] = 0.0
        for i in range(active.size[0]):
            coef[active.members[i]] = active.coef[i]
        if max(inside, outside) <= tol:
            break
    return max(inside, outside)


@kernel
def _measure(
    active: ActiveSet, gram: Floats, rhs: Floats, l1: float, l2: float, excess: Floats
) -> tuple[float, float]:
    """The worst violation of optimality among the members, and that among the other features.

    It leaves the members' excess gradients in ``cross``, and the others' violations in ``excess``.
    """
    k, p = active.size[0], len(rhs)
    for j in range(p):
        excess[j] = rhs[j]
    for i in range(k):
        member, value = active.members[i], active.coef[i]
        for j in range(p):
            excess[j] -= value * gram[member, j]
    inside = outside = 0.0
    for i in range(k):
        member = active.members[i]
        active.cross[i] = excess[member] - l2 * active.coef[i] - l1 * active.signs[i]
        inside = max(inside, abs(active.cross[i]))
        excess[member] = 0.0
    for j in range(p):
        excess[j] = abs(excess[j]) - l1
        outside = max(outside, excess[j])
    return inside, outside


@kernel
def _start_at(active: ActiveSet, gram: Floats, coef: Floats, l2: float) -> None:
    """Make ``active`` the set of these coefficients, with its inverse built afresh."""
    active.size[0] = 0
    for feature in range(len(coef)):
        if coef[feature] != 0.0:
            _load_cross(active, gram, feature)
            adopt(active, feature, gram[feature, feature] + l2, coef[feature])


@kernel
def _load_cross(active: ActiveSet, gram: Floats, feature: int) -> float:
    """Fill ``cross`` for an entrant, and return its product with the coefficients."""
    total = 0.0
    for i in range(active.size[0]):
        active.cross[i] = gram[feature, active.members[i]]
        total += active.cross[i] * active.coef[i]
    return total
