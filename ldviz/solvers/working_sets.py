"""Newton's method on a table with too many columns for one Hessian.

Each draw is solved on a working set of columns. Its gradient in all columns then shows which others
should enter, and this is repeated until none should.
"""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.losses import Loss
from ldviz.solvers.newton import Newton
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions, with_intercept

# A generous bound. A fit that reaches it is reported by its violation.
_ROUNDS = 100
# The most columns to add in a round. It was set by judgement, and changes only the speed.
_ENTRANTS = 64


def solve_on_working_sets(
    problem: Problem, loss: Loss, penalty: Penalty, draws: Floats, first: Floats, tol: float
) -> Solutions:
    """Solve once for each row of ``draws``, from ``first``: the intercept and the coefficients."""
    noise = problem.noise_scale * draws
    support = np.flatnonzero(first[1:])
    supports, values = [support] * len(draws), [first[1:][support]] * len(draws)
    intercept, violation = np.full(len(draws), first[0]), np.empty(len(draws))
    slope, pending = np.zeros_like(noise), list(range(len(draws)))
    for _ in range(_ROUNDS):
        for b in pending:
            rows = with_intercept(problem.rows(supports[b]), loss.has_intercept)
            newton = Newton(rows[loss.order], loss, penalty.restricted(supports[b]), tol)
            start = np.append(intercept[b], values[b])
            theta, violation[b] = newton.minimise(start, noise[b] @ rows)
            intercept[b], values[b] = theta[0], theta[1:]
            if violation[b] <= tol:
                slope[b, loss.order] = loss.slope(theta[None] @ newton.rows.T)[0]
        checked, pending = [b for b in pending if violation[b] <= tol], []
        residual = noise[checked] - slope[checked]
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
    """The columns to add: none if all outside ``support`` are optimal, or else the worst.

    Those within a tenth of violating come too, since they often would in the next round. Groups
    come whole.
    """
    sizes = penalty.gradient_size(gradient)
    sizes[support] = 0
    if sizes.max() <= penalty.l1 + tol:
        return support[:0]
    cut = np.partition(sizes, -_ENTRANTS)[-_ENTRANTS]
    return np.flatnonzero(sizes >= max(cut, 0.9 * penalty.l1))
