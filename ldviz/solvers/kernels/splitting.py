"""Group and fused penalties from a Gram matrix, by the alternating direction method (ADMM)."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel

# A generous bound. A fit that reaches it is reported by its violation.
_ITERATIONS = 50_000
# Measuring the violation costs as much as a step, so it is done only every few steps.
_CHECK_EVERY = 5
# The step size rho is adapted only at first, since ADMM is sure to converge once it is fixed.
_RETUNE_UNTIL = 2_000
# Over-relaxation. Values from 1.5 to 1.8 are the usual ones for ADMM.
_RELAXATION = 1.6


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
    features, and ``ends`` holds the position after each run. A step minimises the quadratic for
    one copy of the coefficients, ``smooth``, and the penalty for another, ``sparse``. ``dual``
    draws the two together.
    """
    p = len(start)
    coef, violation = np.empty(rhs.shape), np.full(len(rhs), np.inf)
    work, smooth, target, previous = np.empty(p), np.empty(p), np.empty(p), np.empty(p)
    dual, scratch = np.empty(p), np.empty(p)
    rho = max(np.sqrt(spectrum.mean() * np.median(spectrum)) / 2, 1e-3 * spectrum.mean(), 1e-12)
    for b in range(len(rhs)):
        sparse, inverse = coef[b], 1 / (spectrum + rho)
        _apply(axes, spectrum, start, scratch, dual)
        for j in range(p):
            sparse[j], dual[j] = start[j], rhs[b, j] - dual[j]
        for iteration in range(1, _ITERATIONS + 1):
            for j in range(p):
                work[j], previous[j] = rhs[b, j] + rho * sparse[j] - dual[j], sparse[j]
            _apply(axes, inverse, work, scratch, smooth)
            for j in range(p):
                target[j] = sparse[j] + _RELAXATION * (smooth[j] - sparse[j]) + dual[j] / rho
            if fused:
                _fuse(target, ends, l1 / rho, l2 / rho, sparse)
            else:
                _shrink_groups(target, ends, l1 / rho, l2 / rho, sparse)
            for j in range(p):  # A subgradient of the penalty at ``sparse``.
                dual[j] = rho * (target[j] - sparse[j])
            if iteration % _CHECK_EVERY:
                continue

            _apply(axes, spectrum, sparse, scratch, work)
            worst = apart = moved = 0.0
            for j in range(p):
                worst = max(worst, abs(work[j] - rhs[b, j] + dual[j]))
                apart = max(apart, abs(smooth[j] - sparse[j]))
                moved = max(moved, abs(sparse[j] - previous[j]))
            violation[b] = worst
            if not worst > tol:
                break
            retune = iteration < _RETUNE_UNTIL and iteration % (6 * _CHECK_EVERY) == 0
            if retune and max(apart, moved) > 3 * min(apart, moved):
                rho = min(max(rho * (2.0 if apart > moved else 0.5), 1e-8), 1e4)
                inverse = 1 / (spectrum + rho)
    return coef, violation


@kernel
def _apply(axes: Floats, spectrum: Floats, vector: Floats, scratch: Floats, out: Floats) -> None:
    """``out = axes · diag(spectrum) · axesᵀ · vector``."""
    p = len(vector)
    for j in range(p):
        scratch[j] = 0.0
    for i in range(p):
        value = vector[i]
        for j in range(p):
            scratch[j] += value * axes[i, j]
    for j in range(p):
        scratch[j] *= spectrum[j]
    for i in range(p):
        total = 0.0
        for j in range(p):
            total += axes[i, j] * scratch[j]
        out[i] = total


@kernel
def _shrink_groups(target: Floats, ends: Ints, l1: float, l2: float, out: Floats) -> None:
    """The proximal map of ``Σ √size (l1 ‖β_g‖ + ½ l2 ‖β_g‖²)``."""
    begin = 0
    for end in ends:
        weight, square = np.sqrt(end - begin), 0.0
        for j in range(begin, end):
            square += target[j] ** 2
        factor = max(1 - weight * l1 / np.sqrt(square), 0.0) / (1 + weight * l2)
        for j in range(begin, end):
            out[j] = target[j] * factor if factor > 0 else 0.0
        begin = end


@kernel
def _fuse(target: Floats, ends: Ints, l1: float, l2: float, out: Floats) -> None:
    """The proximal map of ``l1 (‖β‖₁ + Σ |β_j − β_j−1|) + ½ l2 ‖β‖²``: flatten, then shrink."""
    begin = 0
    for end in ends:
        carried = 0.0
        while begin < end:
            stop, level, carried = _next_plateau(target, begin, end, carried, l1)
            for j in range(begin, stop):
                out[j] = (level - min(max(level, -l1), l1)) / (1 + l2)
            begin = stop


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
