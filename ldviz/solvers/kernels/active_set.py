"""The pivots of an exact active-set method for ``½ βᵀGβ − cᵀβ + l1 ‖β‖₁``.

While the non-zero coefficients keep their signs, the minimum solves a linear system. An
``ActiveSet`` holds that system's inverse, so a feature enters or leaves in ``O(k²)``. Every move
lowers the objective, and collinear columns cost no more moves than independent ones. A ridge
term is part of ``G``'s diagonal.

The *members* are the features with a non-zero coefficient. A member's *excess gradient* is what
the penalty does not balance of ``c − Gβ``, and is zero at the minimum. ``square`` is always a
feature's own entry on ``G``'s diagonal.
"""

from typing import NamedTuple

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import inner, kernel

# A column with less than this share of its square outside the members' span lies inside it.
# That is a few digits above the rounding of double precision.
_DEPENDENT = 1e-11


class ActiveSet(NamedTuple):
    """The non-zero coefficients. Only the first ``size[0]`` entries of each array are in use."""

    size: Ints
    members: Ints
    coef: Floats
    signs: Floats
    inverse: Floats  # of G, restricted to the members
    cross: Floats  # input: G between the members and an entrant, or the members' excess gradient
    step: Floats  # the move being made
    row: Floats  # a copy of the leaver's row of the inverse, so that its update vectorises


@kernel
def empty_set(capacity: int) -> ActiveSet:
    """A set with no members, and room for ``capacity``."""
    size = np.empty(1, np.int64)
    size[0] = 0
    return ActiveSet(
        size,
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty(capacity),
        np.empty((capacity, capacity)),
        np.empty(capacity),
        np.empty(capacity),
        np.empty(capacity),
    )


@inner
def copy_set(source: ActiveSet, target: ActiveSet) -> None:
    k = target.size[0] = source.size[0]
    for i in range(k):
        target.members[i] = source.members[i]
        target.coef[i] = source.coef[i]
        target.signs[i] = source.signs[i]
        for j in range(k):
            target.inverse[i, j] = source.inverse[i, j]


@inner
def adopt(active: ActiveSet, feature: int, square: float, value: float) -> None:
    """Make ``feature`` a member at ``value``, unless it depends on the members."""
    pivot = _project(active, square)
    if pivot > _DEPENDENT * square:
        _append(active, feature, value, np.sign(value), pivot)


@inner
def settle(active: ActiveSet) -> None:
    """Move to the minimum over the members, whose excess gradient is in ``cross``."""
    _project(active, 0.0)
    _advance(active)


@inner
def enter(active: ActiveSet, feature: int, square: float, gradient: float, l1: float) -> None:
    """Bring in a feature whose ``|gradient|`` exceeds ``l1``, and move to the new minimum."""
    k, step = active.size[0], active.step
    sign, excess = np.sign(gradient), abs(gradient) - l1
    pivot = _project(active, square)
    if pivot <= _DEPENDENT * square:
        _exchange(active, feature, square, sign)
        return
    _append(active, feature, 0.0, sign, pivot)
    step[k] = sign * excess / pivot
    for i in range(k):
        step[i] *= -step[k]
    _advance(active)


@inner
def _exchange(active: ActiveSet, feature: int, square: float, sign: float) -> None:
    """Trade a member for a dependent entrant, along the line on which the fit stays the same."""
    k, step = active.size[0], active.step
    for i in range(k):
        step[i] *= -sign
    leaver, length = _first_zero(active, np.inf)
    if leaver < 0:
        return
    for i in range(k):
        active.coef[i] += length * step[i]
    active.cross[leaver] = active.cross[k - 1]
    _remove(active, leaver)
    adopt(active, feature, square, sign * length)


@inner
def _advance(active: ActiveSet) -> None:
    """Take ``step``, dropping each member that reaches zero on the way."""
    step = active.step
    while True:
        leaver, length = _first_zero(active, 1.0)
        for i in range(active.size[0]):
            active.coef[i] += length * step[i]
            step[i] *= 1.0 - length
        if leaver < 0:
            return
        # The rest of the step, bent so that it keeps the leaver at zero.
        bend = step[leaver] / active.inverse[leaver, leaver]
        for i in range(active.size[0]):
            step[i] -= bend * active.inverse[leaver, i]
        _remove(active, leaver)


@inner
def _first_zero(active: ActiveSet, longest: float) -> tuple[int, float]:
    """Which member ``step`` takes to zero first, and when; −1 if none does by ``longest``."""
    leaver, length = -1, longest
    for i in range(active.size[0]):
        speed = -active.signs[i] * active.step[i]
        room = max(active.signs[i] * active.coef[i], 0.0)
        if room < length * speed:
            leaver, length = i, room / speed
    return leaver, length


@inner
def _project(active: ActiveSet, square: float) -> float:
    """Set ``step = inverse · cross``, and return ``square − cross · step``."""
    k, inverse, cross = active.size[0], active.inverse, active.cross
    for i in range(k):
        total = 0.0
        for j in range(k):
            total += inverse[i, j] * cross[j]
        active.step[i] = total
        square -= total * cross[i]
    return square


@inner
def _append(active: ActiveSet, feature: int, value: float, sign: float, pivot: float) -> None:
    """Add a member and extend the inverse. `_project` must have just given its ``pivot``."""
    k, inverse, step = active.size[0], active.inverse, active.step
    reciprocal = 1.0 / pivot
    _add_outer(inverse, k, step, reciprocal)
    for i in range(k):
        inverse[i, k] = inverse[k, i] = -step[i] * reciprocal
    inverse[k, k] = reciprocal
    active.members[k], active.coef[k], active.signs[k] = feature, value, sign
    active.size[0] = k + 1


@inner
def _remove(active: ActiveSet, leaver: int) -> None:
    """Drop one member; the last takes its place."""
    last, inverse, row = active.size[0] - 1, active.inverse, active.row
    reciprocal = 1.0 / inverse[leaver, leaver]
    for i in range(last + 1):
        row[i] = inverse[leaver, i]
    for i in range(last):
        inverse[i, leaver] = inverse[leaver, i] = inverse[last, i]
    inverse[leaver, leaver], row[leaver] = inverse[last, last], row[last]
    _add_outer(inverse, last, row, -reciprocal)
    active.members[leaver], active.coef[leaver] = active.members[last], active.coef[last]
    active.signs[leaver], active.step[leaver] = active.signs[last], active.step[last]
    active.size[0] = last


@inner
def _add_outer(matrix: Floats, size: int, vector: Floats, weight: float) -> None:
    for i in range(size):
        factor = weight * vector[i]
        for j in range(size):
            matrix[i, j] += factor * vector[j]


@inner
def take_largest(values: Floats, floor: float) -> int:
    """The position of the largest value above ``floor``, which is then cleared; or −1."""
    best = -1
    for i in range(len(values)):
        if values[i] > floor:
            best, floor = i, values[i]
    if best >= 0:
        values[best] = 0.0
    return best
