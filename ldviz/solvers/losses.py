"""A problem's loss as a function of the linear predictor ``η``, the query's entry last.

A loss that only one outcome uses is in that outcome's file.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.problem import Problem


class Loss(ABC):
    """What Newton's method needs to know about an outcome.

    The methods take the rows in the ``order`` that suits the loss, which keeps the query last.
    """

    #: Whether the loss is squared error, which has quicker solvers.
    is_quadratic: ClassVar[bool] = False
    has_intercept: ClassVar[bool] = True
    #: Whether it has ``to_slopes`` and ``at_anchor``, by which many queries are fitted at once.
    takes_many: ClassVar[bool] = False
    #: Whether each row's slope depends on that row alone.
    is_row_wise: ClassVar[bool] = True
    #: Whether the rows' ``curvature``, with the features centred, is close to the ``hessian``.
    is_nearly_row_wise = True

    def __init__(self, problem: Problem) -> None:
        self.weights = problem.all_weights
        self.order: Ints | slice = slice(None)

    @classmethod
    def centred(cls, y: Floats) -> tuple[Floats, float]:
        """``y`` less the part that the intercept can simply be given back, and that part.

        An outcome far from zero would otherwise lose its digits in the residuals.
        """
        centre = float(y.mean()) if cls.is_quadratic else 0.0
        return y - centre, centre

    @abstractmethod
    def value(self, eta: Floats) -> float: ...

    @abstractmethod
    def slope(self, eta: Floats) -> Floats:
        """The derivative in ``η``, for each row of ``eta``, which may be overwritten."""

    @abstractmethod
    def curvature(self, eta: Floats) -> Floats:
        """The second derivative in each row's ``η``, its weight included."""

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        """The second derivative in the coefficients of ``rows``."""
        return weighted_gram(rows, self.curvature(eta))

    def to_slopes(self, eta: Floats, weights: Floats, rows: slice) -> None:
        """Overwrite ``eta``, query × these training ``rows``, with the loss's derivative in it.

        Each query has its own ``weights``, which take the place of the problem's.
        """
        raise NotImplementedError

    def at_anchor(self, eta: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """For each query, the slope and the curvature of an anchor of weight 1."""
        raise NotImplementedError


class SquaredError(Loss):
    is_quadratic = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.y = np.append(problem.y, problem.target)

    def value(self, eta: Floats) -> float:
        return float(self.weights @ (eta - self.y) ** 2 / 2)

    def slope(self, eta: Floats) -> Floats:
        return self.weights * (eta - self.y)

    def curvature(self, eta: Floats) -> Floats:
        return self.weights


def weighted_gram(rows: Floats, weights: Floats) -> np.ndarray:
    """``Σ weights_j rows_j rows_jᵀ``."""
    scaled = np.sqrt(weights)[:, None] * rows
    return scaled.T @ scaled
