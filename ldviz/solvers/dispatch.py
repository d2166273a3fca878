"""Solving one `Problem`, with whichever solver suits its loss, its penalty and its width."""

from dataclasses import replace

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.losses import Loss
from ldviz.solvers.moments import Moments, moment_rows
from ldviz.solvers.newton import solve_newton
from ldviz.solvers.penalties import ElasticNet, Penalty
from ldviz.solvers.problem import Problem, Solutions
from ldviz.solvers.quadratic_model import solve_on_quadratic_model
from ldviz.solvers.wide import solve_wide
from ldviz.solvers.working_sets import solve_on_working_sets


def solve(
    problem: Problem,
    loss: type[Loss],
    penalty: Penalty,
    draws: Floats,
    start: tuple[Floats, float],
    tol: float,
) -> Solutions:
    """Solve once for each row of ``draws``, from a start of coefficients and intercept.

    For a refit, the start must be the plain fit.
    """
    if problem.tau > 0 and not loss.is_quadratic:
        return solve_on_quadratic_model(problem, loss, penalty, draws, plain=start, tol=tol)
    y, centre = loss.centred(problem.y)
    problem = replace(problem, y=y, target=problem.target - centre)
    if loss.is_quadratic and problem.design.is_wide and isinstance(penalty, ElasticNet):
        found = solve_wide(problem, penalty, draws, start[0], tol)
    else:
        solver = solve_on_working_sets if problem.design.is_wide else solve_newton
        first = np.append(start[1] - centre, start[0])
        with np.errstate(all="ignore"):  # A step may overshoot into overflow, and be rejected.
            found = solver(problem, loss(problem), penalty, draws, first=first, tol=tol)
    return replace(found, intercept=found.intercept + centre)


def solve_path(
    problem: Problem, loss: type[Loss], penalty: Penalty, lams: Floats, tol: float
) -> tuple[Floats, Floats]:
    """Coefficients and intercept of a global fit at each of the falling ``lams``."""
    n, p = problem.design.x.shape
    if loss.is_quadratic and not problem.design.is_wide:
        y, centre = loss.centred(problem.y)
        rows = moment_rows(problem.design.x, y)
        moments = Moments.of(rows, problem.weights[None], np.empty((0, n)))
        coef, intercept = moments.path(penalty, lams, tol)
        return coef, intercept + centre
    coef, intercept = np.zeros((len(lams) + 1, p)), np.zeros(len(lams) + 1)
    for i, lam in enumerate(lams):
        start = coef[i], intercept[i]
        fit = solve(problem, loss, penalty.at(lam), np.zeros((1, n + 1)), start=start, tol=tol)
        coef[i + 1, fit.columns], intercept[i + 1] = fit.coef[0], fit.intercept[0]
    return coef[1:], intercept[1:]
