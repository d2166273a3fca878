"""Whether each feature's slope varies, judged on rows that the pilot did not see.

If the slope of ``x_k`` is constant, then ``η = β x_k + g(other features)``. A pilot's *bend* in
``x_k`` is the part of it that has no such form. Given the other features it averages zero, so it
can only go with held-out residuals if the slope does vary, however wrong the pilot's ``g`` is.
"""

import numpy as np
from scipy.special import ndtr

from ldviz.outcomes.base import Outcome
from ldviz.pilot.model import Pilot
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights, cluster_sums
from ldviz.runtime.weights import or_ones

LEVEL = 0.05
# A feature is averaged out over this many of its quantiles.
_NODES = 16
# Added to each row's curvature, so that a row whose prediction is certain keeps some weight.
_FLAT = 1e-4
# A bend smaller than this share of the predictions' SD is only rounding.
_ROUNDING = 1e-6


def p_values(sums: Floats) -> Floats:
    """One-sided, from ``z = Σ r s / √Σ (r s)²``. A feature in which no pilot bends gets 1."""
    total, squares = sums
    z = np.divide(total, np.sqrt(squares), out=np.full(len(total), -np.inf), where=squares > 0)
    return ndtr(-z)


def holm(p_values: Floats) -> Bools:
    """Which of these p-values are below ``LEVEL`` after Holm's correction."""
    order = np.argsort(p_values, kind="stable")
    passes = p_values[order] * np.arange(len(order), 0, -1) <= LEVEL
    return np.logical_and.accumulate(passes)[np.argsort(order)]


def bend_sums(
    pilot: Pilot,
    training: Floats,
    x: Floats,
    y: Floats,
    outcome: Outcome,
    row_weights: Weights = None,
    clusters: Ints | None = None,
) -> Floats:
    """By feature, ``Σ r s`` and ``Σ (r s)²``: ``s`` is the bend, ``r`` the residual without it.

    The terms of a cluster are summed before they are squared.
    """
    sums, counts = np.zeros((2, x.shape[1])), or_ones(row_weights, len(y))
    z, seen = pilot.read(x), pilot.read(training)
    inputs, sloped = pilot.model.inputs(z), pilot.sloped
    eta = pilot.model.eta(inputs)
    for column in np.flatnonzero(sloped[1:].any(axis=(0, 1))).tolist():
        own, typical = _own_part(seen, z, 1 + column)
        moves = sloped[:, :, column, None]
        averaged = np.mean([pilot.model.eta(inputs + moves * (to - own)) for to in typical], axis=0)
        weights = counts * (outcome.curvature(y, eta, row_weights) + _FLAT)
        bend = _beyond(eta - averaged, own, weights)
        if bend.std() <= _ROUNDING * eta.std():
            continue
        straight = eta - bend
        weights = counts * (outcome.curvature(y, straight, row_weights) + _FLAT)
        # What a refit of the straight model would take up is no evidence.
        scores = counts * outcome.residuals(y, straight, row_weights)
        residuals = _beyond(scores / weights, own, weights)
        terms = cluster_sums(weights * residuals * _beyond(bend, own, weights), clusters)
        sums[:, pilot.columns[column]] = terms.sum(), terms @ terms
    return sums


def _own_part(seen: Floats, z: Floats, row: int) -> tuple[Floats, Floats]:
    """What the other rows of ``z`` do not predict of this one, and its quantiles in ``seen``."""
    others = np.arange(len(z)) != row
    line = np.linalg.lstsq(seen[others].T, seen[row], rcond=1e-8)[0]
    ordered = np.sort(seen[row] - line @ seen[others])
    slices = np.array_split(ordered, min(_NODES, len(ordered)))
    return z[row] - line @ z[others], np.array([part.mean() for part in slices])


def _beyond(values: Floats, own: Floats, weights: Floats) -> Floats:
    """The residuals of ``values`` from a weighted fit on a constant and ``own``."""
    basis, root = np.column_stack([np.ones(len(values)), own]), np.sqrt(weights)
    return values - basis @ np.linalg.lstsq(basis * root[:, None], values * root, rcond=None)[0]
