"""Any loss and any penalty, by proximal Newton steps with a line search."""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.losses import Loss
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions, with_intercept
from ldviz.solvers.quasi_newton import minimise_model

# Generous bounds on the steps, and on how often one is shortened to a quarter.
_STEPS = 100
_BACKTRACKS = 25
# This share of 1 + the Hessian's diagonal is added to it, so collinear columns leave it invertible.
_DAMPING = 1e-10


def solve_newton(
    problem: Problem, loss: Loss, penalty: Penalty, draws: Floats, first: Floats, tol: float
) -> Solutions:
    """Minimise the problem's loss and the penalty, once with the noise of each of ``draws``.

    Each begins at ``first``: the intercept and then the coefficients. The intercept's column is
    zeros if the loss has none.
    """
    rows = with_intercept(problem.rows(), loss.has_intercept)
    newton = Newton(rows[loss.order], loss, penalty, tol)
    found = [newton.minimise(first, linear) for linear in (problem.noise_scale * draws) @ rows]
    theta, violation = map(np.array, zip(*found, strict=True))
    return Solutions(np.arange(len(first) - 1), theta[:, 1:], theta[:, 0], violation)


@dataclass(frozen=True)
class Newton:
    """Minimises ``loss(rows · θ) − linearᵀθ + penalty``, where ``θ[0]`` is the intercept.

    A step approximates the loss's gradient by ``Hθ + remainder``, with ``H`` the Hessian, and
    solves that problem to a tenth of ``tol``. What the approximation then misses of the true
    gradient, plus that inner error, is the step's violation of optimality.
    """

    rows: Floats
    loss: Loss
    penalty: Penalty
    tol: float

    def minimise(self, first: Floats, linear: Floats) -> tuple[Floats, float]:
        """The minimiser, and the violation at the last full step (NaN if there was none)."""
        theta, violation = first, np.nan
        objective, gradient = self._objective(theta, linear), self._gradient(theta[None]) - linear
        for _ in range(_STEPS):
            hessian = self._hessian(theta)
            remainder = gradient - theta @ hessian
            (moved,), (inexact,) = minimise_model(
                self.penalty, hessian[None], remainder, theta[None], self.tol / 10
            )
            if (found := self._descend(theta, moved, linear, objective)) is None:
                break
            theta, objective = found
            gradient = self._gradient(theta[None]) - linear
            if theta is moved:  # The line search took the full step.
                violation = np.abs(gradient - theta @ hessian - remainder).max() + inexact
                if violation <= self.tol:
                    break
        return theta, violation

    def model(self, theta: Floats) -> tuple[Floats, Floats]:
        """The loss's own Hessian ``H`` and remainder at ``theta``, from which others can start."""
        hessian = self._hessian(theta)
        return hessian, self._gradient(theta[None])[0] - theta @ hessian

    def _descend(
        self, theta: Floats, moved: Floats, linear: Floats, objective: float
    ) -> tuple[Floats, float] | None:
        """The line search: the first point, from ``moved`` back to ``theta``, that is no worse.

        It gives the point and its objective, or ``None`` if there is none.
        """
        ceiling = objective + 1e-13 * (1 + abs(objective))  # with room for rounding
        for _ in range(_BACKTRACKS):
            if (value := self._objective(moved, linear)) <= ceiling:
                return moved, value
            moved = theta + (moved - theta) / 4
        return None

    def _objective(self, theta: Floats, linear: Floats) -> float:
        smooth = self.loss.value(self.rows @ theta) - linear @ theta
        return float(smooth + self.penalty.value(theta[1:]))

    def _gradient(self, theta: Floats) -> Floats:
        return self.loss.slope(theta @ self.rows.T) @ self.rows

    def _hessian(self, theta: Floats) -> Floats:
        """The damped Hessian, made finite where an extreme ``theta`` has overflowed."""
        hessian = np.nan_to_num(self.loss.hessian(self.rows @ theta, self.rows))
        return hessian + np.diag(_DAMPING * (1 + np.diag(hessian)))
