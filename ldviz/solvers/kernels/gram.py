"""The elastic net from a Gram matrix: ``½ βᵀGβ − cᵀβ + l1 ‖β‖₁ + ½ l2 ‖β‖²`` for many ``c``."""

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.kernels import in_place, inlined, inner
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


def solve_batch(
    grams: Floats, rhs: Floats, l1: Floats, l2: Floats, tol: float, is_path: bool, coef: Floats
) -> Floats:
    """Solve for each ``rhs[q, b]``, with ``l1[b]`` and ``l2[b]``; and return the violations.

    The answers replace ``coef``, in which ``coef[q, 0]`` is where a query's problems begin. If it
    ``is_path``, each later one begins at the answer before. Otherwise ``l2`` must not vary.
    """
    p, violation = rhs.shape[2], np.empty(rhs.shape[:2])
    room = empty_set(p), empty_set(p), np.empty(p)
    _solve_all(grams, rhs, l1, l2, tol, is_path, coef, violation, *room)
    return violation


@in_place
def _solve_all(
    grams: Floats,
    rhs: Floats,
    l1: Floats,
    l2: Floats,
    tol: float,
    is_path: bool,
    coef: Floats,
    violation: Floats,
    first: ActiveSet,
    active: ActiveSet,
    excess: Floats,
) -> None:
    """The loops of `solve_batch`. The last three arguments are room to work in."""
    for q in range(len(rhs)):
        for b in range(len(l1)):
            for attempt in range(_ATTEMPTS):
                # After a failure, rounding has built up in the inverse: compute it afresh.
                if attempt > 0 or b == 0 or l2[b] != l2[b - 1]:
                    latest = b if attempt > 0 or b == 0 else b - 1
                    _start_at(active, grams[q], coef[q, latest], l2[b])
                    if attempt == b == 0:
                        copy_set(active, first)
                elif not is_path:
                    copy_set(first, active)
                worst = _solve(active, grams[q], rhs[q, b], l1[b], l2[b], tol, excess)
                _unpack(active, coef[q, b])
                violation[q, b] = worst
                if worst <= tol:
                    break


@inlined
def _solve(
    active: ActiveSet, gram: Floats, rhs: Floats, l1: float, l2: float, tol: float, excess: Floats
) -> float:
    """Move ``active`` to the minimum, and return its largest violation of optimality."""
    inside = outside = np.inf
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
    return max(inside, outside)


@inlined
def _unpack(active: ActiveSet, coef: Floats) -> None:
    for j in range(len(coef)):
        coef[j] = 0.0
    for i in range(active.size[0]):
        coef[active.members[i]] = active.coef[i]


@inlined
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


@inlined
def _start_at(active: ActiveSet, gram: Floats, coef: Floats, l2: float) -> None:
    """Make ``active`` the set of these coefficients, with its inverse built afresh."""
    active.size[0] = 0
    for feature in range(len(coef)):
        if coef[feature] != 0.0:
            _load_cross(active, gram, feature)
            adopt(active, feature, gram[feature, feature] + l2, coef[feature])


@inner
def _load_cross(active: ActiveSet, gram: Floats, feature: int) -> float:
    """Fill ``cross`` for an entrant, and return its product with the coefficients."""
    total = 0.0
    for i in range(active.size[0]):
        active.cross[i] = gram[feature, active.members[i]]
        total += active.cross[i] * active.coef[i]
    return total
