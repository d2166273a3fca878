"""The survival arithmetic that teachers need. ``y`` has two columns: time and event."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ldviz.runtime.arrays import Floats

_STEEPEST = 10.0  # log hazard per SD of the score
_LOWEST_SHARE = 0.01  # of the mean score: a forest can predict a risk of exactly zero


def cox_loss(y: Floats, log_hazard: Floats) -> float:
    """The negative partial log-likelihood per row, with Breslow's handling of ties."""
    order = np.argsort(-y[:, 0], kind="stable")
    earliness, event, log_hazard = -y[order, 0], y[order, 1], log_hazard[order]
    last_tied = np.searchsorted(earliness, earliness, side="right") - 1
    at_risk = np.logaddexp.accumulate(log_hazard)[last_tied]
    return float(np.mean(event * (at_risk - log_hazard)))


def martingale_residuals(y: Floats) -> Floats:
    """Events less those expected with no features (Nelson–Aalen)."""
    _, moment, leaving = np.unique(y[:, 0], return_inverse=True, return_counts=True)
    at_risk = np.cumsum(leaving[::-1])[::-1]
    return y[:, 1] - np.cumsum(np.bincount(moment, y[:, 1]) / at_risk)[moment]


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


def best_reading(readings: Floats, y: Floats) -> tuple[int, float]:
    """The column that makes the best one-variable Cox model, and its slope."""
    fits = [
        minimize_scalar(
            lambda slope, column=column: cox_loss(y, slope * column), bounds=(-_STEEPEST, _STEEPEST)
        )
        for column in readings.T
    ]
    best = int(np.argmin([fit.fun for fit in fits]))
    return best, float(fits[best].x) if y[:, 1].any() else 0.0
