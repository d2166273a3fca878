"""Reading a risk score in unknown units as a log hazard."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ldviz.runtime.arrays import Floats

_STEEPEST = 10.0  # log hazard per SD of the score
_LOWEST_SHARE = 0.01  # of the mean score: a forest can predict a risk of exactly zero


@dataclass(frozen=True)
class RiskScale:
    """Two readings of one fit's risk score, each standardised on that fit's training rows.

    The first is the score itself. The second is its logarithm, which suits a score that is
    proportional to the hazard, as a survival forest's is; it is zero if scores can be negative.
    """

    floor: float | None
    mean: Floats
    sd: Floats

    @classmethod
    def of(cls, training_scores: Floats) -> "RiskScale":
        positive = training_scores.min() >= 0 and training_scores.max() > 0
        floor = _LOWEST_SHARE * float(training_scores.mean()) if positive else None
        readings = cls(floor, np.zeros(2), np.ones(2)).read(training_scores)
        sd = readings.std(axis=0)
        return cls(floor, readings.mean(axis=0), np.where(sd > 0, sd, 1.0))

    def read(self, scores: Floats) -> Floats:
        logarithm = 0 * scores if self.floor is None else np.log(np.maximum(scores, self.floor))
        return (np.column_stack([scores, logarithm]) - self.mean) / self.sd


def best_reading(
    readings: Floats, y: Floats, cox_loss: Callable[[Floats, Floats], float]
) -> tuple[int, float]:
    """The column that makes the best one-variable Cox model, and its slope."""
    fits = [
        minimize_scalar(
            lambda slope, column=column: cox_loss(y, slope * column), bounds=(-_STEEPEST, _STEEPEST)
        )
        for column in readings.T
    ]
    best = int(np.argmin([fit.fun for fit in fits]))
    return best, float(fits[best].x) if y[:, 1].any() else 0.0
