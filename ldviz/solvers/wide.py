"""Squared error and an l1 penalty on many columns.

Each refit is solved exactly on a shortlist of columns. One single-precision product then gives
the gradient of all unfinished refits in all columns, from which each draws its next shortlist. A
refit is finished when, rounding included, no column off its shortlist can violate optimality.

Given a forecast of each refit's gradients, from a problem much like this one, most refits are
instead solved at one go on a pool of columns, and one such product confirms them.
"""

from typing import TYPE_CHECKING

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions

if TYPE_CHECKING:
    from ldviz.solvers.kernels.columns import Columns

_ROUNDS, _POOL_ROUNDS = 200, 4
_MANY_DRAWS, _LIKELY_SHARE = 16, 0.3


def solve_wide(
    problem: Problem, penalty: Penalty, draws: Floats, start: Floats, tol: float
) -> Solutions:
    """Solve once for each row of ``draws``."""
    from ldviz.solvers.kernels.columns import rounding
    from ldviz.solvers.kernels.shortlists import improve, shortlist, start_at

    design, weights = problem.design, problem.all_weights
    columns, response, mean_response = _prepared(problem, penalty, draws, tol)

    support = np.flatnonzero(start)
    sets = [start_at(columns, support, start[support])] * len(draws)
    residual, (violation, mean_fit) = np.empty_like(response), np.empty((2, len(draws)))

    def refit(b: int, candidates: Ints) -> None:
        found = improve(sets[b], columns, response[b], candidates, residual[b])
        sets[b], violation[b], mean_fit[b] = found

    for b in range(len(draws)):
        refit(b, support[:0])

    query, inverse_norms = problem.query.astype(np.float32), 1 / _column_norms(problem)
    longest = np.sqrt(design.longest**2 + np.square(problem.query).max())

    def advance(pending: Ints, scope: Ints | slice) -> Ints:
        """Improve these refits on the columns in ``scope``, and return those not proven optimal."""
        before, safe_distance = residual[pending], np.empty(len(pending))
        gradients = before[:, :-1].astype(np.float32) @ design.single[scope].T
        numbers, at_query, scales = np.arange(len(query))[scope], query[scope], inverse_norms[scope]
        for i, b in enumerate(pending.tolist()):
            level = penalty.l1 - rounding(before[i], longest)
            near, safe_distance[i] = shortlist(gradients[i], before[i, -1], at_query, scales, level)
            refit(b, numbers[near])
        moved = np.sqrt(((residual[pending] - before) ** 2 / np.maximum(weights, 1e-300)).sum(1))
        return pending[(moved > safe_distance) & (violation[pending] <= tol)]

    pending: Ints = np.arange(len(draws))
    if len(draws) >= _MANY_DRAWS:  # The first round proves nothing, so the likely columns will do.
        typical = residual.mean(axis=0).astype(np.float32)
        pressure = np.abs(design.single @ typical[:-1] + typical[-1] * query)
        advance(pending, np.flatnonzero(pressure >= np.quantile(pressure, 1 - _LIKELY_SHARE)))
    for _ in range(_ROUNDS):
        if not len(pending := advance(pending, slice(None))):
            break
    violation[pending] = np.nan

    supports = [active.members[: active.size[0]] for active in sets]
    values = [active.coef[: active.size[0]] for active in sets]
    return Solutions.gather(supports, values, mean_response - mean_fit, violation)


def solve_from_forecasts(
    problem: Problem, penalty: Penalty, draws: Floats, forecasts: Ints, start: Floats, tol: float
) -> Solutions:
    """As ``solve_wide``, which takes over any refit that this leaves. Overwrites ``forecasts``."""
    from ldviz.solvers.kernels.pools import check, solve_pool

    columns, response, mean_response = _prepared(problem, penalty, draws, tol)
    residual, violation = np.empty_like(response), np.full(len(draws), np.inf)
    found, pending = {}, np.arange(len(draws))
    for _ in range(_POOL_ROUNDS):
        for b in pending:
            found[b] = solve_pool(columns, response[b], forecasts[b], residual[b])
        rough = residual[pending, :-1].astype(np.float32) @ problem.design.single.T
        for b, gradient in zip(pending, rough, strict=True):
            members, coef, _ = found[b]
            violation[b] = check(columns, members, coef, residual[b], gradient, forecasts[b])
        if not len(pending := pending[violation[pending] > tol]):
            break
    supports, values, mean_fits = map(list, zip(*found.values(), strict=True))
    intercept = mean_response - mean_fits
    if len(pending):
        rest = solve_wide(problem, penalty, draws[pending], start, tol)
        intercept[pending], violation[pending] = rest.intercept, rest.violation
        for b, coef in zip(pending, rest.coef, strict=True):
            supports[b], values[b] = rest.columns, coef
    return Solutions.gather(supports, values, intercept, violation)


def forecasts_from(problem: Problem, penalty: Penalty, draws: Floats, solved: Solutions) -> Ints:
    """Draw × column: the gradients at these solutions, as a forecast for a similar problem."""
    from ldviz.solvers.kernels.pools import to_forecast

    fitted = solved.intercept[:, None] + solved.coef @ problem.rows(solved.columns).T
    response = np.append(problem.y, problem.target)
    residuals = problem.all_weights * (response - fitted) + problem.noise_scale * draws
    rough = residuals[:, :-1].astype(np.float32) @ problem.design.single.T
    forecasts, query = np.empty(rough.shape, np.int8), np.array(problem.query)
    for gradient, at_query, forecast in zip(rough, residuals[:, -1], forecasts, strict=True):
        to_forecast(gradient, query, at_query, penalty.l1, forecast)
    return forecasts


def _prepared(
    problem: Problem, penalty: Penalty, draws: Floats, tol: float
) -> tuple["Columns", Floats, Floats]:
    """The problem for the kernels; and each draw's weighted, centred response, and its mean."""
    from ldviz.solvers.kernels.columns import Columns

    design, weights = problem.design, problem.all_weights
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
    return columns, response, mean_response


def _column_norms(problem: Problem) -> Floats:
    """Upper bounds on the weighted norms of the centred columns."""
    squares = problem.design.squared @ problem.weights.astype(np.float32)
    return (1.001 * np.sqrt(squares + problem.anchor * problem.query**2) + 1e-12).astype(np.float32)
