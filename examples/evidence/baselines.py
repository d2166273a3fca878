"""Two local linear models that have no teacher. Both expect standardised columns."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from sklearn.ensemble import RandomForestRegressor

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

SPANS = (0.05, 0.1, 0.25, 0.5, 0.75, 1.0)
# Even LOESS needs a little ridge: an indicator is often constant within a neighbourhood.
RIDGES = (1e-4, 1e-2, 1e-1, 1.0)
_TUNING_ROWS = 150


def loess(x: Floats, y: Floats, queries: Floats, seed: int) -> Floats:
    """Tricube-weighted planes, with the span and ridge that do best leave-one-out."""
    probes = _probes(len(x), seed)
    distances = cdist(x[probes], x)
    distances[np.arange(len(probes)), probes] = np.inf
    errors = [_errors(x, y, probes, tricube_weights(distances, span)) for span in SPANS]
    span, ridge = np.unravel_index(np.argmin(errors), np.shape(errors))
    weights = tricube_weights(cdist(queries, x), SPANS[span])
    return local_planes(x, y, queries, weights, [RIDGES[ridge]])[:, 0]


def forest_weighted(x: Floats, y: Floats, queries: Floats, seed: int) -> Floats:
    """Planes weighted by shared leaves of a random forest, with the best ridge out of bag."""
    forest = RandomForestRegressor(100, min_samples_leaf=5, max_features=0.5, random_state=seed)
    leaves, probes = forest.fit(x, y).apply(x), _probes(len(x), seed)
    in_bag = np.column_stack([np.isin(probes, rows) for rows in forest.estimators_samples_])
    weights = leaf_weights(np.where(in_bag, -1, leaves[probes]), leaves)
    weights[np.arange(len(probes)), probes] = 0
    ridge = RIDGES[np.argmin(_errors(x, y, probes, weights))]
    return local_planes(x, y, queries, leaf_weights(forest.apply(queries), leaves), [ridge])[:, 0]


def tricube_weights(distances: Floats, span: float) -> Floats:
    """``(1 − (d / h)³)³``, where ``h`` reaches the nearest ``span`` of the rows."""
    available = np.isfinite(distances[0]).sum()
    farthest = max(int(span * available), 2) - 1
    reach = np.partition(distances, farthest, axis=1)[:, [farthest]]
    # Slightly wider, so that rows tied at the edge cannot leave a neighbourhood empty.
    inside = 1 - np.minimum(distances / (reach * (1 + 1e-9) + 1e-12), 1) ** 3
    return inside**3


def leaf_weights(query_leaves: Ints, training_leaves: Ints) -> Floats:
    """Each tree shares one vote equally among the training rows in the query's leaf."""
    weights = np.empty((len(query_leaves), len(training_leaves)))
    for row, leaves in enumerate(query_leaves):
        together = training_leaves == leaves
        weights[row] = together @ (1 / np.maximum(together.sum(axis=0), 1))
    return weights


def local_planes(
    x: Floats, y: Floats, queries: Floats, weights: Floats, ridges: Iterable[float]
) -> Floats:
    """Query × ridge: the prediction of a weighted ridge fit with a free intercept."""
    penalties = np.multiply.outer(list(ridges), np.eye(x.shape[1]))
    predictions = np.empty((len(queries), len(penalties)))
    for row, (query, weight) in enumerate(zip(queries, weights, strict=True)):
        near = np.flatnonzero(weight)
        share = weight[near] / weight.sum()
        centre, level = share @ x[near], share @ y[near]
        centred = x[near] - centre
        weighted = centred.T * share
        slopes = np.linalg.solve(weighted @ centred + penalties, weighted @ y[near])
        predictions[row] = level + slopes @ (query - centre)
    return predictions


def _probes(n_rows: int, seed: int) -> Ints:
    return np.random.default_rng(seed).permutation(n_rows)[:_TUNING_ROWS]


def _errors(x: Floats, y: Floats, probes: Ints, weights: Floats) -> Floats:
    predictions = local_planes(x, y, x[probes], weights, RIDGES)
    return ((predictions - y[probes, None]) ** 2).mean(axis=0)
