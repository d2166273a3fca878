"""The pivots of an exact active-set method for ``½ βᵀGβ − cᵀβ + l1 ‖β‖₁``.

While the non-zero coefficients keep their signs, the minimum solves a linear system. An
``ActiveSet`` holds that system's inverse, so a feature enters or leaves in ``O(k²)``. Every move
lowers the objective, and collinear columns cost no more moves than independent ones. A ridge
term is part of ``G``'s diagonal.

The *members* are the features with a non-zero coefficient. A member's *excess gradient* is what
the penalty does not balance of ``c − Gβ``, and is zero at the minimum. ``square`` is always a
feature's own entry on ``G``'s diagonal.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import inlined, inner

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


@register_jitable
def empty_set(capacity: int) -> ActiveSet:
    """A set with no members, and room for ``capacity``. Python and kernels can both call it."""
    return ActiveSet(
        np.zeros(1, np.int64),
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


@inlined
def adopt(active: ActiveSet, feature: int, square: float, value: float) -> None:
    """Make ``feature`` a member at ``value``, unless it depends on the members."""
    sign, pivot = 1.0 if value > 0 else -1.0, _project(active, square)
    _append(active, feature, square, value, sign, pivot)


@inlined
def settle(active: ActiveSet) -> None:
    """Move to the minimum over the members, whose excess gradient is in ``cross``."""
    _project(active, 0.0)
    _advance(active, 0.0, -1.0, 1.0, 1.0)


@inlined
def enter(active: ActiveSet, feature: int, square: float, gradient: float, l1: float) -> None:
    """Bring in a feature whose ``|gradient|`` exceeds ``l1``, and move to the new minimum."""
    sign, pivot = 1.0 if gradient > 0 else -1.0, _project(active, square)
    distance, pivot = _advance(active, square, sign, sign * gradient - l1, pivot)
    _append(active, feature, square, sign * distance, sign, pivot)


@inner
def _advance(
    active: ActiveSet, square: float, sign: float, excess: float, pivot: float
) -> tuple[float, float]:
    """Move the members by ``−sign · step`` for each unit of distance, until ``excess`` is used up.

    Each unit uses ``pivot`` of it. A member that reaches zero on the way is dropped. This returns
    the distance, and the pivot at the end.

    The distance is an entrant's coefficient, and its pivot is the part of its ``square`` outside
    the members' span. If that is nothing, the fit stays the same until a member makes room. With a
    ``square`` of 0 there is no entrant, and the pivot is constant.
    """
    coef, step, inverse, distance = active.coef, active.step, active.inverse, 0.0
    while excess > 0:
        k, leaver = active.size[0], -1
        length = excess / pivot if pivot > _DEPENDENT * square else np.inf
        for i in range(k):
            speed, room = sign * active.signs[i] * step[i], max(active.signs[i] * coef[i], 0.0)
            if room < length * speed:
                leaver, length = i, room / speed
        if length == np.inf:
            break
        for i in range(k):
            coef[i] -= sign * length * step[i]
        distance, excess = distance + length, excess - length * pivot
        if leaver < 0:
            break
        if square > 0:
            pivot += step[leaver] * step[leaver] / inverse[leaver, leaver]
        _remove(active, leaver)
    return distance, pivot


@partial(inner, forceinline=True)  # On few features, a call would take longer than the work.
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
def _append(
    active: ActiveSet, feature: int, square: float, value: float, sign: float, pivot: float
) -> None:
    """Add a member and extend the inverse, unless its ``pivot`` shows that it is dependent.

    ``step`` must hold its projection on the members.
    """
    if not pivot > _DEPENDENT * square:
        return
    k, inverse, step = active.size[0], active.inverse, active.step
    reciprocal = 1.0 / pivot
    for i in range(k):
        factor = reciprocal * step[i]
        for j in range(k):
            inverse[i, j] += factor * step[j]
        inverse[i, k] = inverse[k, i] = -factor
    inverse[k, k] = reciprocal
    active.members[k], active.coef[k], active.signs[k] = feature, value, sign
    active.size[0] = k + 1


@inlined
def _remove(active: ActiveSet, leaver: int) -> None:
    """Drop one member, and bend ``step`` so that it stays at zero. The last takes its place."""
    last, inverse, row, step = active.size[0] - 1, active.inverse, active.row, active.step
    reciprocal = 1.0 / inverse[leaver, leaver]
    bend = step[leaver] * reciprocal
    for i in range(last):
        source = last if i == leaver else i
        row[i] = inverse[leaver, source]
        step[i] = step[source] - bend * row[i]
        inverse[i, leaver] = inverse[leaver, i] = inverse[last, source]
    for i in range(last):
        factor = reciprocal * row[i]
        for j in range(last):
            inverse[i, j] -= factor * row[j]
    active.members[leaver], active.coef[leaver] = active.members[last], active.coef[last]
    active.signs[leaver] = active.signs[last]
    active.size[0] = last


@inlined
def take_largest(values: Floats, floor: float) -> int:
    """The position of the largest value above ``floor``, which is then cleared; or −1."""
    best = -1
    for i in range(len(values)):
        if values[i] > floor:
            best, floor = i, values[i]
    if best >= 0:
        values[best] = 0.0
    return best
