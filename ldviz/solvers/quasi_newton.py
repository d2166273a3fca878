"""Plain fits of many queries at once, each from a good guess at its loss's quadratic model.

Newton's method would form a Hessian at each step, at ``n p²`` a query. Here the guess is improved
by BFGS updates, so a step needs only a gradient, and one pass over the rows gives those of a whole
block of queries. There is no line search: a fit that does not settle says so by its violation.

On a very long table the first two passes are in single precision. That makes the plain fits of a
binary outcome on 40,000 × 50 1.8 times as fast.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.solvers.blocks import BLOCK, LARGE_BLOCK, padded
from ldviz.solvers.losses import Loss
from ldviz.solvers.penalties import Penalty

# A fit that has not settled in so many passes over the rows is left to Newton's method.
_PASSES = 24
# The steps on the guess and the anchor alone, before the first pass. They read no rows.
_FREE_STEPS = 3
# Rows are read in stretches of this many, which stay in the processor's cache.
_ROWS_AT_ONCE = 768
# The relative rounding error of single precision.
_ROUNDING = 2.0**-24
# The anchor alone may move the query's linear prediction this far in one step. Its curvature can be
# nearly zero, and a plain Newton step would then overshoot. It was set by judgement.
_LONGEST_STEP = 2.0


class Guess(NamedTuple):
    """For each query: near ``theta``, the training rows' gradient is ``hessian · θ + remainder``.

    ``theta`` is the intercept and then the coefficients.
    """

    theta: Floats
    hessian: Floats
    remainder: Floats


class Anchors(NamedTuple):
    """Each query's anchor: its row, laid out as the training rows are; its weight; its target."""

    rows: Floats
    weights: Floats
    targets: Floats


class Minima(NamedTuple):
    """Each query's fit, the gradient of its whole loss there, and its violation of optimality."""

    theta: Floats
    gradient: Floats
    violation: Floats


class WeightedRows(NamedTuple):
    """The training rows in the loss's order, behind the intercept's column.

    ``weights`` gives query × row, in that order too, for some of the queries.
    """

    values: Floats
    weights: Callable[[Ints], Floats]


@dataclass(frozen=True, eq=False)
class QuasiNewton:
    """The solver for one task's queries, each with its own weights and anchor.

    ``double`` holds the training rows. If there is a ``single`` copy, in single precision, the
    first two passes read that. Over many rows most of the rounding averages out. An allowance for
    the rest is added to the violation, and a fit that then misses ``tol`` goes on in double
    precision.
    """

    double: WeightedRows
    single: WeightedRows | None
    loss: Loss
    penalty: Penalty
    anchors: Anchors
    tol: float

    def minimise(self, guess: Guess) -> Minima:
        """Step from the guess until each query is within ``tol``, or the passes run out."""
        theta, hessian = guess.theta.copy(), guess.hessian.copy()
        pending: Ints = np.arange(len(theta))
        for _ in range(_FREE_STEPS):
            theta = self._step(pending, theta, hessian, _times(hessian, theta) + guess.remainder)[0]
        theta = theta if self.single is None else _rounded(theta)
        gradient = self._training_gradient(pending, theta)
        violation = np.full(len(theta), np.inf)
        for number in range(_PASSES):
            before, slope, curve = theta[pending], gradient[pending], hessian[pending]
            moved, expected, inexact = self._step(pending, before, curve, slope)
            if self.single is not None and number == 0:
                moved = _rounded(moved)
            theta[pending], gradient[pending] = moved, self._training_gradient(pending, moved)
            # The step is optimal for the expected gradient, so what that missed is its violation.
            missed = self._with_anchor(pending, moved, gradient[pending]) - expected
            violation[pending] = (
                np.abs(missed).max(axis=1) + inexact + self._rounding_allowance(moved, curve)
            )
            hessian[pending] = _updated(curve, moved - before, gradient[pending] - slope)
            if not len(pending := pending[violation[pending] > self.tol]):
                break
        return Minima(theta, self._with_anchor(np.arange(len(theta)), theta, gradient), violation)

    def gradient(self, queries: Ints, theta: Floats) -> Floats:
        """The gradient of these queries' losses, anchors included, each at its row of ``theta``."""
        return self._with_anchor(queries, theta, self._training_gradient(queries, theta))

    def _is_single(self, theta: Floats) -> Bools:
        """For each row of ``theta``, whether its gradient is taken in single precision.

        It is if there are such rows and ``theta`` has been rounded to that precision. No flag is
        kept, so a fit that is read from a file gets the same gradient as it had before.
        """
        return np.asarray((theta == _rounded(theta)).all(axis=1) & (self.single is not None))

    def _rounding_allowance(self, theta: Floats, hessian: Floats) -> Floats:
        """The error that single precision could add to each gradient; 0 where it is not used.

        That is how far the gradient moves if the ``η`` of every row is rounded the same way.
        """
        steepest = np.diagonal(hessian, axis1=1, axis2=2).max(axis=1)
        shift = _ROUNDING * np.maximum(np.linalg.norm(theta, axis=1), 1)
        return self._is_single(theta) * shift * np.sqrt(hessian[:, 0, 0] * steepest)

    def _training_gradient(self, queries: Ints, theta: Floats) -> Floats:
        """The gradient without the anchor, each in the precision that `_is_single` gives it."""
        gradient, is_single = np.empty(theta.shape), self._is_single(theta)
        for rows, chosen, size in (
            (self.single, is_single, LARGE_BLOCK),
            (self.double, ~is_single, BLOCK),
        ):
            if rows is not None and chosen.any():
                weights = rows.weights(queries[chosen])
                gradient[chosen] = self._pass(rows.values, weights, theta[chosen], size)
        return gradient

    def _pass(self, rows: Floats, weights: Floats, theta: Floats, block_size: int) -> Floats:
        """One pass over the rows, which gives each query's gradient.

        Each stretch of rows serves every block of queries while it is in the cache.
        """
        parts = [slice(begin, begin + block_size) for begin in range(0, len(theta), block_size)]
        blocks = [padded(theta[part], block_size).astype(rows.dtype) for part in parts]
        totals = np.zeros((len(blocks), block_size, theta.shape[1]))
        size = _ROWS_AT_ONCE if self.loss.is_row_wise else len(rows)
        for first in range(0, len(rows), size):
            stretch = slice(first, min(first + size, len(rows)))
            for part, block, total in zip(parts, blocks, totals, strict=True):
                eta, own = block @ rows[stretch].T, weights[part, stretch]
                self.loss.to_slopes(eta[: len(own)], own, stretch)
                total += eta @ rows[stretch]
        return totals.reshape(-1, theta.shape[1])[: len(theta)]

    def _with_anchor(self, queries: Ints, theta: Floats, gradient: Floats) -> Floats:
        return gradient + self._at_anchor(queries, theta)[0][:, None] * self.anchors.rows[queries]

    def _at_anchor(self, queries: Ints, theta: Floats) -> tuple[Floats, Floats]:
        """The first and second derivative of each anchor's term in its own linear prediction."""
        rows, weights, targets = (part[queries] for part in self.anchors)
        slope, curvature = self.loss.at_anchor((rows * theta).sum(axis=1), targets)
        return weights * slope, weights * curvature

    def _step(
        self, queries: Ints, theta: Floats, hessian: Floats, gradient: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Minimise the quadratic model, with the anchor and the penalty added.

        It gives the minimum, the gradient that the model expects there, and the minimum's
        violation.
        """
        rows, (slope, curvature) = self.anchors.rows[queries], self._at_anchor(queries, theta)
        curvature = np.maximum(curvature, np.abs(slope) / _LONGEST_STEP)
        hessian = hessian + (curvature[:, None] * rows)[:, :, None] * rows[:, None, :]
        remainder = gradient + slope[:, None] * rows - _times(hessian, theta)
        moved, inexact = minimise_model(self.penalty, hessian, remainder, theta, self.tol / 10)
        return moved, _times(hessian, moved) + remainder, inexact


def minimise_model(
    penalty: Penalty, hessian: Floats, remainder: Floats, starts: Floats, tol: float
) -> tuple[Floats, Floats]:
    """For each query, the minimum of ``½ θᵀHθ + remainderᵀθ + penalty``, and its violation."""
    # The intercept has no penalty, so it is a linear function of the rest, and is eliminated.
    intercept_slope = hessian[:, 0, 1:] / hessian[:, 0, :1]
    moved = np.empty(remainder.shape)
    inexact: Floats = np.zeros((len(remainder), 1))
    if intercept_slope.size:
        gram = hessian[:, 1:, 1:] - hessian[:, 1:, :1] * intercept_slope[:, None, :]
        rhs = remainder[:, :1] * intercept_slope - remainder[:, 1:]
        coef, inexact = penalty.minimise(gram, rhs[:, None], starts[:, 1:], tol)
        moved[:, 1:] = coef[:, 0]
    moved[:, 0] = -remainder[:, 0] / hessian[:, 0, 0] - (moved[:, 1:] * intercept_slope).sum(axis=1)
    return moved, inexact[:, 0]


def _updated(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """The Hessians after a BFGS update, given each ``step`` and the gradient's ``change``.

    One whose step shows almost no curvature is left alone, so that it stays positive definite.
    """
    expected = _times(hessian, step)
    seen, guessed = (change * step).sum(axis=1), (expected * step).sum(axis=1)
    is_curved = (guessed > 0) & (seen > 1e-3 * guessed)
    for vector, size in (change, seen), (expected, -guessed):
        scaled = vector / np.where(is_curved, size, np.inf)[:, None]
        hessian = hessian + scaled[:, :, None] * vector[:, None, :]
    return hessian


def _rounded(theta: Floats) -> Floats:
    return theta.astype(np.float32).astype(np.float64)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]
