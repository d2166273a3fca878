"""The lasso near a known solution, by block pivots on the features that change their state.

A refit keeps most of the plain fit's members. With the plain fit's system solved once, in the
``tableau`` of ``solvers.tableau``, a refit's own system has only its leavers and its entrants.
"""

import numpy as np

from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.solvers.kernels import inner, kernel

# These change only the speed, since the caller checks each answer. Block pivots that have not
# settled in so many rounds are given up.
_ROUNDS = 12
# In the first rounds, only the entrants with this share of the largest excess are let in.
_CAUTIOUS_ROUNDS, _CAUTION = 2, 0.2
# An entrant with less than this share of its square outside the others' span is left at zero.
_DEPENDENT = 1e-9


@kernel
def solve_switches(
    tableau: Floats,
    squares: Floats,
    starts: Floats,
    signs: Floats,
    l1: float,
    tol: float,
) -> Floats:
    """A candidate for each row of ``starts``. Block pivots can cycle, so it must be checked.

    The members come first, with their ``signs``. A row of ``starts`` holds minus their
    coefficients and then the others' gradients, both as they are while nothing has switched. A
    feature *switches* when a member leaves or another feature enters. ``squares`` is the Gram
    matrix's diagonal.
    """
    (n_draws, p), k = starts.shape, len(signs)
    coef, system = np.zeros((n_draws, p)), np.zeros((p + 1, p // 8 * 8 + 8))
    base, values, sides, moves = np.empty(p), np.empty(p), np.empty(p), np.empty(p)
    is_switched, switched = np.empty(p, np.bool_), np.empty(p + 1, np.int64)
    for b in range(n_draws):
        for j in range(p):
            base[j] = values[j] = starts[b, j]
            sides[j], is_switched[j] = signs[j] if j < k else 0.0, False
        size = p - p  # A literal 0 would have numba compile each callee twice.
        for attempt in range(_ROUNDS):
            caution = _CAUTION if attempt < _CAUTIOUS_ROUNDS and k else 0.0
            changes = _switch(values, sides, is_switched, k, l1, tol, caution)
            for a in range(size):
                j = switched[a]
                move = moves[a] * sides[j]
                if j >= k and move <= 0:
                    is_switched[j] = False
                    changes += move < 0 or abs(values[j]) > l1 + tol
                elif j < k and abs(l1 + move) > l1 + tol:
                    is_switched[j], changes = False, changes + 1
                    if move < 0:  # It comes back with the other sign.
                        _add_row(base, tableau[j], -2 * l1 * sides[j])
                        sides[j] = -sides[j]
            if changes == 0:
                break
            size = _gather(tableau, base, sides, is_switched, k, l1, switched, system)
            _eliminate(system, size, switched, squares, k, moves)
            for j in range(p):
                values[j] = base[j]
            for a in range(size):
                _add_row(values, tableau[switched[a]], moves[a])
        for j in range(k):
            coef[b, j] = -values[j]
        for a in range(size):
            coef[b, switched[a]] = moves[a] if switched[a] >= k else 0.0
    return coef


@kernel
def violations(coef: Floats, gradients: Floats, l1: float) -> Floats:
    """For each row, the largest breach of optimality."""
    worst = np.zeros(len(coef))
    for b in range(len(coef)):
        for j in range(coef.shape[1]):
            gradient, value = gradients[b, j], coef[b, j]
            breach = abs(gradient) - l1 if value == 0 else abs(gradient - l1 * np.sign(value))
            if not breach <= worst[b]:
                worst[b] = breach if breach > 0 else np.inf
    return worst


@inner
def _switch(
    values: Floats, sides: Floats, is_switched: Bools, k: int, l1: float, tol: float, caution: float
) -> int:
    """Switch the members that have crossed zero, and the others whose gradient exceeds ``l1``.

    It returns how many that is. ``sides`` holds the sign that each feature has or enters with.
    """
    changes, largest = 0, 0.0
    for j in range(k):
        if not is_switched[j] and values[j] * sides[j] > 0:
            is_switched[j], changes = True, changes + 1
    for j in range(k, len(values) if caution else k):
        largest = max(largest, abs(values[j]) - l1)
    bar = l1 + max(tol, caution * largest)
    for j in range(k, len(values)):
        if abs(values[j]) > bar and not is_switched[j]:
            is_switched[j], sides[j], changes = True, np.sign(values[j]), changes + 1
    return changes


@inner
def _gather(
    tableau: Floats,
    base: Floats,
    sides: Floats,
    is_switched: Bools,
    k: int,
    l1: float,
    switched: Ints,
    system: Floats,
) -> int:
    """List the switched features, fill the upper half of their system, and return their number."""
    size = 0
    for j in range(len(base)):
        switched[size] = j
        size += is_switched[j]
    for a in range(size):
        j = switched[a]
        for c in range(np.uint64(a), np.uint64(size)):  # Unsigned, it needs no check for wrapping.
            system[a, c] = tableau[j, np.uint64(switched[c])]
        system[a, size] = (l1 * sides[j] if j >= k else 0.0) - base[j]
    return size


@inner
def _eliminate(
    system: Floats, size: int, switched: Ints, squares: Floats, k: int, moves: Floats
) -> None:
    """Solve the switched features' system into ``moves``, by symmetric Gaussian elimination.

    Four pivots are applied in each pass, to save reads. An entrant that depends on others stays at
    0.
    """
    # Loops run over whole multiples of 8, which vectorise; what lies outside is never read.
    end = np.uint64(size // 8 * 8 + 8)
    for first in range(0, size, 4):
        last = min(first + 4, size)
        for a in range(first, last):  # Until the end, ``moves`` holds the pivots' reciprocals.
            j = switched[a]
            is_dependent = j >= k and -system[a, a] <= _DEPENDENT * squares[j]
            moves[a] = 0.0 if is_dependent else 1 / system[a, a]
            for row in range(a + 1, last):
                factor = system[a, row] * moves[a]
                for c in range(np.uint64(row // 8 * 8), end):
                    system[row, c] -= factor * system[a, c]
        if last < size:
            w, x, y, z = system[first], system[first + 1], system[first + 2], system[first + 3]
            mw, mx, my, mz = moves[first], moves[first + 1], moves[first + 2], moves[first + 3]
            for row in range(last, size, 2):
                fw, fx, fy, fz = w[row] * mw, x[row] * mx, y[row] * my, z[row] * mz
                gw, gx, gy, gz = w[row + 1] * mw, x[row + 1] * mx, y[row + 1] * my, z[row + 1] * mz
                upper, lower = system[row], system[row + 1]
                for c in range(np.uint64(row // 8 * 8), end):
                    cw, cx, cy, cz = w[c], x[c], y[c], z[c]
                    upper[c] -= fw * cw + fx * cx + fy * cy + fz * cz
                    lower[c] -= gw * cw + gx * cx + gy * cy + gz * cz
    for a in range(size - 1, -1, -1):
        total = system[a, size]
        for c in range(np.uint64(a + 1), np.uint64(size)):
            total -= system[a, c] * moves[c]
        moves[a] *= total


@inner
def _add_row(values: Floats, row: Floats, factor: float) -> None:
    for j in range(len(values)):
        values[j] += factor * row[j]
