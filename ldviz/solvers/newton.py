"""Any loss and any penalty, by proximal Newton steps.

Refits lie close to the unperturbed fit, so they first step together with its Hessian. Those that
do not converge quickly go on alone, with their own Hessian and a line search.
"""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.losses import Loss, SquaredError
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions

_STEPS = 100
_ROUNDS = 100
_SHARED_PROGRESS = 0.8  # A shared step must shrink the violation by this factor.
_DAMPING = 1e-10
_RUNAWAY = 1e4  # A log odds or log hazard ratio per SD that no fit with a minimum reaches.
_ENTRANTS = 64
_BLOCK_ENTRIES = 2**16


def solve_newton(
    problem: Problem,
    loss: Loss,
    penalty: Penalty,
    noise: Floats,
    start: tuple[Floats, float],
    tol: float,
) -> Solutions:
    """Solve once for each row of ``noise``, from a start of coefficients and intercept."""
    tilt, first = loss.tilt(noise), np.append(start[1], start[0])
    # Steps may overshoot into overflow; the line search rejects them.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        if problem.design.is_wide:
            return _on_working_sets(problem, loss, penalty, tilt, first, tol)
        newton = _Newton.on(problem.rows(), loss, penalty, tol)
        theta, violation = newton.together(first, tilt @ newton.rows)
    return Solutions(np.arange(len(first) - 1), theta[:, 1:], theta[:, 0], violation)


def _on_working_sets(
    problem: Problem, loss: Loss, penalty: Penalty, tilt: Floats, first: Floats, tol: float
) -> Solutions:
    """Solve each refit on its own few columns, and add those that then violate optimality."""
    n_draws, support = len(tilt), np.flatnonzero(first[1:])
    supports, values = [support] * n_draws, [first[1:][support]] * n_draws
    intercept, violation = np.full(n_draws, first[0]), np.empty(n_draws)
    slope, pending = np.empty_like(tilt), list(range(n_draws))
    for _ in range(_ROUNDS):
        for b in pending:
            rows = problem.rows(supports[b])
            newton = _Newton.on(rows, loss, penalty.restricted(supports[b]), tol)
            theta, violation[b] = newton.alone(
                np.append(intercept[b], values[b]), tilt[b] @ newton.rows
            )
            intercept[b], values[b] = theta[0], theta[1:]
            slope[b] = loss.slope(theta[None] @ newton.rows.T)[0] - tilt[b]
        checked = [b for b in pending if violation[b] <= tol]
        gradients = slope[checked, :-1] @ problem.design.x + slope[checked, -1:] * problem.query
        pending = []
        for b, gradient in zip(checked, gradients, strict=True):
            entrants = _entrants(penalty, gradient, supports[b], tol)
            if len(entrants):
                kept = values[b] != 0
                supports[b] = np.concatenate([supports[b][kept], entrants])
                values[b] = np.concatenate([values[b][kept], np.zeros(len(entrants))])
                pending.append(b)
        if not pending:
            break
    violation[pending] = np.nan
    return Solutions.gather(supports, values, intercept, violation)


def _entrants(penalty: Penalty, gradient: Floats, support: Ints, tol: float) -> Ints:
    """If any column outside ``support`` violates optimality, the worst, in whole groups."""
    pressure = penalty.pressure(gradient)
    pressure[support] = 0
    if pressure.max() <= penalty.l1 + tol:
        return support[:0]
    cut = np.partition(pressure, -_ENTRANTS)[-_ENTRANTS]
    return np.flatnonzero(pressure >= max(cut, 0.9 * penalty.l1))


@dataclass(frozen=True)
class _Newton:
    """Minimises ``loss(rows · θ) − linearᵀθ + penalty``. ``θ[0]`` is the intercept."""

    rows: Floats
    loss: Loss
    penalty: Penalty
    tol: float

    @classmethod
    def on(cls, x: Floats, loss: Loss, penalty: Penalty, tol: float) -> "_Newton":
        rows = np.empty((len(x), x.shape[1] + 1), order="F")
        rows[:, 0], rows[:, 1:] = loss.has_intercept, x
        return cls(rows, loss, penalty, tol)

    def together(self, first: Floats, linear: Floats) -> tuple[Floats, Floats]:
        theta, violation = np.tile(first, (len(linear), 1)), np.full(len(linear), np.inf)
        if len(linear) > 1:
            hessian, gradient = self._hessian(first), self._gradient(first[None]) - linear
            live = np.arange(len(linear))
            while len(live):
                moved, force = self._step(hessian, theta[live], gradient, first)
                gradient = self._gradient(moved) - linear[live]
                error = np.abs(gradient + force).max(axis=1) + self._inner_tol
                better = error < _SHARED_PROGRESS * violation[live]
                theta[live[better]], violation[live[better]] = moved[better], error[better]
                going = better & (error > self.tol)
                live, gradient = live[going], gradient[going]
        for b in np.flatnonzero(violation > self.tol):
            nearer = self._objective(theta[b], linear[b]) < self._objective(first, linear[b])
            theta[b], violation[b] = self.alone(theta[b] if nearer else first, linear[b])
        return theta, violation

    def alone(self, theta: Floats, linear: Floats) -> tuple[Floats, float]:
        objective, violation = self._objective(theta, linear), np.nan
        gradient = self._gradient(theta[None]) - linear
        for _ in range(_STEPS):
            if np.abs(theta).max() > _RUNAWAY and not isinstance(self.loss, SquaredError):
                return theta, np.inf
            moved, force = self._step(self._hessian(theta), theta[None], gradient, theta)
            length, rounding = 1.0, 1e-13 * (1 + abs(objective))
            trial = moved[0]
            while not (value := self._objective(trial, linear)) <= objective + rounding:
                length /= 2
                if length < 1e-15:
                    return theta, violation
                trial = theta + length * (moved[0] - theta)
            theta, objective = trial, value
            gradient = self._gradient(theta[None]) - linear
            if length == 1:
                violation = np.abs(gradient + force).max() + self._inner_tol
                if violation <= self.tol:
                    break
        return theta, violation

    @property
    def _inner_tol(self) -> float:
        return self.tol / 10

    def _step(
        self, hessian: Floats, theta: Floats, gradient: Floats, start: Floats
    ) -> tuple[Floats, Floats]:
        """The minimum of the quadratic model, and the penalty's subgradient there."""
        rhs = theta @ hessian - gradient
        lean = hessian[0, 1:] / hessian[0, 0]  # Solves for the intercept, which has no penalty.
        moved, exact = np.zeros_like(theta), np.ones(len(theta), dtype=bool)
        if len(lean):
            gram = hessian[1:, 1:] - hessian[0, 0] * np.outer(lean, lean)
            coef, violation = self.penalty.minimise(
                gram[None], (rhs[:, 1:] - rhs[:, :1] * lean)[None], start[None, 1:], self._inner_tol
            )
            moved[:, 1:], exact = coef[0], violation[0] <= self._inner_tol
        moved[:, 0] = rhs[:, 0] / hessian[0, 0] - moved[:, 1:] @ lean
        return moved, np.where(exact[:, None], rhs - moved @ hessian, np.nan)

    def _objective(self, theta: Floats, linear: Floats) -> float:
        smooth = self.loss.value(self.rows @ theta) - linear @ theta
        return float(smooth + self.penalty.value(theta[1:]))

    def _gradient(self, theta: Floats) -> Floats:
        block = max(1, _BLOCK_ENTRIES // len(self.rows))  # Small enough to stay in the cache.
        parts = (theta[begin : begin + block] for begin in range(0, len(theta), block))
        return np.vstack([self.loss.slope(part @ self.rows.T) @ self.rows for part in parts])

    def _hessian(self, theta: Floats) -> Floats:
        hessian = self.loss.hessian(self.rows @ theta, self.rows)
        hessian[np.diag_indices_from(hessian)] += _DAMPING * (1 + np.diag(hessian))
        return hessian
