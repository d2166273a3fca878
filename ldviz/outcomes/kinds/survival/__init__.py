"""How long each row was followed and whether that ended in the event, fitted as Cox did."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.stats import kendalltau

from ldviz.learners.base import Learner
from ldviz.learners.inspection import estimator_type, final_step, library, xgboost_objective
from ldviz.outcomes.base import Outcome, Rescale, Scores
from ldviz.outcomes.kinds.survival.boosting import COX_OBJECTIVE, cox_boosting, signed_ranks
from ldviz.outcomes.kinds.survival.likelihood import PartialLikelihood, starts_of
from ldviz.outcomes.kinds.survival.reading import (
    check_follow_up,
    event_name,
    follow_up_columns,
    read_follow_up,
    unused_parts,
)
from ldviz.outcomes.kinds.survival.risk_scores import calibrations, gives_log_hazard
from ldviz.outcomes.kinds.survival.scores import at_risk, concordance, kaplan_meier
from ldviz.outcomes.reading import refuse_missing
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Bools, Floats, Folds, Ints, Weights, thinned
from ldviz.runtime.messages import Message, Setting
from ldviz.runtime.weights import mean_of, weights_at
from ldviz.runtime.wording import plain_number, share_text

_SLIGHT_SHRINKAGE = 0.05  # of a log hazard ratio, which is well within most standard errors
_MOST_ROWS_FOR_TIES = 5000
_FEW_TIES = 0.9  # different times for each event
_REVERSED = "The teacher's score rises with survival time, and not with risk, so it was reversed."
_CALIBRATED = (
    "The teacher's risk score is not known to be a log hazard, so a one-variable Cox model "
    "put it on that scale."
)
_ENTRY_UNSEEN = Message(
    "The teacher was fitted without the entry times, which its library cannot take, so it may find "
    "protective whatever goes with late entry. The local models use them, and so does {}.",
    Setting("teacher", "auto"),
)


class Survival(Outcome):
    """``y`` has the time, whether it ended in an event, and perhaps the time of entry."""

    kind = "survival"
    loss = PartialLikelihood
    has_event_times = True
    columns = ("outcome", "event")
    optional_columns = ("entry",)
    flag_columns = ("event",)
    metric_names: ClassVar = {"concordance": "Concordance"}
    is_relative = True
    suspicious = 0.15

    # Reading y

    @classmethod
    def recognises(cls, y: Any) -> bool:
        return bool(follow_up_columns(y, "y"))

    @classmethod
    def _learn(cls, y: Any) -> tuple[Self, Floats]:
        values = read_follow_up(y, "y")
        refuse_missing(np.isnan(values[:, 0]))
        check_follow_up(values)
        return cls(event_name(y) or cls.kind), values

    def _code(self, y: Any, argument: str) -> Floats:
        return read_follow_up(y, argument)

    @classmethod
    def _missing(cls, y: Any) -> Bools:
        return np.isnan(read_follow_up(y, "y")[:, 0])

    @classmethod
    def on_reading(cls, y: Any) -> list[str]:
        return unused_parts(y)

    def doubts_of_fit(self, y: Floats, linear: Floats, weights: Weights) -> list[str]:
        """How far Breslow's handling of tied times shrinks the global model, against Efron's."""
        rows = thinned(np.arange(len(y)), _MOST_ROWS_FOR_TIES)
        times = y[rows][y[rows, 1] > 0, 0]
        if not linear[rows].std() or len(np.unique(times)) > _FEW_TIES * len(times):
            return []
        loss = PartialLikelihood.of(y[rows], weights_at(weights, rows))
        score = linear[rows] / linear[rows].std()
        breslow, efron = (
            minimize_scalar(lambda slope, at=at: at(slope * score), bounds=(0, 10)).x
            for at in (loss.mean_at, loss.efron_mean_at)
        )
        if (shrinkage := 1 - breslow / efron) < _SLIGHT_SHRINKAGE:
            return []
        return [
            f"Many event times are tied: there are only {len(np.unique(y[y[:, 1] > 0, 0])):,} "
            "different ones. The local models handle ties by Breslow's method, which here makes "
            f"their log hazard ratios about {shrinkage:.0%} smaller than Efron's. Quote the "
            "estimates, which use Efron's, or give finer times."
        ]

    def extremes(self, y: Floats) -> Floats:
        return y[:, 1] - 1

    def join(self, columns: Mapping[str, Floats]) -> Floats:
        if "entry" in columns and (columns["entry"] > columns["outcome"]).any():
            raise ValueError("an entry is after its row's time")
        return super().join(columns)

    def mean_outcome(self, y: Floats, weights: Weights = None) -> float:
        return mean_of(y[:, 1], weights)

    def survival_curve(self, y: Floats, weights: Weights = None) -> pd.DataFrame:
        return kaplan_meier(y, weights)

    def at_risk(self, y: Floats, times: Floats) -> Ints:
        return at_risk(y, times).astype(int)

    # The loss, the link and the scores

    def row_losses(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        """A row's own term if it had the event, and what it adds by being in others' risk sets.

        The latter is minus its martingale residual, and those sum to zero.
        """
        loss, own = PartialLikelihood.of(y, weights), np.zeros(len(y))
        own[loss.order[:-1]] = loss.own_terms(np.append(eta, 0.0)[loss.order])
        return own - self.residuals(y, eta, weights)

    def mean_loss(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        return PartialLikelihood.of(y, weights).mean_at(eta)

    def refit_loss(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        """The share that is left unexplained: ``exp(−D)``, for ``D`` the deviance saved per event.

        Most of a partial likelihood is the logarithm of the risk sets' sizes, which no model can
        lower, so a tolerance on the likelihood itself would let any noise pass.
        """
        loss = np.mean([self.mean_loss(y, draw, weights) for draw in eta.T])
        added = loss - self.mean_loss(y, np.zeros(len(y)), weights)
        return float(np.exp(min(2 * added / (mean_of(y[:, 1], weights) or 1.0), 700)))

    def residuals(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        """Martingale residuals: events observed less events expected."""
        loss, slope = PartialLikelihood.of(y, weights), np.append(eta, 0.0)
        slope[loss.order] = loss.slope(slope[loss.order][None])[0]
        return -slope[:-1] / loss.weights[:-1]

    def curvature(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        """The events expected, with the baseline hazard held."""
        return np.maximum(y[:, 1] - self.residuals(y, eta, weights), 0.0)

    def metrics(self, y: Floats, eta: Floats, weights: Weights = None) -> dict[str, float]:
        return {"concordance": concordance(y, eta, weights)}

    def strata(self, y: Floats) -> Floats:
        return y[:, 1]

    def shortage(self, y: Floats) -> str | None:
        return None if y[:, 1].any() else "no events"

    # Teachers

    def default_learners(self, n_rows: int, n_columns: int) -> dict[str, Learner]:
        """The forest and the kernel cannot learn from censored times."""
        return {
            "shallow XGBoost": cox_boosting(2, n_rows, n_columns),
            "deep XGBoost": cox_boosting(4, n_rows, n_columns),
        }

    def xgboost_learner(self, n_rows: int, n_columns: int) -> Learner:
        return cox_boosting(3, n_rows, n_columns)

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
        if general and xgboost_objective(estimator) != COX_OBJECTIVE:
            raise ValueError(
                "it cannot learn from censored times, as scikit-survival's models and "
                "XGBRegressor(objective='survival:cox') can"
            )
        return estimator

    def teacher_target(self, estimator: Any, y: Floats) -> Any:
        if xgboost_objective(estimator) == COX_OBJECTIVE:
            return signed_ranks(y)
        structured = np.empty(len(y), dtype=[("event", bool), ("time", np.float64)])
        structured["time"], structured["event"] = y.T[:2]
        return structured

    def lost_in_target(self, y: Floats) -> str | None:
        return None if starts_of(y) is None else _ENTRY_UNSEEN

    def read_teacher(self, model: Any, table: Any) -> Floats:
        scores = super().read_teacher(model, table)
        if xgboost_objective(model) == COX_OBJECTIVE:  # which predicts the hazard ratio itself
            return np.log(np.maximum(scores, np.finfo(np.float32).tiny))
        return scores

    def rescalings(
        self, model: Any, by_split: Sequence[Scores], y: Floats, splits: Folds, weights: Weights
    ) -> tuple[list[Rescale], tuple[str, ...]]:
        if gives_log_hazard(model):
            return super().rescalings(model, by_split, y, splits, weights)
        found = calibrations(by_split, y, splits, weights)
        return list(found), (_CALIBRATED, *([_REVERSED] if found[-1].slope < 0 else []))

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
            score_reading="Asked which of two rows has the event first, the predictions are right "
            "{} of the time, against 50% by chance",
        )

    @property
    def occurrence(self) -> str:
        return "the event" if self.name == self.kind else f"the event ({self.name})"

    @property
    def topic(self) -> str:
        return f"having {self.occurrence} sooner"

    def describe(self, y: Floats, weights: Weights, rows: str) -> str:
        share = share_text(self.mean_outcome(y, weights))
        return (
            f"{share} of {rows} had {self.occurrence} during follow-up, which ran to time "
            f"{plain_number(y[:, 0].max())}. The hazard is its risk at any one time."
        )
