"""Putting a user's risk score on the scale of a log hazard."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ldviz.learners.inspection import final_step, xgboost_objective
from ldviz.outcomes.base import Scores
from ldviz.outcomes.kinds.survival.boosting import COX_OBJECTIVE
from ldviz.outcomes.kinds.survival.likelihood import PartialLikelihood
from ldviz.runtime.arrays import Floats, Folds, Weights
from ldviz.runtime.weights import weights_at

_STEEPEST = 10.0  # log hazard per SD of the score
_LOWEST_SHARE = 0.01  # of the mean score: a forest can predict a risk of exactly zero


def gives_log_hazard(model: Any) -> bool:
    """Whether the model is known to, rather than a risk score in unknown units."""
    last = final_step(model)
    return (
        xgboost_objective(last) == COX_OBJECTIVE
        or getattr(last, "gives_log_hazard", False)
        or getattr(last, "loss", None) == "coxph"
        or type(last).__name__ in {"CoxPHSurvivalAnalysis", "CoxnetSurvivalAnalysis"}
    )


def calibrations(
    by_split: Sequence[Scores], y: Floats, splits: Folds, weights: Weights
) -> "list[_Calibration]":
    """Slopes come from held-out scores, since a forest all but memorises its training rows."""
    fits, readings = zip(by_split, splits, strict=True), np.empty((len(y), 2))
    scales = [
        RiskScale.of(scores.training, weights_at(weights, rows)) for scores, (rows, _) in fits
    ]
    for scale, scores, (_, held_out) in zip(scales, by_split, splits, strict=True):
        readings[held_out] = scale.read(scores.held_out)
    return [
        _Calibration(scale, *_best_reading(readings[train], y[train], weights_at(weights, train)))
        for scale, (train, _) in zip(scales, splits, strict=True)
    ]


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
    def of(cls, training_scores: Floats, weights: Weights = None) -> "RiskScale":
        positive = training_scores.min() >= 0 and training_scores.max() > 0
        floor = _LOWEST_SHARE * float(training_scores.mean()) if positive else None
        readings = cls(floor, np.zeros(2), np.ones(2)).read(training_scores)
        sd = readings.std(axis=0)
        return cls(floor, np.average(readings, axis=0, weights=weights), np.where(sd > 0, sd, 1.0))

    def read(self, scores: Floats) -> Floats:
        logarithm = 0 * scores if self.floor is None else np.log(np.maximum(scores, self.floor))
        return (np.column_stack([scores, logarithm]) - self.mean) / self.sd


@dataclass(frozen=True)
class _Calibration:
    scale: RiskScale
    reading: int
    slope: float

    def __call__(self, scores: Floats) -> Floats:
        return self.slope * self.scale.read(scores)[:, self.reading]


def _best_reading(readings: Floats, y: Floats, weights: Weights) -> tuple[int, float]:
    """The column that makes the best one-variable Cox model, and its slope."""
    likelihood = PartialLikelihood.of(y, weights)
    fits = [
        minimize_scalar(
            lambda slope, column=column: likelihood.mean_at(slope * column),
            bounds=(-_STEEPEST, _STEEPEST),
        )
        for column in readings.T
    ]
    best = int(np.argmin([fit.fun for fit in fits]))
    return best, float(fits[best].x) if y[:, 1].any() else 0.0
