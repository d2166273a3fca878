"""A Gaussian process with one length scale per column: the blend's smooth member.

scikit-learn's holds an ``n × n × p`` array of gradients while it tunes the length scales. Here
the gradient is two matrix products, which is what makes hundreds of columns affordable.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from ldviz.learners.base import Learner
from ldviz.learners.stored import StoredKernel, matern
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.weights import in_rows, mean_of, or_ones, weights_at

_TUNING_ROWS = 350
_TUNING_STEPS = 20
_MOST_ROWS = 1500
_PRIOR_SD = 1.5  # of a column's log relevance


class Kernel(Learner):
    """Regression with the Matérn 3/2 kernel ``(1 + r) exp(−r)``, ``r = ‖relevance · (x − x′)‖``."""

    is_storable = True

    def fit(self, x: Floats, y: Floats, seed: int, weights: Weights = None) -> None:
        """A row's noise is divided by its weight, which makes this a weighted kernel ridge."""
        rows = np.random.default_rng(seed).permutation(len(y))[:_MOST_ROWS]
        x, y, weights = x[rows].astype(np.float64), y[rows], weights_at(weights, rows)
        weights = None if weights is None else in_rows(weights)
        self.mean = mean_of(y, weights)
        centred, counts = y - self.mean, or_ones(weights, len(y))
        self.relevance, self.noise = _tune(x[:_TUNING_ROWS], centred[:_TUNING_ROWS])
        self.points = x * self.relevance
        precision, _ = _invert(matern(_distances(self.points)), self.noise / counts)
        self.dual = precision @ centred
        left_out_error = self.dual / np.diag(precision)
        self._calibrate(y - left_out_error, y, weights)
        # A kernel that has flattened into a plane is only a rival student. It would beat the
        # lasso by chance, and linear data would fail to revert.
        root, centre = np.sqrt(counts), np.average(self.points, axis=0, weights=weights)
        plane_error = _left_out_error_of_plane(
            root[:, None] * (self.points - centre), root * centred
        )
        self.takes_part = bool(counts @ left_out_error**2 < plane_error @ plane_error)

    def predict(self, x: Floats) -> Floats:
        return self.stored().predict(x)

    def stored(self) -> StoredKernel:
        return StoredKernel(self.relevance, self.points, self.dual, float(self.mean))

    def _calibrate(self, left_out: Floats, y: Floats, weights: Weights) -> None:
        """Regression needs no calibration."""


def _tune(x: Floats, y: Floats) -> tuple[Floats, float]:
    """Relevances and the noise-to-signal ratio, by penalised marginal likelihood."""
    n, p = x.shape
    start = np.append(np.full(p, -0.5 * np.log(p) - 0.5), np.log(0.1))
    if not np.ptp(y):
        return np.exp(start[:-1]), 1.0

    def objective(logs: Floats) -> tuple[float, Floats]:
        points, noise = x * np.exp(logs[:-1]), np.exp(logs[-1])
        distance = _distances(points)
        decay = np.exp(-distance)
        precision, log_determinant = _invert((1 + distance) * decay, noise)
        dual = precision @ y
        variance = y @ dual / n  # the signal's variance has this closed form
        # d(value) = ½ Σ slack · dK, and dK / d(log relevance_k) = −exp(−r) (z_k − z′_k)².
        slack = precision - np.outer(dual, dual / variance)
        sensitivity = slack * decay
        by_column = (
            np.sum(points * (sensitivity @ points), axis=0) - sensitivity.sum(axis=1) @ points**2
        )
        gradient = np.append(by_column, 0.5 * noise * np.trace(slack))
        drift = (logs - start) / _PRIOR_SD
        value = 0.5 * (n * np.log(variance) + log_determinant + drift @ drift)
        return value, gradient + drift / _PRIOR_SD

    bounds = [(-9.0, 3.0)] * (p + 1)
    options = {"maxfun": _TUNING_STEPS, "maxiter": _TUNING_STEPS, "ftol": 1e-4}
    tuned = np.exp(minimize(objective, start, jac=True, bounds=bounds, options=options).x)
    return tuned[:-1], float(tuned[-1])


def _distances(points: Floats) -> Floats:
    squares = points @ points.T
    lengths = np.diag(squares).copy()
    squares *= -2
    squares += lengths
    squares += lengths[:, None]
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def _invert(kernel: Floats, noise: float | Floats) -> tuple[Floats, float]:
    """The inverse and log determinant of ``kernel + noise · I``. Overwrites ``kernel``."""
    kernel[np.diag_indices_from(kernel)] += noise
    factor, _ = lapack.dpotrf(kernel.T, lower=True, overwrite_a=True)
    log_determinant = 2 * float(np.log(np.diag(factor)).sum())
    lower, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    inverse = lower + lower.T
    inverse[np.diag_indices_from(inverse)] /= 2
    return inverse, log_determinant


def _left_out_error_of_plane(points: Floats, y: Floats) -> Floats:
    """Leave-one-out residuals of the best ridge regression on these centred columns."""
    basis, singular, _ = np.linalg.svd(points, full_matrices=False)
    penalties = (singular[0] ** 2 or 1.0) * np.logspace(-7, 1, 17)
    kept = singular[:, None] ** 2 / (singular[:, None] ** 2 + penalties)
    residuals = y[:, None] - basis @ (kept * (y @ basis)[:, None])
    errors = residuals / (1 - basis**2 @ kept)
    return errors[:, np.argmin(np.sum(errors**2, axis=0))]
