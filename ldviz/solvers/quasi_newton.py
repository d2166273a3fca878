"""Plain fits of many queries at once, each from a good guess at its loss's quadratic model.

Newton's method would form a Hessian at each step, at ``n p²`` a query. Here the guess is improved
by BFGS updates, so a step needs only a gradient, and one pass over the rows gives those of a whole
block of queries. There is no line search: a fit that does not settle says so by its violation.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.blocks import BLOCK, padded
from ldviz.solvers.losses import Loss
from ldviz.solvers.penalties import Penalty

_PASSES = 24
_FREE_STEPS = 3  # on the guess and the anchor alone, before the first pass
_ROWS_AT_ONCE = 768
_LONGEST_LEAP = 2.0  # of the query's own linear prediction, in one step


class Guess(NamedTuple):
    """By query: near ``theta``, the training rows' gradient is about ``Hθ + remainder``.

    ``theta`` is the intercept and then the coefficients.
    """

    theta: Floats
    hessian: Floats
    remainder: Floats


class Anchors(NamedTuple):
    """By query: its row, in the form of ``QuasiNewton.rows``; its weight; and its target."""

    rows: Floats
    weights: Floats
    targets: Floats


class Minima(NamedTuple):
    """By query. ``gradient`` is that of the whole loss at ``theta``."""

    theta: Floats
    gradient: Floats
    violation: Floats


@dataclass(frozen=True, eq=False)
class QuasiNewton:
    """``rows`` are the training rows in the loss's order, behind the intercept's column.

    ``weights`` is query × row, in that order too. The first pass reads ``rough_rows``, which may be
    in single precision, since the next one corrects it.
    """

    rows: Floats
    rough_rows: Floats
    loss: Loss
    penalty: Penalty
    weights: Floats
    anchors: Anchors
    tol: float

    def minimise(self, guess: Guess) -> Minima:
        theta, hessian = guess.theta.copy(), guess.hessian.copy()
        pending: Ints = np.arange(len(theta))
        for _ in range(_FREE_STEPS):
            theta = self._step(pending, theta, hessian, _times(hessian, theta) + guess.remainder)[0]
        gradient = self._training_gradient(pending, theta, roughly=True)
        violation = np.full(len(theta), np.inf)
        for _ in range(_PASSES):
            before, slope, curve = theta[pending], gradient[pending], hessian[pending]
            moved, expected, inexact = self._step(pending, before, curve, slope)
            theta[pending], gradient[pending] = moved, self._training_gradient(pending, moved)
            # The step is optimal for the expected gradient, so the surprise is its violation.
            surprise = self._with_anchor(pending, moved, gradient[pending]) - expected
            violation[pending] = np.abs(surprise).max(axis=1) + inexact
            hessian[pending] = _updated(curve, moved - before, gradient[pending] - slope)
            if not len(pending := pending[violation[pending] > self.tol]):
                break
        return Minima(theta, self._with_anchor(np.arange(len(theta)), theta, gradient), violation)

    def gradient(self, queries: Ints, theta: Floats) -> Floats:
        """Of the whole loss, for these queries at their rows of ``theta``."""
        return self._with_anchor(queries, theta, self._training_gradient(queries, theta))

    def _training_gradient(self, queries: Ints, theta: Floats, *, roughly: bool = False) -> Floats:
        """Each stretch of rows serves every block of queries while it is in the cache."""
        rows = self.rough_rows if roughly else self.rows
        parts = [slice(begin, begin + BLOCK) for begin in range(0, len(queries), BLOCK)]
        blocks = [padded(theta[part]).astype(rows.dtype) for part in parts]
        totals = np.zeros((len(blocks), BLOCK, theta.shape[1]))
        size = _ROWS_AT_ONCE if self.loss.is_row_wise else len(rows)
        is_all = len(queries) == len(self.weights)
        for first in range(0, len(rows), size):
            stretch = slice(first, min(first + size, len(rows)))
            weights = self.weights[:, stretch] if is_all else self.weights[queries, stretch]
            weights = weights.astype(rows.dtype, copy=False)
            for part, block, total in zip(parts, blocks, totals, strict=True):
                eta, own = block @ rows[stretch].T, weights[part]
                self.loss.to_slopes(eta[: len(own)], own, stretch)
                total += eta @ rows[stretch]
        return totals.reshape(-1, theta.shape[1])[: len(queries)]

    def _with_anchor(self, queries: Ints, theta: Floats, gradient: Floats) -> Floats:
        return gradient + self._at_anchor(queries, theta)[0][:, None] * self.anchors.rows[queries]

    def _at_anchor(self, queries: Ints, theta: Floats) -> tuple[Floats, Floats]:
        rows, weights, targets = (part[queries] for part in self.anchors)
        slope, curvature = self.loss.at_anchor((rows * theta).sum(axis=1), targets)
        return weights * slope, weights * curvature

    def _step(
        self, queries: Ints, theta: Floats, hessian: Floats, gradient: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The model's minimum, the model's gradient there, and how inexact that minimum is."""
        rows, (slope, curvature) = self.anchors.rows[queries], self._at_anchor(queries, theta)
        curvature = np.maximum(curvature, np.abs(slope) / _LONGEST_LEAP)
        hessian = hessian + (curvature[:, None] * rows)[:, :, None] * rows[:, None, :]
        remainder = gradient + slope[:, None] * rows - _times(hessian, theta)
        moved, inexact = minimise_model(self.penalty, hessian, remainder, theta, self.tol / 10)
        return moved, _times(hessian, moved) + remainder, inexact


def minimise_model(
    penalty: Penalty, hessian: Floats, remainder: Floats, starts: Floats, tol: float
) -> tuple[Floats, Floats]:
    """For each query, the minimum of ``½ θᵀHθ + remainderᵀθ + penalty``, and its violation."""
    lean = hessian[:, 0, 1:] / hessian[:, 0, :1]  # Solves for the intercept, which has no penalty.
    moved = np.empty(remainder.shape)
    inexact: Floats = np.zeros((len(remainder), 1))
    if lean.size:
        gram = hessian[:, 1:, 1:] - hessian[:, 1:, :1] * lean[:, None, :]
        rhs = remainder[:, :1] * lean - remainder[:, 1:]
        coef, inexact = penalty.minimise(gram, rhs[:, None], starts[:, 1:], tol)
        moved[:, 1:] = coef[:, 0]
    moved[:, 0] = -remainder[:, 0] / hessian[:, 0, 0] - (moved[:, 1:] * lean).sum(axis=1)
    return moved, inexact[:, 0]


def _updated(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """By BFGS, where the gradient's ``change`` along the ``step`` shows some curvature."""
    expected = _times(hessian, step)
    seen, guessed = (change * step).sum(axis=1), (expected * step).sum(axis=1)
    is_told = (guessed > 0) & (seen > 1e-3 * guessed)
    for vector, size in (change, seen), (expected, -guessed):
        scaled = vector / np.where(is_told, size, np.inf)[:, None]
        hessian = hessian + scaled[:, :, None] * vector[:, None, :]
    return hessian


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]
