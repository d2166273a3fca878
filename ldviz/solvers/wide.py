"""Squared error and an l1 penalty on many columns.

Each refit is solved exactly on a shortlist of columns. One single-precision product then gives
the gradient of all unfinished refits in all columns, from which each draws its next shortlist. A
refit is finished when, rounding included, no column off its shortlist can violate optimality.
"""

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions

_ROUNDS = 200
_SINGLE_ROUNDING = float(np.finfo(np.float32).eps) / 2


def solve_wide(
    problem: Problem, penalty: Penalty, draws: Floats, start: Floats, tol: float
) -> Solutions:
    """Solve once for each row of ``draws``."""
    from ldviz.solvers.kernels.columns import Columns, improve, shortlist, start_at

    design, weights = problem.design, problem.all_weights
    pull = weights * np.append(problem.y, problem.target) + problem.noise_scale * draws
    mean_response = pull.sum(axis=1) / weights.sum()
    pull -= mean_response[:, None] * weights
    columns = Columns(
        design.by_column, np.array(problem.query), weights, penalty.l1, penalty.l2, tol
    )

    support = np.flatnonzero(start)
    sets = [start_at(columns, support, start[support])] * len(draws)
    residual, violation = np.empty_like(pull), np.empty(len(draws))
    for b in range(len(draws)):
        sets[b], _ = improve(sets[b], columns, pull[b], support[:0], residual[b])

    norms, pending = _column_norms(problem), np.arange(len(draws))
    for _ in range(_ROUNDS):
        before = residual[pending]
        gradients, rounding = _gradients(problem, before)
        reach = np.empty(len(pending))
        for i, b in enumerate(pending.tolist()):
            candidates, reach[i] = shortlist(
                gradients[i], before[i, -1], columns.query, norms, penalty.l1 - rounding[i]
            )
            sets[b], violation[b] = improve(sets[b], columns, pull[b], candidates, residual[b])
        moved = np.sqrt(((residual[pending] - before) ** 2 / np.maximum(weights, 1e-300)).sum(1))
        pending = pending[(moved > reach) & (violation[pending] <= tol)]
        if not len(pending):
            break
    violation[pending] = np.nan

    supports = [active.members[: active.size[0]] for active in sets]
    values = [active.coef[: active.size[0]] for active in sets]
    solutions = Solutions.gather(supports, values, mean_response, violation)
    used = solutions.columns
    mean_x = design.by_column[used] @ problem.weights + problem.anchor * problem.query[used]
    solutions.intercept[:] -= solutions.coef @ mean_x / weights.sum()
    return solutions


def _gradients(problem: Problem, residual: Floats) -> tuple[Floats, Floats]:
    """The training rows' part of each gradient, and a bound on its rounding error."""
    design, training = problem.design, residual[:, :-1]
    # |error| ≤ (n + 4) u ‖x‖ ‖r‖, and a standardised column has norm √n.
    n = training.shape[1]
    rounding = (n + 4) * _SINGLE_ROUNDING * np.sqrt(n) * np.linalg.norm(training, axis=1)
    return training.astype(np.float32) @ design.single, rounding


def _column_norms(problem: Problem) -> Floats:
    """Upper bounds on the weighted norms of the centred columns."""
    squares = problem.weights.astype(np.float32) @ problem.design.squared
    return (1.001 * np.sqrt(squares + problem.anchor * problem.query**2) + 1e-12).astype(np.float32)
