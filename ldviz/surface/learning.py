"""Which terms a table gets, and their fit to any outcome."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights, thinned
from ldviz.runtime.weights import mean_of, or_ones
from ldviz.surface.posterior import Posterior, Regressors, Response
from ldviz.surface.terms import IN_PRODUCTS, SmoothTerms, Spacing

#: A surface is given about this many features at most.
MOST_FEATURES = 24
# These bound the time of a fit: the products, the kernels' centres, and the rows that set axes.
_MOST_PRODUCTS, _MOST_CENTRES, _ROWS_FOR_AXES = 385, 300, 500
# The shapes that are multiplied, by whether each feature is a flag: the lines, and slow waves.
_PAIRS_OF_SHAPES = {
    (False, False): [(0, 0), (1, 1), (1, 2), (2, 1), (2, 2), (1, 3), (3, 1)],
    (True, False): [(0, 0), (0, 1), (0, 2), (0, 3)],
    (False, True): [(0, 0), (1, 0), (2, 0), (3, 0)],
    (True, True): [(0, 0)],
}
# The least curvature of a row, as a share of the mean. It bounds the working response.
_LEAST_CURVATURE = 0.02


@dataclass(frozen=True, eq=False)
class Observed:
    """An outcome in some rows, of whose predictions an ``offset`` is known already.

    ``worth`` is how many independent rows one of them counts for.
    """

    y: Floats
    outcome: Outcome
    weights: Weights
    worth: float
    offset: Floats | float = 0.0

    def response(self, eta: Floats) -> Response:
        """The least-squares problem of a Newton step from ``eta``. For a measure it is ``y``."""
        curvature = self.outcome.curvature(self.y, eta, self.weights)
        curvature = np.maximum(curvature, _LEAST_CURVATURE * curvature.mean() + 1e-12)
        weights = curvature * or_ones(self.weights, len(eta))
        values = eta + self.outcome.residuals(self.y, eta, self.weights) / curvature
        response = Response(values - self.offset, weights * self.worth / weights.mean())
        if self.outcome.has_dispersion:
            return response
        noise = mean_of(curvature, self.weights) ** -0.5  # A likelihood fixes it.
        return response._replace(noise=(noise, noise))

    def fit(self, terms: SmoothTerms, x: Floats, start: Floats) -> Posterior:
        """The fit of these terms, by Newton steps from the predictions ``start``."""
        regressors = Regressors.of(terms, x)
        fit = Posterior.of(regressors, self.response(start))
        if self.outcome.has_dispersion:
            return fit
        return Posterior.of(regressors, self.response(self.outcome.clip(fit.fitted + self.offset)))


def choose_terms(x: Floats, response: Response, spacing: Spacing, source: Ints) -> SmoothTerms:
    """Curves for all the features; products of the leading ones; then the kernels' axes.

    Features of one ``source`` are levels of one column, and have no product.
    """
    terms = SmoothTerms.additive(x, spacing)
    fit = Posterior.of(Regressors.of(terms, x), response)
    terms = replace(terms, products=_products(terms, _ranked(terms, x, fit), source))
    if np.count_nonzero(is_measure := ~spacing.is_flag) < 2:
        return terms
    fit = Posterior.of(Regressors.of(terms, x), response)
    rows = terms.clipped(x[thinned(np.arange(len(x)), _ROWS_FOR_AXES)])
    axes = _axes(rows, terms.slopes(rows, fit.coef[:, None])[:, :, 0], is_measure)
    centres = rows[thinned(np.arange(len(rows)), min(_MOST_CENTRES, len(x) // 4 + 1))] @ axes
    return replace(terms, axes=axes, centres=centres)


def _ranked(terms: SmoothTerms, x: Floats, fit: Posterior) -> Ints:
    """The features, by turns the next largest in a product with the residuals, and by itself."""
    values, weights, _ = fit.response
    factors = np.tanh(terms.shapes(x)[:, :, 0])
    scored = factors * (weights * (values - fit.fitted))[:, None]
    z2 = (scored.T @ factors) ** 2 / (np.square(scored).T @ np.square(factors) + 1e-300)
    np.fill_diagonal(z2, 0.0)
    sizes = np.square(
        terms.slopes(x[thinned(np.arange(len(x)), _ROWS_FOR_AXES)], fit.coef[:, None])
    )
    ranks = [np.argsort(np.argsort(-one)) for one in (z2.max(axis=0), sizes.mean(axis=(0, 2)))]
    return np.argsort(np.minimum(ranks[0], ranks[1] + 0.5), kind="stable")


def _products(terms: SmoothTerms, ranked: Ints, source: Ints) -> Ints:
    """All the products among as many of the first features as there is room for."""
    found: list[tuple[int, int]] = []
    is_flag = terms.is_flag.tolist()
    for count in range(2, len(ranked) + 1):
        among = [
            (IN_PRODUCTS * j + a, IN_PRODUCTS * k + b)
            for j, k in combinations(sorted(ranked[:count]), 2)
            if source[j] != source[k]
            for a, b in _PAIRS_OF_SHAPES[is_flag[j], is_flag[k]]
        ]
        if len(among) > _MOST_PRODUCTS:
            break
        found = among
    return np.array(found, dtype=int).reshape(-1, 2)


def _axes(x: Floats, slopes: Floats, is_measure: Bools) -> Floats:
    """The principal axes of the measures' slopes, each as long as the root of its SD.

    The root keeps a weak direction from being lost. The rows then have a total variance of 1.
    """
    deviations = (slopes - slopes.mean(axis=0)) * is_measure
    variances, axes = np.linalg.eigh(deviations.T @ deviations)
    # Multiplying by the axes again undoes their rotation, which rounding could change.
    axes = axes * np.maximum(variances, 0) ** 0.25 @ axes.T * np.outer(is_measure, is_measure)
    return axes / (np.sqrt((x @ axes).var(axis=0).sum()) or 1.0)
