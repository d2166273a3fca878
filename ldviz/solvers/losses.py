"""A problem's loss as a function of the linear predictor ``η``, the query's entry last."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy.special import expit

from ldviz.runtime.arrays import Floats
from ldviz.solvers.problem import Problem

# Below this, even a weight's square root vanishes in a double-precision sum.
_NEGLIGIBLE_WEIGHT = 1e-40


class Loss(ABC):
    """What Newton's method needs to know about an outcome."""

    has_intercept: ClassVar[bool] = True

    def __init__(self, problem: Problem) -> None:
        self.weights = problem.all_weights

    @abstractmethod
    def value(self, eta: Floats) -> float: ...

    @abstractmethod
    def slope(self, eta: Floats) -> Floats:
        """The derivative in ``η``, for each row of ``eta``, which may be overwritten."""

    @abstractmethod
    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        """The second derivative in the coefficients of ``rows``."""

    def tilt(self, noise: Floats) -> Floats:
        """The vectors ``u`` for which refits subtract ``uᵀη``, centred to spare the intercept."""
        tilt = np.sqrt(self.weights) * noise
        tilt -= tilt.sum(axis=1, keepdims=True) / self.weights.sum() * self.weights
        return tilt


class SquaredError(Loss):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.y = np.append(problem.y, problem.target)

    def value(self, eta: Floats) -> float:
        return float(self.weights @ (eta - self.y) ** 2 / 2)

    def slope(self, eta: Floats) -> Floats:
        return self.weights * (eta - self.y)

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        return _gram(rows, self.weights)

    def tilt(self, noise: Floats) -> Floats:
        """Here the noise is added to the response, so the intercept feels it too."""
        return np.sqrt(self.weights) * noise


class CrossEntropy(Loss):
    """The query's label is soft: the probability whose logit is the problem's target."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.y = np.append(problem.y, expit(problem.target))
        self._half, self._offset = self.weights / 2, self.weights * (0.5 - self.y)

    def value(self, eta: Floats) -> float:
        softplus = np.maximum(eta, 0) + np.log1p(np.exp(-np.abs(eta)))
        return float(self.weights @ (softplus - self.y * eta))

    def slope(self, eta: Floats) -> Floats:
        # w (expit(η) − y), through NumPy's vectorised tanh and with no temporary array.
        eta *= 0.5
        np.tanh(eta, out=eta)
        eta *= self._half
        eta += self._offset
        return eta

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        odds = np.exp(-np.abs(eta))
        return _gram(rows, self.weights * odds / (1 + odds) ** 2)


class PartialLikelihood(Loss):
    """Cox's, with Breslow ties, plus a squared anchor. ``y`` holds times and events."""

    has_intercept = False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.target, self.anchor = problem.target, problem.anchor
        time, event = problem.y.T
        kept = np.flatnonzero(problem.weights > _NEGLIGIBLE_WEIGHT)
        self._order = kept[np.argsort(-time[kept], kind="stable")]
        self._sorted_weights = problem.weights[self._order]
        self._events = self._sorted_weights * event[self._order]
        # Tied events all sit at the last tied row, where the running sum is their risk set.
        last_tied = np.searchsorted(-time[self._order], -time[self._order], side="right") - 1
        self._deaths = np.bincount(last_tied, self._events, minlength=len(kept))
        self._times = np.flatnonzero(self._deaths)

    def value(self, eta: Floats) -> float:
        ordered = eta[self._order] - eta[self._order].max()
        at_risk = np.cumsum(self._sorted_weights * np.exp(ordered))[self._times]
        if not (at_risk > 0).all():
            return np.inf
        partial = self._deaths[self._times] @ np.log(at_risk) - self._events @ ordered
        return float(partial + self.anchor / 2 * (eta[-1] - self.target) ** 2)

    def slope(self, eta: Floats) -> Floats:
        slope = np.zeros_like(eta)
        slope[:, self._order] = self._expected(self._risk(eta)) - self._events
        slope[:, -1] = self.anchor * (eta[:, -1] - self.target)
        return slope

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        risk, ordered = self._risk(eta[None])[0], rows[self._order]
        means = np.cumsum(risk[:, None] * ordered, axis=0)[self._times]
        means /= np.cumsum(risk)[self._times, None]
        within = _gram(ordered, self._expected(risk[None])[0])
        between = _gram(means, self._deaths[self._times])
        return within - between + self.anchor * np.outer(rows[-1], rows[-1])

    def _risk(self, eta: Floats) -> Floats:
        risk = eta.take(self._order, axis=1)
        risk -= risk.max(axis=1, keepdims=True)
        np.exp(risk, out=risk)
        risk *= self._sorted_weights
        return risk

    def _expected(self, risk: Floats) -> Floats:
        from ldviz.solvers.kernels.risk_sets import expected_events

        return expected_events(risk, self._deaths)


def _gram(rows: Floats, weights: Floats) -> Floats:
    scaled = np.sqrt(weights)[:, None] * rows
    return scaled.T @ scaled
