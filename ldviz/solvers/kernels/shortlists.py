"""The elastic net on a shortlist of a wide table's columns, for ``solvers/wide.py``.

It is the method of ``active_set``, with entries of the Gram matrix worked out as they are needed.
"""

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
from ldviz.solvers.kernels.columns import (
    Columns,
    dot,
    four_products,
    load_centred,
    load_cross,
    load_excess,
    load_residual,
    scan,
)

# A generous bound. A fit that reaches it is reported by its violation.
_PASSES = 400
# The next three change only the speed. A pass over the shortlist lets in up to so many columns.
_ENTRANTS_PER_PASS = 24
# Columns enter in batches of as many as `four_products` takes.
_BATCH = 4
# About how many columns a shortlist has.
_CANDIDATES = 256


@kernel
def start_at(columns: Columns, members: Ints, coef: Floats) -> ActiveSet:
    """The active set of these coefficients."""
    active, scratch = empty_set(len(members)), np.empty(len(columns.weights))
    for i in range(len(members)):
        adopt(active, members[i], load_cross(active, columns, members[i], scratch), coef[i])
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
    slack, bound, residual = gradient, np.float32(level), np.float32(at_query)
    for j in range(len(slack)):
        slack[j] = (bound - abs(slack[j] + residual * query[j])) * inverse_norms[j]
    # A thinned sample places the cut well enough, at a fraction of the cost of a full selection.
    stride = min(max(len(slack) // 1000, 1), _CANDIDATES // 16)
    rank = min(_CANDIDATES, len(slack) - 1) // stride
    cut = np.partition(slack[::stride], rank)[rank]
    if cut > -1e-2 * level:  # Too close to call in single precision: examine them all.
        cut = max(cut, np.float32(0.0))
    chosen, count = np.empty(len(slack), np.int64), 0
    for j in range(len(slack)):
        if slack[j] <= cut:
            chosen[count] = j
            count += 1
    return chosen[:count], cut


@kernel
def improve(
    start: ActiveSet, columns: Columns, response: Floats, candidates: Ints, residual: Floats
) -> tuple[ActiveSet, float, float]:
    """Minimise over the members and ``candidates``: the new set, its worst violation and mean fit.

    ``response`` is the weighted, centred response; ``residual`` receives what the fit leaves of it.
    """
    tol = columns.tol
    is_member = np.zeros(len(columns.query), np.bool_)
    listed, size = np.empty(start.size[0] + len(candidates), np.int64), start.size[0]
    for i in range(size):
        listed[i], is_member[start.members[i]] = start.members[i], True
    for candidate in candidates:
        if not is_member[candidate]:
            listed[size] = candidate
            size += 1
    listed = listed[:size]
    active, excess = _with_room(start), np.empty(len(listed))
    scratch, places = np.zeros((_BATCH, len(response))), np.empty(len(columns.query), np.int32)

    for remaining in range(_PASSES, -1, -1):
        mean = load_residual(active, columns, response, residual)
        inside = load_excess(active, columns, residual)
        if inside > tol and remaining > 0:
            settle(active)
            mean = load_residual(active, columns, response, residual)
            inside = load_excess(active, columns, residual)
        for column in listed:
            is_member[column] = False
        for i in range(active.size[0]):
            is_member[active.members[i]] = True
        worst = max(inside, scan(columns, listed, is_member, residual, excess))
        if worst <= tol or remaining == 0:
            break
        if active.size[0] + _ENTRANTS_PER_PASS > len(active.coef):
            active = _with_room(active)
        for _ in range(_ENTRANTS_PER_PASS // _BATCH):
            batch = _take_worst(listed, excess, tol)
            if len(batch) == 0:
                break
            _admit(active, columns, response, batch, scratch, places)
    return active, worst, mean


@kernel
def _take_worst(listed: Ints, excess: Floats, tol: float) -> Ints:
    """The next few columns that violate optimality, worst first."""
    batch = np.empty(_BATCH, np.int64)
    for count in range(_BATCH):
        position = take_largest(excess, tol)
        if position < 0:
            return batch[:count]
        batch[count] = listed[position]
    return batch


@kernel
def _admit(
    active: ActiveSet,
    columns: Columns,
    response: Floats,
    batch: Ints,
    scratch: Floats,
    places: Ints,
) -> None:
    """Let in each of ``batch`` that still violates optimality when its turn comes.

    Their entries of the Gram matrix are found together, so that each member is fetched once.
    """
    k = active.size[0]
    for e, feature in enumerate(batch):
        load_centred(columns, feature, scratch[e])
    features = np.concatenate((active.members[:k], batch))
    products = four_products(columns, features, scratch)
    for i, feature in enumerate(features):
        places[feature] = i
    for e, feature in enumerate(batch):
        gradient = dot(columns, feature, response)
        for i in range(active.size[0]):
            active.cross[i] = products[places[active.members[i]], e]
            gradient -= active.cross[i] * active.coef[i]
        if abs(gradient) - columns.l1 > columns.tol:
            enter(active, feature, products[k + e, e] + columns.l2, gradient, columns.l1)


@kernel
def _with_room(active: ActiveSet) -> ActiveSet:
    """A copy of the set, with room for two more passes' entrants."""
    roomy = empty_set((active.size[0] + 2 * _ENTRANTS_PER_PASS) // 8 * 8)
    copy_set(active, roomy)
    return roomy
