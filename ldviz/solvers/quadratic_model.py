"""Refits of a loss that is not squared error, on its quadratic model at the plain fit.

A refit adds a random linear term to the objective, to see which coefficients survive it. A
logistic, Poisson or Cox loss grows only linearly in some directions, so that term could outgrow it.
The loss's second-order expansion gets no noise where it has no curvature, so it always has a
minimum.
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
# probability is 0 or 1, and is too small to matter elsewhere.
_LEAST_CURVATURE = 1e-12


@dataclass(frozen=True, eq=False)
class QuadraticModels:
    """The quadratic models of some queries' losses, with the intercept solved for.

    ``grams`` (query × feature × feature) is the Hessian in the coefficients. ``noise`` (query ×
    draw × feature) is the random linear term, before it is scaled by the noise's SD ``tau``.
    ``means`` (query × feature) is the rows' mean, weighted by their curvature; or 0 if there is no
    intercept.
    """

    grams: Floats
    noise: Floats
    means: Floats

    @classmethod
    def of(
        cls, training: Moments, x: Floats, anchors: Floats, z: Floats, *, has_intercept: bool
    ) -> "QuadraticModels":
        """The models, from each query's sums over the ``training`` rows, weighted by curvature.

        To those each query adds its anchor, the extra row that draws its fit to the teacher. ``x``
        holds the queries' features, ``anchors`` the anchors' curvature, and ``z`` the anchor's
        number in each draw. A loss without an intercept (Cox) ignores a shift of all training rows,
        so only those are centred.
        """
        if has_intercept:
            return cls._centred(training.plus(np.column_stack([np.ones(len(x)), x]), anchors, z))
        centred = cls._centred(training)
        anchored = Moments(centred.grams, centred.noise).plus(x, anchors, z)
        return cls(anchored.second, anchored.random, np.zeros(x.shape))

    def refits(
        self, penalty: Penalty, theta: Floats, gradient: Floats, tau: Floats, tol: float
    ) -> tuple[Floats, Floats, Floats]:
        """Minimise ``½ δᵀ gram δ + gradientᵀδ − tau noiseᵀδ + penalty`` for each query and draw.

        ``δ`` is the move from the plain fit, whose intercept and coefficients are ``theta``.
        ``gradient`` is the loss's there, in the coefficients alone, since it is 0 in the intercept.
        The intercept moves so as to keep the prediction at ``means``. This gives coefficients,
        intercepts and violations.
        """
        plain = np.ascontiguousarray(theta[:, 1:])
        plain_rhs = (self.grams @ plain[:, :, None])[:, :, 0] - gradient
        rhs = plain_rhs[:, None, :] + tau[:, None, None] * self.noise
        coef, violation = penalty.minimise(self.grams, rhs, plain, tol)
        level = theta[:, :1] + (plain * self.means).sum(axis=1, keepdims=True)
        return coef, level - (coef @ self.means[:, :, None])[:, :, 0], violation

    @classmethod
    def _centred(cls, moments: Moments) -> "QuadraticModels":
        """Solve for the intercept, by centring the sums of products and of noise at the mean."""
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
    """One query's refit for each of ``draws``, given its ``plain`` coefficients and intercept."""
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
    draws = draws - (draws @ root)[:, None] * root  # Centred, as in QuadraticModels._centred.
    if isinstance(penalty, ElasticNet):
        wide = solve_wide(model, penalty, draws, coef, tol)
    else:
        first = np.append(intercept, coef)
        wide = solve_on_working_sets(model, SquaredError(model), penalty, draws, first, tol)
    return wide if loss.has_intercept else replace(wide, intercept=np.zeros(len(draws)))


def derivatives(loss: Loss, eta: Floats) -> tuple[Floats, Floats]:
    """The loss's first and second derivative in each row's linear prediction ``eta``.

    They are in the order of ``eta``, whatever the loss's own. The second is kept just above 0.
    """
    slope, curvature = np.zeros((2, len(eta)))
    slope[loss.order] = loss.slope(eta[loss.order][None].copy())[0]
    curvature[loss.order] = loss.curvature(eta[loss.order])
    return slope, np.maximum(curvature, _LEAST_CURVATURE * loss.weights)


def _with_training_intercept(model: Problem, draws: Floats) -> tuple[Problem, Floats]:
    """The same problem, where the training rows have an intercept that the anchor does not share.

    The Cox loss needs that, but the solvers give all rows one intercept. So the anchor, of weight
    ``A`` at the query ``x``, is replaced by one of weight ``V``, the training rows' total. If that
    lies ``c x`` from their mean and its target ``c · target`` from theirs, then with the intercept
    solved for it adds ``¼ V c² (xᵀβ − target)²``. With ``c = √(2A / V)``, here ``stretch``, that is
    the anchor's own term.
    """
    total = model.weights.sum()
    shares, stretch = model.weights / total, np.sqrt(2 * model.anchor / total)
    moved = replace(
        model,
        query=shares @ model.design.x + stretch * model.query,
        target=shares @ model.y + stretch * model.target,
        anchor=total,
    )
    # The new anchor's noise acts as (its draw − the training rows' mean draw) / √2. This draw
    # makes that equal to the old anchor's.
    own = np.sqrt(2) * draws[:, -1] + draws[:, :-1] @ np.sqrt(shares)
    return moved, np.column_stack([draws[:, :-1], own])
