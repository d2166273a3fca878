"""Refits of a loss that is not squared error, on its quadratic model at the plain fit.

Such a loss grows only linearly, so a random linear term could outgrow it. The quadratic model gets
no noise where it has no curvature, and therefore always has a minimum.
"""

from dataclasses import replace

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.losses import Loss, SquaredError
from ldviz.solvers.moments import Moments, moment_rows
from ldviz.solvers.penalties import ElasticNet, Penalty
from ldviz.solvers.problem import Problem, Solutions
from ldviz.solvers.wide import solve_wide
from ldviz.solvers.working_sets import solve_on_working_sets

# Of a row's weight. It keeps the working response finite where a prediction is certain.
_LEAST_CURVATURE = 1e-12


def solve_on_quadratic_model(
    problem: Problem,
    loss: type[Loss],
    penalty: Penalty,
    draws: Floats,
    plain: tuple[Floats, float],
    tol: float,
) -> Solutions:
    """Solve once for each row of ``draws``, given the plain fit's coefficients and intercept."""
    coef, intercept = plain
    x, used = problem.design.x, np.flatnonzero(coef)
    eta = intercept + problem.rows(used) @ coef[used]
    slope, curvature = derivatives(loss(problem), eta)
    working = eta - np.divide(slope, curvature, out=np.zeros_like(eta), where=curvature > 0)
    model = replace(
        problem, y=working[:-1], weights=curvature[:-1], target=working[-1], anchor=curvature[-1]
    )
    if not loss.has_intercept:
        model, draws = _with_free_level(model, draws)
    # The noise is centred, so that it leaves the intercept alone.
    root = np.sqrt(model.all_weights / model.all_weights.sum())
    draws = draws - (draws @ root)[:, None] * root

    if not problem.design.is_wide:
        rows = moment_rows(model.rows(), np.append(model.y, model.target))
        moments = Moments.of(rows, model.all_weights[None], draws)
        (values,), (level,), (violation,) = moments.solve(
            penalty, np.array([model.tau]), coef[None], tol
        )
        found = Solutions(np.arange(x.shape[1]), values, level, violation)
    elif isinstance(penalty, ElasticNet):
        found = solve_wide(model, penalty, draws, coef, tol)
    else:
        first = np.append(intercept, coef)
        found = solve_on_working_sets(model, SquaredError(model), penalty, draws, first, tol)
    return found if loss.has_intercept else replace(found, intercept=np.zeros(len(draws)))


def derivatives(loss: Loss, eta: Floats) -> tuple[Floats, Floats]:
    """The loss's slope and curvature in each row's ``η``, in the rows' own order."""
    slope, curvature = np.zeros((2, len(eta)))
    slope[loss.order] = loss.slope(eta[loss.order][None].copy())[0]
    curvature[loss.order] = loss.curvature(eta[loss.order])
    return slope, np.maximum(curvature, _LEAST_CURVATURE * loss.weights)


def _with_free_level(model: Problem, draws: Floats) -> tuple[Problem, Floats]:
    """The same problem, where the training rows have an intercept that the anchor does not share.

    The solvers give all rows one intercept. Beside training rows of total weight ``V``, an anchor
    of weight ``V`` that lies ``d`` from their mean adds ``¼ V (dᵀβ − its target's offset)²``. So
    ``d = c x*`` with ``c² = 2A / V`` gives ``½ A (x*ᵀβ − target)²``.
    """
    total = model.weights.sum()
    shares, stretch = model.weights / total, np.sqrt(2 * model.anchor / total)
    moved = replace(
        model,
        query=shares @ model.design.x + stretch * model.query,
        target=shares @ model.y + stretch * model.target,
        anchor=total,
    )
    # Along d the noise is the anchor's draw less the training rows' mean draw, over √2.
    own = np.sqrt(2) * draws[:, -1] + draws[:, :-1] @ np.sqrt(shares)
    return moved, np.column_stack([draws[:, :-1], own])
