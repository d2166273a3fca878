"""Squared error and an l1 penalty on many columns.

Each refit is solved exactly on a shortlist of columns. One single-precision product then gives
the gradient of all unfinished refits in all columns, from which each draws its next shortlist. A
refit is finished when, rounding included, no column off its shortlist can violate optimality.
"""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions

_ROUNDS = 200  # A generous bound. A fit that reaches it is reported by its violation.


def solve_wide(
    problem: Problem, penalty: Penalty, draws: Floats, start: Floats, tol: float
) -> Solutions:
    """Solve once for each row of ``draws``."""
    from ldviz.solvers.kernels.columns import Columns, rounding
    from ldviz.solvers.kernels.shortlists import improve, shortlist, start_at

    design, weights = problem.design, problem.all_weights
    # Each draw's response, noise included, is centred and multiplied by the weights.
    response = weights * np.append(problem.y, problem.target) + problem.noise_scale * draws
    mean_response = response.sum(axis=1) / weights.sum()
    response -= mean_response[:, None] * weights
    columns = Columns(
        training=design.by_column,
        single=design.single,
        query=np.array(problem.query),
        weights=weights,
        l1=penalty.l1,
        l2=penalty.l2,
        tol=tol,
        longest=design.longest,
    )

    support = np.flatnonzero(start)
    sets = [start_at(columns, support, start[support])] * len(draws)
    residual, (violation, mean_fit) = np.empty_like(response), np.empty((2, len(draws)))

    def refit(b: int, candidates: Ints) -> None:
        """Solve draw ``b`` on its present members and these ``candidates``."""
        found = improve(sets[b], columns, response[b], candidates, residual[b])
        sets[b], violation[b], mean_fit[b] = found

    for b in range(len(draws)):
        refit(b, support[:0])

    query, inverse_norms = problem.query.astype(np.float32), 1 / _column_norms(problem)
    longest = np.sqrt(design.longest**2 + np.square(problem.query).max())
    pending: Ints = np.arange(len(draws))
    for _ in range(_ROUNDS):
        before, safe_distance = residual[pending], np.empty(len(pending))
        gradients = before[:, :-1].astype(np.float32) @ design.single.T
        for i, b in enumerate(pending.tolist()):
            level = penalty.l1 - rounding(before[i], longest)
            near, safe_distance[i] = shortlist(
                gradients[i], before[i, -1], query, inverse_norms, level
            )
            refit(b, near)
        # A refit is proven optimal if it has moved too little for any other column to enter.
        moved = np.sqrt(((residual[pending] - before) ** 2 / np.maximum(weights, 1e-300)).sum(1))
        if not len(pending := pending[(moved > safe_distance) & (violation[pending] <= tol)]):
            break
    violation[pending] = np.nan

    supports = [active.members[: active.size[0]] for active in sets]
    values = [active.coef[: active.size[0]] for active in sets]
    return Solutions.gather(supports, values, mean_response - mean_fit, violation)


def _column_norms(problem: Problem) -> Floats:
    """Upper bounds on the weighted norms of the centred columns."""
    squares = problem.design.squared @ problem.weights.astype(np.float32)
    return (1.001 * np.sqrt(squares + problem.anchor * problem.query**2) + 1e-12).astype(np.float32)
