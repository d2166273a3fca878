"""How long each row was followed and whether that ended in the event, fitted as Cox did."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.stats import kendalltau

from ldviz.data.columns.dates import Durations, is_duration
from ldviz.data.columns.interpretation import describe
from ldviz.data.columns.written_numbers import read_quantity
from ldviz.data.frames import as_frame, has_names
from ldviz.learners.base import Learner
from ldviz.learners.inspection import estimator_type, final_step, library, xgboost_objective
from ldviz.learners.mixture import MANY_COLUMNS, MANY_ROWS
from ldviz.learners.trees import Boosting
from ldviz.outcomes.base import Outcome, Rescale, Scores
from ldviz.outcomes.reading import refuse_missing
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Bools, Floats, Folds
from ldviz.runtime.messages import Message, Phrase, named
from ldviz.runtime.wording import counted, listed, quoted
from ldviz.solvers.losses import Loss, weighted_gram
from ldviz.solvers.problem import NEGLIGIBLE_WEIGHT, Design, Problem

_STEEPEST = 10.0  # log hazard per SD of the score
_LOWEST_SHARE = 0.01  # of the mean score: a forest can predict a risk of exactly zero
_ENTRY_NAME = re.compile(r"entry|^\s*t?start", re.IGNORECASE)
_NO_DELAYED_ENTRY = (
    "Delayed entry is not modelled: every row counts as at risk from time 0. Rows that entered "
    "late had to survive until then, so whatever goes with late entry will look more protective "
    "than it is."
)
_CALIBRATED = (
    "The teacher's risk score is not known to be a log hazard, so a one-variable Cox model "
    "put it on that scale."
)


class PartialLikelihood(Loss):
    """Cox's, with Breslow ties, plus a squared anchor. ``y`` holds times and events."""

    has_intercept = is_row_wise = False
    takes_many = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.target, self.anchor = problem.target, problem.anchor
        time, event = problem.y.T
        kept = np.flatnonzero(problem.weights > NEGLIGIBLE_WEIGHT)
        latest_first = kept[np.argsort(-time[kept], kind="stable")]
        self.order = np.append(latest_first, len(time))
        self._weights, time = problem.weights[latest_first], time[latest_first]
        self._had_event = event[latest_first]
        self._events = self._weights * self._had_event
        # Tied events all sit at the last tied row, where the running sum is their risk set.
        self._last_tied = np.searchsorted(-time, -time, side="right") - 1
        self._deaths = np.bincount(self._last_tied, self._events, len(kept)).astype(float)
        self._times = np.flatnonzero(self._deaths)

    def value(self, eta: Floats) -> float:
        shifted = eta[:-1] - eta[:-1].max()
        at_risk = np.cumsum(self._weights * np.exp(shifted))[self._times]
        if not (at_risk > 0).all():
            return np.inf
        partial = self._deaths[self._times] @ np.log(at_risk) - self._events @ shifted
        return float(partial + self.anchor / 2 * (eta[-1] - self.target) ** 2)

    def slope(self, eta: Floats) -> Floats:
        at_query, eta[:, -1] = self.anchor * (eta[:, -1] - self.target), eta[:, 0]
        self.to_slopes(eta, np.tile(self._weights, (len(eta), 1)), slice(None))
        eta[:, -1] = at_query
        return eta

    def to_slopes(self, eta: Floats, weights: Floats, rows: slice) -> None:
        from ldviz.solvers.kernels.risk_sets import to_excess_events

        eta -= eta.max(axis=1, keepdims=True)
        hazard, weights = np.exp(eta, out=eta), np.ascontiguousarray(weights)
        to_excess_events(hazard, weights, self._had_event, self._last_tied)

    def at_anchor(self, eta: Floats, targets: Floats) -> tuple[Floats, Floats]:
        return eta - targets, np.ones(len(eta))

    def curvature(self, eta: Floats) -> Floats:
        """The events expected, with the baseline hazard held."""
        expected = np.maximum(self.slope(eta[None].copy())[0, :-1] + self._events, 0)
        return np.append(expected, self.anchor)

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        risk = self._weights * np.exp(eta[:-1] - eta[:-1].max())
        means = np.cumsum(risk[:, None] * rows[:-1], axis=0)[self._times]
        means /= np.cumsum(risk)[self._times, None]
        return super().hessian(eta, rows) - weighted_gram(means, self._deaths[self._times])


class Survival(Outcome):
    """``y`` has two columns: the time, and whether it ended in an event."""

    kind = "survival"
    loss = PartialLikelihood
    has_event_times = True
    columns = ("outcome", "event")
    flag_columns = ("event",)
    metric_names: ClassVar = {"concordance": "Concordance"}
    is_relative = True
    suspicious = 0.15

    # Reading y

    @classmethod
    def recognises(cls, y: Any) -> bool:
        return _time_and_event(y, "y") is not None

    @classmethod
    def _learn(cls, y: Any) -> tuple[Self, Floats]:
        values = _read(y, "y")
        refuse_missing(np.isnan(values[:, 0]))
        _check_follow_up(values)
        return cls("survival"), values

    def _code(self, y: Any, argument: str) -> Floats:
        return _read(y, argument)

    @classmethod
    def _missing(cls, y: Any) -> Bools:
        return np.isnan(_read(y, "y")[:, 0])

    @classmethod
    def unused_parts(cls, y: Any) -> list[str]:
        used = [column.name for column in _time_and_event(y, "y") or ()]
        unused = [name for name in as_frame(y, "y").columns if name not in used]
        if not unused:
            return []
        ignored = Message("Only the time and the event in {y} are used, not {}.", listed(unused))
        if any(_ENTRY_NAME.search(str(name)) for name in unused):
            return [Message("{} {}", ignored, _NO_DELAYED_ENTRY)]
        return [Message("{} A column that should predict the outcome belongs in {X}.", ignored)]

    def to_average(self, y: Floats) -> Floats:
        return y[:, 1]

    # The loss, the link and the scores

    def row_losses(self, y: Floats, eta: Floats) -> Floats:
        """A row's own term if it had the event, and what it adds by being in others' risk sets.

        The latter is minus its martingale residual, and those sum to zero.
        """
        time, event = y.T
        latest_first = np.argsort(-time, kind="stable")
        last_tied = np.searchsorted(-time[latest_first], -time, side="right") - 1
        log_at_risk = np.logaddexp.accumulate(eta[latest_first])[last_tied]
        return event * (log_at_risk - eta) - self.residuals(y, eta)

    def mean_loss(self, y: Floats, eta: Floats) -> float:
        loss = self._likelihood(y)
        return loss.value(np.append(eta, 0)[loss.order]) / len(y)

    def refit_loss(self, y: Floats, eta: Floats) -> float:
        return float(np.mean([self.mean_loss(y, draw) for draw in eta.T]))

    def residuals(self, y: Floats, eta: Floats) -> Floats:
        """Martingale residuals: events observed less events expected."""
        loss, slope = self._likelihood(y), np.append(eta, 0.0)
        slope[loss.order] = loss.slope(slope[loss.order][None])[0]
        return -slope[:-1]

    def curvature(self, y: Floats, eta: Floats) -> Floats:
        """The events expected, with the baseline hazard held."""
        return np.maximum(y[:, 1] - self.residuals(y, eta), 0.0)

    def metrics(self, y: Floats, eta: Floats) -> dict[str, float]:
        return {"concordance": _concordance(y[:, 0], y[:, 1] > 0, eta)}

    def strata(self, y: Floats) -> Floats:
        return y[:, 1]

    def shortage(self, y: Floats) -> str | None:
        return None if y[:, 1].any() else "no events"

    @staticmethod
    def _likelihood(y: Floats) -> PartialLikelihood:
        nothing = np.empty((len(y), 0))
        return PartialLikelihood(Problem(Design(nothing), y, np.ones(len(y)), np.empty(0)))

    # Teachers

    def default_learners(self, n_rows: int, n_columns: int) -> dict[str, Learner]:
        """The forest and the kernel cannot learn from censored times."""
        return {
            "shallow XGBoost": _cox_boosting(2, n_rows, n_columns),
            "deep XGBoost": _cox_boosting(4, n_rows, n_columns),
        }

    def xgboost_learner(self, n_rows: int, n_columns: int) -> Learner:
        return _cox_boosting(3, n_rows, n_columns)

    def unexplained(self, y: Floats, linear: Floats) -> float:
        """One less the rank correlation of risk with earliness, among the events."""
        events = y[:, 1] > 0
        if events.sum() < 10:
            return 1.0
        return 1 - float(np.nan_to_num(kendalltau(linear[events], -y[events, 0]).statistic))

    def check_teacher(self, model: Any) -> None:
        if estimator_type(model) == "classifier":
            raise ValueError("it is a classifier, and a survival outcome needs a risk model")

    def adapt_teacher(self, estimator: Any) -> Any:
        general = library(final_step(estimator)) in {"sklearn", "xgboost", "lightgbm"}
        if general and xgboost_objective(estimator) != "survival:cox":
            raise ValueError(
                "it cannot learn from censored times, as scikit-survival's models and "
                "XGBRegressor(objective='survival:cox') can"
            )
        return estimator

    def teacher_target(self, estimator: Any, y: Floats) -> Any:
        if xgboost_objective(estimator) == "survival:cox":
            # XGBoost marks censoring by a minus sign, so time 0 is lost; ranks lose nothing.
            rank = np.unique(y[:, 0], return_inverse=True)[1] + 1.0
            return np.where(y[:, 1] > 0, rank, -rank)
        structured = np.empty(len(y), dtype=[("event", bool), ("time", np.float64)])
        structured["time"], structured["event"] = y.T
        return structured

    def read_teacher(self, model: Any, table: Any) -> Floats:
        scores = super().read_teacher(model, table)
        if xgboost_objective(model) == "survival:cox":  # which predicts the hazard ratio itself
            return np.log(np.maximum(scores, np.finfo(np.float32).tiny))
        return scores

    def rescalings(
        self, model: Any, by_split: Sequence[Scores], y: Floats, splits: Folds
    ) -> tuple[list[Rescale], tuple[str, ...]]:
        """Slopes come from held-out scores, since a forest all but memorises its training rows."""
        if _gives_log_hazard(model):
            return super().rescalings(model, by_split, y, splits)
        scales, readings = (
            [RiskScale.of(scores.training) for scores in by_split],
            np.empty((len(y), 2)),
        )
        for scale, scores, (_, held_out) in zip(scales, by_split, splits, strict=True):
            readings[held_out] = scale.read(scores.held_out)
        calibrations: list[Rescale] = [
            _Calibration(scale, *_best_reading(readings[train], y[train], self.mean_loss))
            for scale, (train, _) in zip(scales, splits, strict=True)
        ]
        return calibrations, (_CALIBRATED,)

    # Words

    @property
    def words(self) -> Vocabulary:
        return Vocabulary(
            prediction="log relative hazard",
            linear="log relative hazard",
            ratio="hazard ratio",
            loss="partial-likelihood loss",
            score="concordance",
            score_name="concordance",
            mean_outcome="Share with event",
        )


def _read(y: Any, argument: str) -> Floats:
    """Rows of (time, event), with both NaN where either is missing."""
    columns = _time_and_event(y, argument)
    if columns is None:
        found = f"the columns {listed(as_frame(y).columns)}" if has_names(y) else "no column names"
        raise ValueError(
            f"A survival {argument} must be a table with the columns 'time' and 'event', or a "
            f"scikit-survival structured array; this one has {found}. "
            'Pass pd.DataFrame({"time": ..., "event": ...}).'
        )
    time = _numbers(columns[0], describe(columns[0].name, argument))
    event = _events(columns[1], describe(columns[1].name, argument))
    if (bad := (time < 0) | np.isinf(time)).any():
        raise ValueError(
            Message(
                "{} has negative or infinite times in {}: {}. Give the time from the start of "
                "follow-up to its end.",
                named(argument),
                counted(bad.sum(), "row"),
                listed(time[bad]),
            )
        )
    if not set(codes := np.unique(event[~np.isnan(event)]).tolist()) <= {0, 1}:
        raise ValueError(
            Message(
                "The event in {} must be 1 or True where it happened, and 0 or False where the row "
                "was censored; found {}. {}.",
                named(argument),
                listed(codes),
                Phrase("recode", "Recode it, as in status == {}", f"{codes[-1]:g}"),
            )
        )
    values = np.column_stack([time, event])
    values[np.isnan(values).any(axis=1)] = np.nan
    return values


def _check_follow_up(values: Floats) -> None:
    """Raise unless these complete rows give a model something to learn."""
    time, event = values.T
    if not event.any():
        raise ValueError(
            Message("{y} has no events: every row is censored. Check that 1 marks the event.")
        )
    if event.all() and np.ptp(time) == 0:
        raise ValueError(
            Message(
                "{y} is constant: every row has the event at time {:g}. Check that 'time' is the "
                "right column.",
                time[0],
            )
        )


def _time_and_event(y: Any, argument: str) -> tuple[pd.Series, pd.Series] | None:
    if not has_names(y):
        return None
    frame = as_frame(y, argument)
    by_name = {str(name).strip().lower(): column for name, column in frame.items()}
    if "time" in by_name and "event" in by_name:
        return by_name["time"], by_name["event"]
    # scikit-survival allows any names, and puts the event first, as a boolean.
    if isinstance(y, np.ndarray) and frame.shape[1] == 2 and frame.dtypes.iloc[0].kind == "b":
        return frame.iloc[:, 1], frame.iloc[:, 0]
    return None


def _numbers(column: pd.Series, where: str) -> Floats:
    if is_duration(column):
        return Durations().read(column, where)
    return read_quantity(column, where)


def _events(column: pd.Series, where: str) -> Floats:
    try:
        return _numbers(column, where)
    except ValueError as error:
        if column.dtype != "category" or not len(labels := column.cat.categories.tolist()):
            raise
        raise ValueError(
            Message(
                "{} holds the labels {}, and must be 1 or True where the event happened. {}.",
                where,
                listed(labels),
                Phrase("recode", "Recode it, as in status == {}", quoted(labels[-1])),
            )
        ) from error


def _concordance(time: Floats, event: np.ndarray, risk: Floats) -> float:
    """Harrell's C: of the pairs in which one row is known to fail first, the share ranked so."""
    order = np.lexsort((~event, time))  # At equal times, a censored row outlives an event.
    time, event, risk = time[order], event[order], risk[order]
    events = np.flatnonzero(event)
    last_tied = events[np.searchsorted(time[events], time[events], side="right") - 1]
    score = pairs = 0.0
    for row, tied in zip(events, last_tied, strict=True):
        later = risk[tied + 1 :]
        score += np.count_nonzero(later < risk[row]) + np.count_nonzero(later == risk[row]) / 2
        pairs += len(later)
    return score / pairs if pairs else np.nan


class CoxBoosting(Boosting):
    """XGBoost on the Cox partial likelihood."""

    objective = "survival:cox"

    def _start(self, y: Floats) -> float:
        return 1.0

    def _label(self, y: Floats) -> Floats:
        return Survival().teacher_target(self.model, y)


def _cox_boosting(depth: int, n_rows: int, n_columns: int) -> Learner:
    """Survival data hold little signal per row, so the steps are small until rows are many."""
    return CoxBoosting(
        n_estimators=300,
        max_depth=depth,
        learning_rate=0.02 if n_rows < MANY_ROWS else 0.08,
        subsample=0.6,
        min_child_weight=5,
        max_delta_step=1,
        colsample_bynode=min(0.7, 2 * MANY_COLUMNS / n_columns),
        max_bin=64 if n_columns <= MANY_COLUMNS else 16,
    )


def _gives_log_hazard(model: Any) -> bool:
    """Whether the model is known to, rather than a risk score in unknown units."""
    last = final_step(model)
    return (
        xgboost_objective(last) == "survival:cox"
        or getattr(last, "gives_log_hazard", False)
        or getattr(last, "loss", None) == "coxph"
        or type(last).__name__ in {"CoxPHSurvivalAnalysis", "CoxnetSurvivalAnalysis"}
    )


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


@dataclass(frozen=True)
class _Calibration:
    scale: RiskScale
    reading: int
    slope: float

    def __call__(self, scores: Floats) -> Floats:
        return self.slope * self.scale.read(scores)[:, self.reading]


def _best_reading(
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
