"""Local linear models that have no teacher. All expect standardised columns."""

from collections.abc import Sequence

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
_DECILES = np.linspace(0.1, 0.9, 9)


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
    weights, ridge = _forest_weights(x, y, queries, seed)
    return local_planes(x, y, queries, weights, [ridge])[:, 0]


def forest_weighted_slopes(x: Floats, y: Floats, queries: Floats, seed: int) -> Floats:
    weights, ridge = _forest_weights(x, y, queries, seed)
    return np.array([_plane(x, y, weight, [ridge])[2][0] for weight in weights])


def model_tree_slopes(x: Floats, y: Floats, queries: Floats, depth: int = 3) -> Floats:
    """A tree with a plane in each leaf, split at deciles while generalised CV improves."""
    rows = np.column_stack([np.ones(len(x)), x, y])
    whole = rows.T @ rows
    best, split = _leaf_error(whole), None
    for column in range(x.shape[1] if depth else 0):
        for cut in np.unique(np.quantile(x[:, column], _DECILES)):
            low = rows[x[:, column] <= cut]
            gram = low.T @ low
            if (error := _leaf_error(gram) + _leaf_error(whole - gram)) < best:
                best, split = error, (column, cut)
    slopes = np.tile(_leaf_plane(whole)[1:], (len(queries), 1))
    if split is not None:
        column, cut = split
        for side in np.less_equal, np.greater:
            own, asked = side(x[:, column], cut), side(queries[:, column], cut)
            slopes[asked] = model_tree_slopes(x[own], y[own], queries[asked], depth - 1)
    return slopes


def _leaf_plane(gram: Floats) -> Floats:
    return np.linalg.solve(gram[:-1, :-1] + 1e-3 * np.eye(len(gram) - 1), gram[:-1, -1])


def _leaf_error(gram: Floats) -> float:
    """From the cross products of ``(1, x, y)``. A leaf needs two rows for each term."""
    n_rows, n_terms = gram[0, 0], len(gram) - 1
    if n_rows < 2 * n_terms:
        return np.inf
    return float(gram[-1, -1] - gram[-1, :-1] @ _leaf_plane(gram)) / (1 - n_terms / n_rows) ** 2


def _forest_weights(x: Floats, y: Floats, queries: Floats, seed: int) -> tuple[Floats, float]:
    forest = RandomForestRegressor(100, min_samples_leaf=5, max_features=0.5, random_state=seed)
    leaves, probes = forest.fit(x, y).apply(x), _probes(len(x), seed)
    in_bag = np.column_stack([np.isin(probes, rows) for rows in forest.estimators_samples_])
    weights = leaf_weights(np.where(in_bag, -1, leaves[probes]), leaves)
    weights[np.arange(len(probes)), probes] = 0
    ridge = RIDGES[np.argmin(_errors(x, y, probes, weights))]
    return leaf_weights(forest.apply(queries), leaves), ridge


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
    x: Floats, y: Floats, queries: Floats, weights: Floats, ridges: Sequence[float]
) -> Floats:
    """Query × ridge: the prediction of a weighted ridge fit with a free intercept."""
    planes = (_plane(x, y, weight, ridges) for weight in weights)
    pairs = zip(queries, planes, strict=True)
    return np.array([level + slopes @ (query - centre) for query, (centre, level, slopes) in pairs])


def _plane(
    x: Floats, y: Floats, weight: Floats, ridges: Sequence[float]
) -> tuple[Floats, float, Floats]:
    """The weighted means of ``x`` and ``y``, and the slopes for each ridge."""
    near = np.flatnonzero(weight)
    share = weight[near] / weight.sum()
    centre = share @ x[near]
    centred = x[near] - centre
    weighted, penalties = centred.T * share, np.multiply.outer(ridges, np.eye(x.shape[1]))
    slopes = np.linalg.solve(weighted @ centred + penalties, weighted @ y[near])
    return centre, share @ y[near], slopes


def _probes(n_rows: int, seed: int) -> Ints:
    return np.random.default_rng(seed).permutation(n_rows)[:_TUNING_ROWS]


def _errors(x: Floats, y: Floats, probes: Ints, weights: Floats) -> Floats:
    predictions = local_planes(x, y, x[probes], weights, RIDGES)
    return ((predictions - y[probes, None]) ** 2).mean(axis=0)
