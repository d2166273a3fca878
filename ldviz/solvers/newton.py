"""Any loss and any penalty, by proximal Newton steps.

Refits lie close to the unperturbed fit, so they first step together with its Hessian. Those that
do not converge that way go on alone, with their own Hessian and a line search.
"""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.losses import Loss
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions

_SHARED_STEPS = 40
_OWN_STEPS = 100
_RETREATS = 25
_MEMORY = 5
_DAMPING = 1e-10
_BLOCK_ENTRIES = 2**16
# Moves in a log odds or log hazard ratio per SD: one that no fit with a minimum makes, and one
# after which a fit that has stalled is taken to have none.
_RUNAWAY, _ASTRAY = 1e4, 20.0


def solve_newton(
    problem: Problem, loss: Loss, penalty: Penalty, draws: Floats, first: Floats, tol: float
) -> Solutions:
    """Solve once for each row of ``draws``, from ``first``: the intercept and the coefficients."""
    rows, weights = with_intercept(problem.rows(), loss), problem.all_weights
    centred = rows if loss.perturbs_intercept else rows - weights @ rows / weights.sum()
    linear = draws @ (problem.noise_scale[:, None] * centred)
    theta, violation = Newton(rows[loss.order], loss, penalty, tol).together(first, linear)
    return Solutions(np.arange(len(first) - 1), theta[:, 1:], theta[:, 0], violation)


def with_intercept(x: Floats, loss: Loss) -> Floats:
    """Put a column of ones first; of zeros, for a loss that has no intercept."""
    rows = np.empty((len(x), x.shape[1] + 1), order="F")
    rows[:, 0], rows[:, 1:] = loss.has_intercept, x
    return rows


@dataclass(frozen=True)
class Newton:
    """Minimises ``loss(rows · θ) − linearᵀθ + penalty``, where ``θ[0]`` is the intercept.

    A step replaces the loss's gradient by ``Hθ + remainder`` and solves that exactly, so the
    change in the remainder is the step's violation of optimality.
    """

    rows: Floats
    loss: Loss
    penalty: Penalty
    tol: float

    def together(self, first: Floats, linear: Floats) -> tuple[Floats, Floats]:
        """A minimiser and its violation for each row of ``linear``."""
        theta, violation = np.tile(first, (len(linear), 1)), np.full(len(linear), np.inf)
        hessian, live = self._hessian(first), np.arange(len(linear))
        remainder: Floats = self._gradient(first[None]) - first @ hessian - linear
        mixer, ceiling = _Anderson(hessian), None
        for _ in range(_SHARED_STEPS if len(linear) > 1 else 0):
            moved, inexact = self._step(hessian, remainder, first)
            change = self._gradient(moved) - moved @ hessian - linear[live] - remainder
            error = np.abs(change).max(axis=1) + inexact
            better = error < violation[live]
            theta[live[better]], violation[live[better]] = moved[better], error[better]
            ceiling = 10 * violation if ceiling is None else ceiling
            going = (error > self.tol) & (error < ceiling[live])
            if not going.any():
                break
            live, remainder = live[going], mixer.next(remainder, change, going)
        for b in np.flatnonzero(violation > self.tol):
            nearer = self._objective(theta[b], linear[b]) < self._objective(first, linear[b])
            theta[b], violation[b] = self.alone(theta[b] if nearer else first, linear[b])
        return theta, violation

    def alone(self, first: Floats, linear: Floats) -> tuple[Floats, float]:
        """One minimiser and its violation, which is infinite if there is no minimum."""
        theta, violation = first, np.nan
        objective, gradient = self._objective(theta, linear), self._gradient(theta[None]) - linear
        may_diverge = self.penalty.l2 == 0 and not self.loss.is_quadratic
        for _ in range(_OWN_STEPS):
            hessian = self._hessian(theta)
            remainder = gradient - theta @ hessian
            (moved,), (inexact,) = self._step(hessian, remainder, theta)
            if (found := self._descend(theta, moved, linear, objective)) is None:
                break
            theta, objective = found
            gradient = self._gradient(theta[None]) - linear
            if may_diverge and np.abs(theta - first).max() > _RUNAWAY:
                return theta, np.inf
            if theta is moved:
                violation = np.abs(gradient - theta @ hessian - remainder).max() + inexact
                if violation <= self.tol:
                    return theta, violation
        astray = may_diverge and np.abs(theta - first).max() > _ASTRAY
        return theta, np.inf if astray else violation

    def _descend(
        self, theta: Floats, moved: Floats, linear: Floats, objective: float
    ) -> tuple[Floats, float] | None:
        """``moved`` itself, or a point on the way there, at which the objective is no higher."""
        ceiling = objective + 1e-13 * (1 + abs(objective))  # with room for rounding
        for _ in range(_RETREATS):
            if (value := self._objective(moved, linear)) <= ceiling:
                return moved, value
            moved = theta + (moved - theta) / 4
        return None

    def _step(self, hessian: Floats, remainder: Floats, start: Floats) -> tuple[Floats, Floats]:
        """The minimum of ``½ θᵀHθ + remainderᵀθ + penalty`` for each row, and its violation."""
        lean = hessian[0, 1:] / hessian[0, 0]  # Solves for the intercept, which has no penalty.
        moved, inexact = np.empty_like(remainder), np.zeros(len(remainder))
        if len(lean):
            gram = hessian[1:, 1:] - hessian[1:, :1] * lean
            rhs = remainder[:, :1] * lean - remainder[:, 1:]
            (moved[:, 1:],), (inexact,) = self.penalty.minimise(
                gram[None], rhs[None], start[None, 1:], self.tol / 10
            )
        moved[:, 0] = -remainder[:, 0] / hessian[0, 0] - moved[:, 1:] @ lean
        return moved, inexact

    def _objective(self, theta: Floats, linear: Floats) -> float:
        smooth = self.loss.value(self.rows @ theta) - linear @ theta
        return float(smooth + self.penalty.value(theta[1:]))

    def _gradient(self, theta: Floats) -> Floats:
        block = max(8, _BLOCK_ENTRIES // len(self.rows))  # Small enough to stay in the cache.
        parts = (theta[begin : begin + block] for begin in range(0, len(theta), block))
        return np.concatenate([self.loss.slope(part @ self.rows.T) @ self.rows for part in parts])

    def _hessian(self, theta: Floats) -> Floats:
        hessian = np.nan_to_num(self.loss.hessian(self.rows @ theta, self.rows))
        return hessian + np.diag(_DAMPING * (1 + np.diag(hessian)))


class _Anderson:
    """Speeds up ``remainder += change`` by mixing the last few so that their changes cancel."""

    def __init__(self, hessian: Floats) -> None:
        self._units = 1 / np.sqrt(np.diag(hessian) + 1e-3 * np.diag(hessian).mean())
        self._history: Floats | None = None

    def next(self, remainder: Floats, change: Floats, going: np.ndarray) -> Floats:
        history = np.stack([remainder + change, change * self._units])[:, :, None]
        if self._history is not None:
            history = np.concatenate([history, self._history[:, :, :_MEMORY]], axis=2)
        self._history = history[:, going]
        proposals, changes = self._history
        lengths = np.linalg.norm(changes, axis=2, keepdims=True) + 1e-300
        overlap = (changes / lengths) @ (changes / lengths).swapaxes(1, 2)
        shares = np.linalg.solve(overlap + 1e-8 * np.eye(overlap.shape[1]), 1 / lengths) / lengths
        return (shares * proposals).sum(axis=1) / shares.sum(axis=1)
