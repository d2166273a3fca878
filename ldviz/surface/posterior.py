"""Bayesian regression on a surface's terms, with prior variances that the data choose.

Each coefficient has a normal prior about 0, whose log SD is a sum of a few *scales*: one for its
kind of term, one for each of its features, and one for how fast the SD falls as a shape waves
faster. The scales maximise the marginal likelihood, under normal priors of their own. This is
automatic relevance determination (MacKay, 1994).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, lapack
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from ldviz.runtime.arrays import Floats, Ints
from ldviz.surface.terms import IN_PRODUCTS, SHAPES, SmoothTerms, matern

# The prior SDs of a feature's own scales, for its line, curve and products; and of a shared scale.
_OWN_SPREADS, _SHARED_SPREAD = (1.0, 1.5, 1.0), 2.0
# The log SD falls by about this much from one shape to the next, and by this much more or less.
_DECAY, _DECAY_SPREAD = 0.7, 0.3
# A line's prior SD is at least this many of the errors that it would have alone. So an average
# effect is shrunk by a tenth at most, unless other features nearly determine its own.
_LEAST_LINE = 3.0
_STEPS = 30
# The least SD of the noise, as a share of the response's.
_LEAST_NOISE = 1e-3
# The kernels are turned into at most this many uncorrelated regressors.
_MOST_KERNELS = 200


class Response(NamedTuple):
    """What is fitted by least squares. ``weights`` add up to the number of independent rows.

    The noise's SD is learned, but is held between the two ends of ``noise``.
    """

    values: Floats
    weights: Floats
    noise: tuple[float, float] = (0.0, np.inf)


@dataclass(frozen=True, eq=False)
class Regressors:
    """The terms that vary, in some rows, with the kernels made independent under their prior.

    ``to_terms`` turns their coefficients into those of the terms. ``loadings`` is regressor ×
    scale, and ``start`` and ``spread`` are the scales' prior means and SDs.
    """

    values: Floats
    n_lines: int
    to_terms: Floats
    loadings: Floats
    start: Floats
    spread: Floats

    @classmethod
    def of(cls, terms: SmoothTerms, x: Floats) -> "Regressors":
        values, q = terms.values(x), len(terms.is_flag)
        loadings, n_plain = _loadings(terms), len(terms) - len(terms.centres)
        # A feature with d values has room for a constant, a line and d − 2 shapes. More would be
        # free to wave between its values.
        room, order = np.array([len(np.unique(one)) - 2 for one in x.T]), np.arange(SHAPES)
        is_used = np.ones(n_plain, dtype=bool)
        is_used[1 + q : 1 + q + q * SHAPES] = ((order > 0) & (order <= room[:, None])).ravel()
        plain, means = np.flatnonzero(is_used), values[:, n_plain:].mean(axis=0)
        mixing = _independent(terms, values[:, n_plain:] - means)
        to_terms = np.zeros((len(terms), len(plain) + mixing.shape[1]))
        to_terms[plain, np.arange(len(plain))] = 1.0
        to_terms[0, len(plain) :], to_terms[n_plain:, len(plain) :] = -means @ mixing, mixing
        of_kernels = np.eye(loadings.shape[1])[[3 * q + 3] * mixing.shape[1]]
        # At the start, each kind of term accounts for a part of a response whose SD is 1.
        shared = np.log([0.3 / q, 1.0 / q, 1.0 / q**2, 0.15]) / 2
        return cls(
            values=np.hstack([values[:, plain], (values[:, n_plain:] - means) @ mixing]),
            n_lines=q,
            to_terms=to_terms,
            loadings=np.vstack([loadings[plain], of_kernels]),
            start=np.r_[np.zeros(3 * q), shared, -_DECAY, -_DECAY],
            spread=np.r_[np.repeat(_OWN_SPREADS, q), [_SHARED_SPREAD] * 4, [_DECAY_SPREAD] * 2],
        )


@dataclass(frozen=True, eq=False)
class Posterior:
    """The fit of a response. ``prior`` has each regressor's SD, and ``noise`` is a variance.

    Both are for the response less its ``centre`` and over its ``scale``, as are the sums ``gram``
    and ``cross``.
    """

    regressors: Regressors
    response: Response
    centre: float
    scale: float
    gram: Floats
    cross: Floats
    prior: Floats
    noise: float

    @classmethod
    def of(cls, regressors: Regressors, response: Response) -> "Posterior":
        values, weights, _ = response
        centre = float(np.average(values, weights=weights))
        scale = float(np.sqrt(np.average((values - centre) ** 2, weights=weights))) or 1.0
        gram, cross = _sums(regressors.values, (values - centre) / scale, weights)
        limits, n = np.clip(np.divide(response.noise, scale), _LEAST_NOISE, 1e3), weights.sum()
        prior, noise = _tuned(regressors, gram, cross, float(n), limits)
        lines = slice(1, 1 + regressors.n_lines)
        prior[lines] = np.maximum(prior[lines], _LEAST_LINE * np.sqrt(noise / n))
        return cls(regressors, response, centre, scale, gram, cross, prior, noise)

    @cached_property
    def coef(self) -> Floats:
        """The posterior mean of the terms' coefficients."""
        coef = self.scale * self.regressors.to_terms @ self._solve(self.gram, self.cross)
        coef[0] += self.centre
        return coef

    @cached_property
    def fitted(self) -> Floats:
        return self._predict(self.regressors.values, self.gram, self.cross)

    def errors(self, rng: np.random.Generator, count: int) -> Floats:
        """Term × draw: draws from the posterior, less its mean."""
        inverse = _inverse_root(self.gram, self.prior, self.noise)
        draws = self.prior[:, None] * (inverse.T @ rng.standard_normal((len(inverse), count)))
        return self.scale * self.regressors.to_terms @ draws

    def out_of_fold(self, fold_of: Ints) -> Floats:
        """Each row's prediction from the other folds, under the same priors."""
        found, (values, weights, _) = np.empty(len(fold_of)), self.response
        for fold in np.unique(fold_of):
            own = fold_of == fold
            x, y = self.regressors.values[own], (values[own] - self.centre) / self.scale
            gram, cross = _sums(x, y, weights[own])
            found[own] = self._predict(x, self.gram - gram, self.cross - cross)
        return found

    def lines_through(self, response: Response) -> Floats:
        """The constant and the lines alone, fitted to another response under the same priors."""
        some = slice(1 + self.regressors.n_lines)
        gram, cross = _sums(self.regressors.values[:, some], response.values, response.weights)
        return np.linalg.solve(gram + np.diag(self.noise / self.prior[some] ** 2), cross)

    def _predict(self, x: Floats, gram: Floats, cross: Floats) -> Floats:
        return self.centre + self.scale * (x @ self._solve(gram, cross))

    def _solve(self, gram: Floats, cross: Floats) -> Floats:
        root = _root(gram, self.prior, self.noise)
        return self.prior * cho_solve((root, True), self.prior * cross / self.noise)


def _loadings(terms: SmoothTerms) -> Floats:
    """Term × scale, without the kernels. The constant has none, and so an SD of 1."""
    q, own = len(terms.is_flag), np.eye(len(terms.is_flag))
    features, shapes = np.divmod(terms.products, IN_PRODUCTS)
    kinds: list[tuple[Floats, np.ndarray]] = [
        (own, np.zeros(q)),
        (np.repeat(own, SHAPES, axis=0), np.tile(np.arange(SHAPES) - 1, q)),
        (own[features].sum(axis=1), np.maximum(shapes - 1, 0).sum(axis=1)),
    ]
    blocks = [np.zeros((1, 3 * q + 6))]
    for kind, (owners, order) in enumerate(kinds):
        block = np.zeros((len(owners), 3 * q + 6))
        block[:, kind * q : (kind + 1) * q], block[:, 3 * q + kind] = owners, 1.0
        block[:, 3 * q + 3 + kind] += order  # Lines have no order, and so no decay.
        blocks.append(block)
    return np.vstack(blocks)


def _independent(terms: SmoothTerms, kernels: Floats) -> Floats:
    """Kernel × regressor: the leading directions of a Gaussian process, of variance 1 in all."""
    if not len(terms.centres):
        return np.zeros((0, 0))
    sizes, axes = np.linalg.eigh(matern(cdist(terms.centres, terms.centres)))
    whitening = axes[:, (is_kept := sizes > 1e-8 * sizes[-1])] / np.sqrt(sizes[is_kept])
    whitened = kernels @ whitening
    sizes, axes = np.linalg.eigh(whitened.T @ whitened / len(kernels))
    return whitening @ axes[:, -_MOST_KERNELS:] / np.sqrt(max(sizes.sum(), 1e-12))


def _sums(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    rooted = x * np.sqrt(weights)[:, None]
    return rooted.T @ rooted, (weights * y) @ x


def _root(gram: Floats, prior: Floats, noise: float) -> Floats:
    """The Cholesky factor of the posterior precision of the coefficients over their prior SDs."""
    precision = gram * np.outer(prior / noise, prior)
    precision[np.diag_indices(len(prior))] *= 1 + 1e-11  # Rounding could leave it indefinite.
    precision[np.diag_indices(len(prior))] += 1
    return lapack.dpotrf(precision.T, lower=True, overwrite_a=True)[0]


def _inverse_root(gram: Floats, prior: Floats, noise: float) -> Floats:
    return lapack.dtrtri(_root(gram, prior, noise), lower=True, overwrite_c=True)[0]


def _tuned(
    regressors: Regressors, gram: Floats, cross: Floats, n: float, noise_limits: Floats
) -> tuple[Floats, float]:
    """The likeliest prior SDs and noise variance, for a response whose squares add up to ``n``."""
    start = np.append(regressors.start, np.log(0.5))
    spread = np.append(regressors.spread, _SHARED_SPREAD)
    # The search is quicker in units in which all are about equally well known.
    units = np.append(np.minimum(regressors.spread, 1), 2 / np.sqrt(n + 4))

    def read(point: Floats) -> tuple[Floats, float]:
        scales = start + units * point
        return np.exp(regressors.loadings @ scales[:-1]), float(np.exp(2 * scales[-1]))

    def objective(point: Floats) -> tuple[float, Floats]:
        (prior, noise), drift = read(point), units * point / spread
        inverse = _inverse_root(gram, prior, noise)
        explained = inverse @ (prior * cross / noise)
        coef, misfit = inverse.T @ explained, n / noise - explained @ explained
        known = 1 - np.einsum("ij,ij->j", inverse, inverse)  # how far the data fix each coefficient
        value = (misfit + n * np.log(noise) + drift @ drift) / 2 - np.log(np.diag(inverse)).sum()
        by_scale = (known - coef**2) @ regressors.loadings
        by_noise = n - known.sum() - misfit + coef @ coef
        return value, units * (np.append(by_scale, by_noise) + drift / spread)

    limits = np.outer(3 * spread / units, [-1, 1])
    limits[-1] = (np.log(noise_limits) - start[-1]) / units[-1]
    options = {"maxfun": _STEPS, "maxiter": _STEPS}
    point = minimize(objective, np.clip(0.0, *limits.T), jac=True, bounds=limits, options=options).x
    return read(point)
