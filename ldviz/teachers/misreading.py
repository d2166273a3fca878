"""Noticing a teacher that knows the outcome, but whose predictions are not on its scale.

A model may have learned a logarithm, other units, the other class, or rates with an offset. Nothing
in it says so, and it would only seem to be a poor teacher. So its predictions are read in each way
that might be meant, and the loss of the best reading is compared with the loss as they stand.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ldviz.outcomes.base import MixUp, Outcome
from ldviz.runtime.arrays import Floats, Ints, Weights, thinned
from ldviz.runtime.rows import take_rows
from ldviz.runtime.weights import or_ones
from ldviz.teachers.cross_fitting import TrainingSet

_MOST_ROWS = 5000
_FEWEST_ROWS, _FEWEST_GROUPS = 20, 5
_CLEAR = 4.0  # standard errors: chance gives that to one teacher in 15,000
_MUCH_LOST = 0.25  # of what the teacher would explain; a slope of 2 loses just that
_NOTICEABLE_SHIFT = np.log(1.2)
_NEARLY_AS_GOOD = 0.9  # of what the best line explains, for a mix-up that can be named
_MOST_SHRUNK = 2.5  # as a slope; a booster of five rounds at the usual rate of 0.1 has that
_NEWTON_STEPS, _HALVINGS = 30, 20
# Cross-validating a near-constant model over k folds gives predictions with a slope of 1 - k.
_FOLD_SLOPE = -1.8


class Misreading(NamedTuple):
    """What is wrong with the predictions and how to mend it, as sentences about "it".

    A teacher that ``is_reversed`` ranks the rows wrongly, which no calibration can mend.
    """

    words: str
    is_reversed: bool


def misreading(linear: Floats, training_set: TrainingSet) -> Misreading | None:
    """Whether these out-of-fold predictions track the outcome on another scale, or backwards."""
    if len(linear) < _FEWEST_ROWS:
        return None
    rows = thinned(np.arange(len(linear)), _MOST_ROWS)
    parts = training_set.y, training_set.weights, training_set.groups, linear
    judge = _Judge(training_set.outcome, *(take_rows(part, rows) for part in parts))
    if judge.outcome.shortage(judge.y):
        return None
    with np.errstate(all="ignore"):  # A wrong reading may overflow, and then has no finite loss.
        return judge.verdict()


@dataclass(frozen=True, eq=False)
class _Judge:
    outcome: Outcome
    y: Floats
    weights: Weights
    groups: Ints | None
    linear: Floats

    def verdict(self) -> Misreading | None:
        named = min(self.outcome.mix_ups(self.y, self.linear), key=self._loss_of, default=None)
        named = named if named and self._is_far_better(named.linear) else None
        if self.linear.ndim > 1:  # Several classes can be out of order, but have no other units.
            return Misreading(named.words, True) if named else None
        if abs(direction := self._tracking()) < _CLEAR:
            return None
        intercept, slope = self._line()
        best = MixUp(intercept + slope * self.linear, self._line_in_words(intercept, slope))
        null, least = self._loss(self._null), self._loss_of(best)
        if named and null - self._loss_of(named) >= _NEARLY_AS_GOOD * (null - least):
            best = named
        elif not self._is_off_in_level(least):
            if self._is_only_badly_fitted(slope):
                return None
        elif abs(slope - 1) < 0.5 and (factor := self._constant_factor()) is not None:
            return factor
        return Misreading(best.words, direction < 0) if self._is_far_better(best.linear) else None

    # Other readings

    def _line(self, *, has_slope: bool = True) -> tuple[float, float]:
        """The intercept and slope on the predictions that fit best, by Newton's method."""
        centre, spread = self.linear.mean(), self.linear.std()
        basis = np.column_stack([np.ones(len(self.y)), (self.linear - centre) / spread])
        start = np.array([self._null[0], 0.0 if has_slope else spread])
        free = np.array([not self.outcome.is_relative, has_slope])
        line, counts = start, or_ones(self.weights, len(self.y))
        for _ in range(_NEWTON_STEPS):
            eta, step = basis @ line, np.zeros(2)
            bent = counts * self.outcome.curvature(self.y, eta, self.weights)
            pull = counts * self.outcome.residuals(self.y, eta, self.weights)
            if not np.isfinite(bent @ pull):
                break
            moving = basis[:, free]
            step[free] = np.linalg.pinv(moving.T * bent @ moving) @ (moving.T @ pull)
            before = self._loss(eta)
            tries = (line + step / 2**halving for halving in range(_HALVINGS))
            line = next((one for one in tries if self._loss(basis @ one) <= before), line)
            if before - self._loss(basis @ line) <= 1e-7 * before:
                break
        return float(line[0] - line[1] * centre / spread), float(line[1] / spread)

    def _constant_factor(self) -> Misreading | None:
        """On a logarithmic scale a shift is a factor, which matters however much is explained."""
        if self.outcome.has_dispersion or abs(shift := self._shift) < _NOTICEABLE_SHIFT:
            return None
        return Misreading(
            f"Its predictions are too {'high' if shift < 0 else 'low'} by a factor of "
            f"{np.exp(abs(shift)):.3g}, as a {self.outcome.words.ratio}. It may have been trained "
            "with an offset or a base margin, or with another unit of exposure. Pass a function "
            "that corrects its predictions.",
            is_reversed=False,
        )

    def _line_in_words(self, intercept: float, slope: float) -> str:
        start = "" if self.outcome.is_relative else f"{intercept:.4g} {'−' if slope < 0 else '+'} "
        line = f"{start}{abs(slope) if start else slope:.3g} × its own"
        best = f"best prediction of {self.outcome.words.linear} is about {line}"
        if slope < 0:
            return f"It runs backwards: the {best}. Pass a function that gives it reversed."
        return (
            f"The {best}. It may have learned other units or a transformed outcome, have had "
            "an offset, or be far too cautious. Pass a function that converts its predictions."
        )

    # Evidence

    def _tracking(self) -> float:
        """How many standard errors from chance the predictions' ranks go with the outcome's."""
        ranks = [rankdata(one) - (len(one) + 1) / 2 for one in (self.linear, self._null_residuals)]
        return self._standard_errors(ranks[0] * ranks[1])

    def _is_off_in_level(self, least: float) -> bool:
        """Whether the mean is clearly wrong, and a shift goes far toward the ``least`` loss."""
        residuals = self.outcome.residuals(self.y, self.linear, self.weights)
        if self.outcome.is_relative or abs(self._standard_errors(residuals)) < _CLEAR:
            return False
        before = self._loss(self.linear)
        return before - self._loss(self.linear + self._shift) > (before - least) / 2

    def _is_only_badly_fitted(self, slope: float) -> bool:
        """Whether a model on the right scale could have this slope.

        One that is shrunk too far has a slope somewhat above 1. One that overfits has a slope below
        1, but its predictions vary little more than the outcome does.
        """
        moves = self._null_residuals - self.outcome.residuals(self.y, self.linear, self.weights)
        is_small = slope < _FOLD_SLOPE and moves.var() < 0.25 * self._null_residuals.var()
        is_noisy = 0 < slope < 1 and moves.var() < 2 * self._null_residuals.var()
        return is_small or is_noisy or 1 <= slope < _MOST_SHRUNK

    def _is_far_better(self, other: Floats) -> bool:
        """Whether a reading beats this one beyond chance, and by enough to matter."""
        before, after = self._loss(self.linear), self._loss(other)
        worth = len(self.y) * self.outcome.row_worth(self.y, other, self.weights)
        deviances = [self.outcome.deviance(max(loss, 1e-300), worth) for loss in (before, after)]
        explained = self._loss(self._null) - after if other.ndim == 1 else 0.0
        matters = before - after > min(_MUCH_LOST * explained, after)
        return matters and deviances[0] - deviances[1] > 2 * _CLEAR**2

    def _standard_errors(self, terms: Floats) -> float:
        """How far their sum is from zero. Rows of one group count as one."""
        terms = terms * or_ones(self.weights, len(terms))
        if self.groups is not None and len(np.unique(self.groups)) >= _FEWEST_GROUPS:
            terms = np.bincount(pd.factorize(self.groups)[0], terms).astype(float)
        return float(terms.sum() / (np.sqrt(len(terms)) * terms.std() or 1e-300))

    def _loss_of(self, mix_up: MixUp) -> float:
        return self._loss(mix_up.linear)

    def _loss(self, eta: Floats) -> float:
        return float(np.nan_to_num(self.outcome.mean_loss(self.y, eta, self.weights), nan=1e300))

    @cached_property
    def _shift(self) -> float:
        return self._line(has_slope=False)[0]

    @cached_property
    def _null(self) -> Floats:
        return self.outcome.null_eta(self.y, self.weights)

    @cached_property
    def _null_residuals(self) -> Floats:
        return self.outcome.residuals(self.y, self._null, self.weights)
