"""Newton's method on many columns: each refit works on its own few, and checks the rest."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.losses import Loss
from ldviz.solvers.newton import Newton
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions, with_intercept

_ROUNDS = 100
_ENTRANTS = 64


def solve_on_working_sets(
    problem: Problem, loss: Loss, penalty: Penalty, draws: Floats, first: Floats, tol: float
) -> Solutions:
    """Solve once for each row of ``draws``, from ``first``: the intercept and the coefficients."""
    tilt = problem.noise_scale * draws
    support = np.flatnonzero(first[1:])
    supports, values = [support] * len(draws), [first[1:][support]] * len(draws)
    intercept, violation = np.full(len(draws), first[0]), np.empty(len(draws))
    slope, pending = np.zeros_like(tilt), list(range(len(draws)))
    for _ in range(_ROUNDS):
        for b in pending:
            rows = with_intercept(problem.rows(supports[b]), loss.has_intercept)
            newton = Newton(rows[loss.order], loss, penalty.restricted(supports[b]), tol)
            start = np.append(intercept[b], values[b])
            theta, violation[b] = newton.minimise(start, tilt[b] @ rows)
            intercept[b], values[b] = theta[0], theta[1:]
            if violation[b] <= tol:
                slope[b, loss.order] = loss.slope(theta[None] @ newton.rows.T)[0]
        checked, pending = [b for b in pending if violation[b] <= tol], []
        residual = tilt[checked] - slope[checked]
        gradients = residual[:, :-1] @ problem.design.x + residual[:, -1:] * problem.query
        for b, gradient in zip(checked, gradients, strict=True):
            if len(entrants := _entrants(penalty, gradient, supports[b], tol)):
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
