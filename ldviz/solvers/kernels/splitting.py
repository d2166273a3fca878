"""Group and fused penalties from a Gram matrix, by the alternating direction method (ADMM)."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel

_ITERATIONS = 50_000
_CHECK_EVERY = 5
_RETUNE_UNTIL = 2_000


@kernel
def solve_split(
    spectrum: Floats,
    axes: Floats,
    rhs: Floats,
    start: Floats,
    ends: Ints,
    fused: bool,
    l1: float,
    l2: float,
    tol: float,
) -> tuple[Floats, Floats]:
    """Solve for every row of ``rhs``: the coefficients and a bound on their violations.

    The Gram matrix is ``axes · diag(spectrum) · axesᵀ``. Each group is a run of neighbouring
    features, and ``ends`` holds the position after each run.
    """
    coef, violation = np.empty(rhs.shape), np.full(len(rhs), np.inf)
    for b in range(len(rhs)):
        sparse, rho = start.copy(), max(0.3 * spectrum.mean(), 1e-12)
        # ``force`` is always a subgradient of the penalty at ``sparse``, after the first step.
        force = rhs[b] - axes @ (spectrum * (sparse @ axes))
        for iteration in range(1, _ITERATIONS + 1):
            smooth = axes @ (((rhs[b] + rho * sparse - force) @ axes) / (spectrum + rho))
            target, previous = smooth + force / rho, sparse
            if fused:
                sparse = _fuse(target, ends, l1 / rho, l2 / rho)
            else:
                sparse = _shrink_groups(target, ends, l1 / rho, l2 / rho)
            force = rho * (target - sparse)
            if iteration % _CHECK_EVERY:
                continue
            violation[b] = np.abs(axes @ (spectrum * (sparse @ axes)) - rhs[b] + force).max()
            if not violation[b] > tol:
                break
            if iteration < _RETUNE_UNTIL and iteration % (4 * _CHECK_EVERY) == 0:
                apart, moved = np.abs(smooth - sparse).max(), np.abs(sparse - previous).max()
                if apart > 3 * moved:
                    rho *= 2
                elif moved > 3 * apart:
                    rho /= 2
        coef[b] = sparse
    return coef, violation


@kernel
def _shrink_groups(target: Floats, ends: Ints, l1: float, l2: float) -> Floats:
    """The proximal map of ``Σ √size (l1 ‖β_g‖ + ½ l2 ‖β_g‖²)``."""
    result, begin = np.zeros(len(target)), 0
    for end in ends:
        weight, square = np.sqrt(end - begin), 0.0
        for j in range(begin, end):
            square += target[j] ** 2
        if square > (weight * l1) ** 2:
            for j in range(begin, end):
                result[j] = target[j] * (1 - weight * l1 / np.sqrt(square)) / (1 + weight * l2)
        begin = end
    return result


@kernel
def _fuse(target: Floats, ends: Ints, l1: float, l2: float) -> Floats:
    """The proximal map of ``l1 (‖β‖₁ + Σ |β_j − β_j−1|) + ½ l2 ‖β‖²``: flatten, then shrink."""
    result, begin = np.empty(len(target)), 0
    for end in ends:
        carried = 0.0
        while begin < end:
            stop, level, carried = _next_plateau(target, begin, end, carried, l1)
            result[begin:stop] = np.sign(level) * max(abs(level) - l1, 0.0) / (1 + l2)
            begin = stop
    return result


@kernel
def _next_plateau(
    target: Floats, begin: int, end: int, carried: float, l1: float
) -> tuple[int, float, float]:
    """Where the flat stretch from ``begin`` stops, its level, and the running sum after it.

    The running sum of ``target − level`` must stay within ``±l1`` and be zero at ``end``. Each
    position narrows the levels allowed; when none is left, the stretch stops where it was bound.
    """
    low, high, low_at, high_at = -np.inf, np.inf, begin, begin
    for j in range(begin, end):
        carried += target[j]
        slack = l1 if j < end - 1 else 0.0
        least, most = (carried - slack) / (j - begin + 1), (carried + slack) / (j - begin + 1)
        if least > high:
            return high_at + 1, high, -l1
        if most < low:
            return low_at + 1, low, l1
        if least >= low:
            low, low_at = least, j
        if most <= high:
            high, high_at = most, j
    return end, low, 0.0
