"""A problem's loss as a function of the linear predictor ``η``, the query's entry last."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy.special import expit

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.problem import NEGLIGIBLE_WEIGHT, Problem


class Loss(ABC):
    """What Newton's method needs to know about an outcome.

    The methods take the rows in the ``order`` that suits the loss, which keeps the query last.
    Unless ``perturbs_intercept``, the random term has ``x`` centred on its weighted mean.
    """

    has_intercept: ClassVar[bool] = True
    perturbs_intercept: ClassVar[bool] = False

    def __init__(self, problem: Problem) -> None:
        self.weights = problem.all_weights
        self.order: Ints | slice = slice(None)

    @abstractmethod
    def value(self, eta: Floats) -> float: ...

    @abstractmethod
    def slope(self, eta: Floats) -> Floats:
        """The derivative in ``η``, for each row of ``eta``, which may be overwritten."""

    @abstractmethod
    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        """The second derivative in the coefficients of ``rows``."""


class SquaredError(Loss):
    perturbs_intercept = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.y = np.append(problem.y, problem.target)

    def value(self, eta: Floats) -> float:
        return float(self.weights @ (eta - self.y) ** 2 / 2)

    def slope(self, eta: Floats) -> Floats:
        return self.weights * (eta - self.y)

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        return _gram(rows, self.weights)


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
        kept = np.flatnonzero(problem.weights > NEGLIGIBLE_WEIGHT)
        latest_first = kept[np.argsort(-time[kept], kind="stable")]
        self.order = np.append(latest_first, len(time))
        self._weights, time = problem.weights[latest_first], time[latest_first]
        self._events = self._weights * event[latest_first]
        # Tied events all sit at the last tied row, where the running sum is their risk set.
        last_tied = np.searchsorted(-time, -time, side="right") - 1
        self._deaths = np.bincount(last_tied, self._events, minlength=len(kept)).astype(float)
        self._times = np.flatnonzero(self._deaths)

    def value(self, eta: Floats) -> float:
        shifted = eta[:-1] - eta[:-1].max()
        at_risk = np.cumsum(self._weights * np.exp(shifted))[self._times]
        if not (at_risk > 0).all():
            return np.inf
        partial = self._deaths[self._times] @ np.log(at_risk) - self._events @ shifted
        return float(partial + self.anchor / 2 * (eta[-1] - self.target) ** 2)

    def slope(self, eta: Floats) -> Floats:
        from ldviz.solvers.kernels.risk_sets import to_excess_events

        at_query, eta[:, -1] = self.anchor * (eta[:, -1] - self.target), eta[:, 0]
        eta -= eta.max(axis=1, keepdims=True)
        to_excess_events(np.exp(eta, out=eta), self._weights, self._events, self._deaths)
        eta[:, -1] = at_query
        return eta

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        risk = self._weights * np.exp(eta[:-1] - eta[:-1].max())
        means = np.cumsum(risk[:, None] * rows[:-1], axis=0)[self._times]
        means /= np.cumsum(risk)[self._times, None]
        expected = np.maximum(self.slope(eta[None].copy())[0, :-1] + self._events, 0)
        within = _gram(rows, np.append(expected, self.anchor))
        return within - _gram(means, self._deaths[self._times])


def _gram(rows: Floats, weights: Floats) -> np.ndarray:
    scaled = np.sqrt(weights)[:, None] * rows
    return scaled.T @ scaled
