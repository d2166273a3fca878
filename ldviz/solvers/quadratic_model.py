"""Refits of a loss that is not squared error, on its quadratic model at the plain fit.

Such a loss grows only linearly, so a random linear term could outgrow it. The quadratic model gets
no noise where it has no curvature, and therefore always has a minimum.
"""

from dataclasses import dataclass, replace

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.losses import Loss, SquaredError
from ldviz.solvers.moments import Moments
from ldviz.solvers.penalties import ElasticNet, Penalty
from ldviz.solvers.problem import Problem, Solutions
from ldviz.solvers.wide import solve_wide
from ldviz.solvers.working_sets import solve_on_working_sets

# The least curvature, as a share of a row's weight. It keeps the working response finite where a
# prediction is certain, and is too small to matter elsewhere.
_LEAST_CURVATURE = 1e-12


@dataclass(frozen=True, eq=False)
class QuadraticModels:
    """The quadratic models of some queries' losses, with the intercept solved for.

    For each query, ``grams`` is the Hessian in the coefficients, ``noise`` is each draw's random
    linear term at ``τ = 1``, and ``means`` is the rows' mean, weighted by their curvature.
    """

    grams: Floats
    noise: Floats
    means: Floats

    @classmethod
    def of(
        cls, training: Moments, x: Floats, anchors: Floats, z: Floats, *, has_intercept: bool
    ) -> "QuadraticModels":
        """Build them from the moments of the ``training`` rows ``(1, x)``, weighted by curvature.

        Each query adds its anchor: the row ``x``, with curvature ``anchors`` and noise ``z``. A
        loss without an intercept (Cox) ignores a shift of all training rows, so only those are
        centred.
        """
        if has_intercept:
            return cls._centred(training.plus(np.column_stack([np.ones(len(x)), x]), anchors, z))
        centred = cls._centred(training)
        anchored = Moments(centred.grams, centred.noise).plus(x, anchors, z)
        return cls(anchored.second, anchored.random, np.zeros(x.shape))

    def refits(
        self, penalty: Penalty, theta: Floats, gradient: Floats, tau: Floats, tol: float
    ) -> tuple[Floats, Floats, Floats]:
        """Coefficients, intercepts and violations by query and draw.

        ``theta`` is the plain fit's intercept and coefficients, and ``gradient`` the loss's there.
        """
        plain = np.ascontiguousarray(theta[:, 1:])
        plain_rhs = (self.grams @ plain[:, :, None])[:, :, 0] - gradient
        rhs = plain_rhs[:, None, :] + tau[:, None, None] * self.noise
        coef, violation = penalty.minimise(self.grams, rhs, plain, tol)
        level = theta[:, :1] + (plain * self.means).sum(axis=1, keepdims=True)
        return coef, level - (coef @ self.means[:, :, None])[:, :, 0], violation

    @classmethod
    def _centred(cls, moments: Moments) -> "QuadraticModels":
        """Solve for the intercept. The noise is centred too, so it leaves the mean fit alone."""
        means, grams = moments.centre()
        return cls(
            grams, moments.random[:, :, 1:] - moments.random[:, :, :1] * means[:, None], means
        )


def solve_on_quadratic_model(
    problem: Problem,
    loss: type[Loss],
    penalty: Penalty,
    draws: Floats,
    plain: tuple[Floats, float],
    tol: float,
) -> Solutions:
    """Solve once for each row of ``draws``, given the plain fit's coefficients and intercept."""
    (coef, intercept), design = plain, problem.design
    eta = intercept + np.append(design.x @ coef, problem.query @ coef)
    slope, curvature = derivatives(loss(problem), eta)
    if not design.is_wide:
        training = Moments.of(design.with_intercept(True)[:-1], curvature[None, :-1], draws[:, :-1])
        models = QuadraticModels.of(
            training,
            problem.query[None],
            curvature[-1:],
            draws[:, -1],
            has_intercept=loss.has_intercept,
        )
        theta, gradient = np.append(intercept, coef), slope[:-1] @ design.x
        gradient += slope[-1] * problem.query
        found = models.refits(penalty, theta[None], gradient[None], np.array([problem.tau]), tol)
        return Solutions(np.arange(len(coef)), *(part[0] for part in found))

    # On a wide table the quadratic model is written as least squares on a working response.
    working = eta - np.divide(slope, curvature, out=np.zeros_like(eta), where=curvature > 0)
    model = replace(
        problem, y=working[:-1], weights=curvature[:-1], target=working[-1], anchor=curvature[-1]
    )
    if not loss.has_intercept:
        model, draws = _with_training_intercept(model, draws)
    root = np.sqrt(model.all_weights / model.all_weights.sum())
    draws = draws - (draws @ root)[:, None] * root  # Centred, as above.
    if isinstance(penalty, ElasticNet):
        wide = solve_wide(model, penalty, draws, coef, tol)
    else:
        first = np.append(intercept, coef)
        wide = solve_on_working_sets(model, SquaredError(model), penalty, draws, first, tol)
    return wide if loss.has_intercept else replace(wide, intercept=np.zeros(len(draws)))


def derivatives(loss: Loss, eta: Floats) -> tuple[Floats, Floats]:
    """The loss's slope and curvature in each row's ``η``, in the rows' own order."""
    slope, curvature = np.zeros((2, len(eta)))
    slope[loss.order] = loss.slope(eta[loss.order][None].copy())[0]
    curvature[loss.order] = loss.curvature(eta[loss.order])
    return slope, np.maximum(curvature, _LEAST_CURVATURE * loss.weights)


def _with_training_intercept(model: Problem, draws: Floats) -> tuple[Problem, Floats]:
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
