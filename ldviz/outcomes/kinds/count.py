"""A number of events in each row, over some exposure, fitted by Poisson loss on the log rate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.special import xlogy
from scipy.stats import skew

from ldviz.data.columns.extremes import extreme_doubt
from ldviz.data.columns.interpretation import describe
from ldviz.data.frames import as_frame, has_names
from ldviz.learners.base import Learner
from ldviz.learners.inspection import estimator_type
from ldviz.learners.mixture import mixture
from ldviz.learners.stored import StoredTrees
from ldviz.learners.trees import Boosting, Forest
from ldviz.outcomes.base import MixUp, RowWiseOutcome
from ldviz.outcomes.reading import (
    as_column,
    columns_by_name,
    finite_numbers,
    numbers_or_days,
    refuse_constant,
    refuse_missing,
    refuse_values,
    training_name,
    unused_columns,
)
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Bools, Floats, Weights
from ldviz.runtime.messages import Message, Setting, named
from ldviz.runtime.weights import mean_of, or_ones
from ldviz.runtime.wording import three_digits
from ldviz.solvers.losses import Loss
from ldviz.solvers.problem import Problem

_LARGEST_LOG = 300.0  # Its exponential can still be squared.
_LEAST_COUNT = 0.01  # that a teacher may expect of a typical row; less, where events are rare
_SKEWED = 0.5


class PoissonLoss(Loss):
    """The query is a row of mean exposure, with the count that the teacher expects of it."""

    takes_many = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        counts, exposures = problem.y.T
        self._typical = float(exposures.mean())
        self._counts = np.append(counts, self._typical * np.exp(problem.target))
        self._exposures = np.append(exposures, self._typical)

    def value(self, eta: Floats) -> float:
        return float(self.weights @ (self._exposures * _rate(eta) - self._counts * eta))

    def slope(self, eta: Floats) -> Floats:
        return self.weights * (self._exposures * _rate(eta) - self._counts)

    def curvature(self, eta: Floats) -> Floats:
        return self.weights * self._exposures * _rate(eta)

    def to_slopes(self, eta: Floats, weights: Floats, rows: slice) -> None:
        np.exp(eta, out=eta)
        eta *= self._exposures[rows].astype(eta.dtype, copy=False)
        eta -= self._counts[rows].astype(eta.dtype, copy=False)
        eta *= weights

    def at_anchor(self, eta: Floats, targets: Floats) -> tuple[Floats, Floats]:
        expected = self._typical * _rate(eta)
        return expected - self._typical * _rate(targets), expected


@dataclass(frozen=True)
class Count(RowWiseOutcome):
    """``y`` has two columns: the count, and its exposure, which is 1 unless it ``has_exposure``.

    A teacher's rate is never below ``least_rate``, since one that is fitted by squared error can
    predict zero or less.
    """

    has_exposure: bool = False
    least_rate: float = 1e-12

    kind = "count"
    loss = PoissonLoss
    optional_columns = ("exposure",)
    metric_names: ClassVar = {"deviance": "Poisson deviance", "d2": "Deviance explained"}
    suspicious = 1e-3
    tabpfn_model = "TabPFNRegressor"

    # Reading y

    @classmethod
    def recognises(cls, y: Any) -> bool:
        return _count_and_exposure(y, "y") is not None

    @classmethod
    def resemblance(cls, y: Floats) -> str | None:
        """Whole numbers from 0 or 1, with a tail to the right."""
        if not (y.min() in (0, 1) and (y % 1 == 0).all() and skew(y) > _SKEWED):
            return None
        return Message(
            "The outcome looks like counts, and was treated as a quantity, so its predictions can "
            "be negative. For rate ratios, and predictions above zero, use {}.",
            Setting("outcome", cls.kind),
        )

    @classmethod
    def _learn(cls, y: Any) -> tuple[Self, Floats]:
        values, table = _read(y, "y"), _count_and_exposure(y, "y")
        refuse_missing(np.isnan(values[:, 0]))
        refuse_constant(values[:, 0] / values[:, 1])
        outcome = cls(str(table[0].name) if table else training_name(y), has_exposure=bool(table))
        return outcome.trained_on(outcome.split(values)), values

    def _code(self, y: Any, argument: str) -> Floats:
        if self.has_exposure != (_count_and_exposure(y, argument) is not None):
            form = "a table with 'count' and 'exposure'" if self.has_exposure else "counts alone"
            raise ValueError(Message("{} must be {}, as in training.", named(argument), form))
        return _read(y, argument)

    @classmethod
    def _missing(cls, y: Any) -> Bools:
        return np.isnan(_read(y, "y")[:, 0])

    @classmethod
    def on_reading(cls, y: Any) -> list[str]:
        table = _count_and_exposure(y, "y")
        return unused_columns(y, table, "the count and the exposure") if table else []

    def doubts(self, y: Floats) -> list[str]:
        return list(filter(None, [extreme_doubt(y[:, 0], "The count")]))

    def extremes(self, y: Floats) -> Floats:
        return -1.0 * (y[:, 0] == 0)

    def split(self, y: Floats) -> dict[str, Floats]:
        return super().split(y if self.has_exposure else y[:, 0])

    def join(self, columns: Mapping[str, Floats]) -> Floats:
        counts = columns["outcome"]
        if (counts < 0).any():
            raise ValueError("a count is negative")
        return np.column_stack([counts, columns.get("exposure", 1 + 0 * counts)])

    def trained_on(self, columns: Mapping[str, Floats]) -> Self:
        count, exposure = self.join(columns).mean(axis=0)
        least = _LEAST_COUNT * min(count, 1.0) / exposure
        return replace(self, has_exposure="exposure" in columns, least_rate=float(least))

    def mean_outcome(self, y: Floats, weights: Weights = None) -> float:
        return _overall_rate(y, weights)

    # The loss, the link and the scores

    def row_losses(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        """Half the deviance."""
        counts, exposures = y[..., 0], y[..., 1]
        return xlogy(counts, counts / exposures) - counts * (1 + eta) + exposures * _rate(eta)

    def residuals(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return y[:, 0] - self.curvature(y, eta)

    def curvature(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return y[:, 1] * _rate(eta)

    def dispersion(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        """Real counts vary more than Poisson's. A ratio of means is steady where some are tiny."""
        observed = mean_of(self.residuals(y, eta) ** 2, weights)
        return max(observed / mean_of(self.curvature(y, eta), weights), 1.0)

    def metrics(self, y: Floats, eta: Floats, weights: Weights = None) -> dict[str, float]:
        loss = self.mean_loss(y, eta, weights)
        if not np.ptp(y[:, 0] / y[:, 1]):
            return {"deviance": 2 * loss, "d2": np.nan}
        null = self.mean_loss(y, self.null_eta(y, weights), weights)
        return {"deviance": 2 * loss, "d2": 1 - loss / null}

    def null_eta(self, y: Floats, weights: Weights = None) -> Floats:
        return np.full(len(y), np.log(_overall_rate(y, weights) or self.least_rate))

    def prediction(self, eta: Floats) -> Floats:
        return _rate(eta)

    def scale(self, y: Floats) -> float:
        return float(y[:, 0].mean())

    def strata(self, y: Floats) -> Floats:
        """Rare events are spread over the folds."""
        return 1.0 * (y[:, 0] > 0)

    def shortage(self, y: Floats) -> str | None:
        return None if y[:, 0].any() else "no count above zero"

    # Teachers

    def default_learners(self, n_rows: int, n_columns: int) -> dict[str, Learner]:
        return mixture(n_rows, n_columns, boosting=PoissonBoosting, forest=LogForest, kernel=None)

    def xgboost_learner(self, n_rows: int, n_columns: int) -> Learner:
        return PoissonBoosting(n_estimators=300, max_depth=4, learning_rate=0.05, subsample=0.8)

    def unexplained(self, y: Floats, linear: Floats) -> float:
        return 1 - float(np.nan_to_num(self.metrics(y, linear)["d2"]))

    def check_teacher(self, model: Any) -> None:
        if estimator_type(model) == "classifier":
            raise ValueError("it is a classifier, and a count outcome needs a regressor")

    def teacher_target(self, estimator: Any, y: Floats) -> Any:
        """Poisson loss on the rates, weighted by exposure, is that on the counts."""
        return y[:, 0] / y[:, 1]

    def teacher_weights(self, y: Floats, weights: Weights) -> Weights:
        if not np.ptp(y[:, 1]):
            return weights
        exposures = y[:, 1] * or_ones(weights, len(y))
        return exposures / exposures.mean()

    def read_teacher(self, model: Any, table: Any) -> Floats:
        return self._log(super().read_teacher(model, table))

    def read_given(self, values: Any) -> Floats:
        return self._log(super().read_given(values))

    def read_answers(self, values: Any, n_rows: int) -> Floats:
        return self._log(super().read_answers(values, n_rows))

    def mix_ups(self, y: Floats, linear: Floats) -> list[MixUp]:
        of_logs = "It seems to give logarithms of rates. Pass a function that applies np.exp."
        of_counts = (
            "It seems to give each row's expected count, and not its rate, and so is off by a "
            "factor of the exposure. Divide its predictions by that."
        )
        return [MixUp(np.exp(linear), of_logs), MixUp(linear - np.log(y[:, 1]), of_counts)]

    def clip(self, linear: Floats) -> Floats:
        return np.maximum(linear, np.log(self.least_rate))

    def _log(self, rates: Floats) -> Floats:
        if (rates < 0).mean() > 0.5:
            raise ValueError(
                "most of its predictions are negative, and a count outcome needs expected counts "
                "for each unit of exposure, not their logarithms"
            )
        return np.log(np.maximum(rates, self.least_rate))

    # Words

    @property
    def words(self) -> Vocabulary:
        of = "" if self.name.strip().lower() == "count" else f" of {self.name}"
        rate = f"rate{of}" if self.has_exposure else f"count{of}"
        return Vocabulary(
            prediction=f"{rate} per unit of exposure" if self.has_exposure else rate,
            linear=f"log {rate}",
            ratio="rate ratio",
            loss="Poisson deviance",
            score="d2",
            score_name="the share of deviance explained",
            mean_outcome="Observed rate" if self.has_exposure else "Mean count",
        )

    def describe(self, y: Floats, weights: Weights, rows: str) -> str:
        mean, kind = three_digits(self.mean_outcome(y, weights)), self.words.prediction
        return f"Over {rows} the {'' if self.has_exposure else 'mean '}{kind} is {mean}."


class PoissonBoosting(Boosting):
    """XGBoost on Poisson loss."""

    objective = "count:poisson"

    def _start(self, y: Floats, weights: Weights) -> float:
        return _overall_rate(y, weights) or 0.5 / float(y[:, 1].sum())

    def _lesson(self, y: Floats, weights: Weights) -> tuple[Floats, Weights]:
        """Noisy counts weigh less, so that a leaf needs as much evidence whatever their size."""
        outcome = Count()
        noise = outcome.dispersion(y, outcome.null_eta(y, weights), weights)
        return y[:, 0] / y[:, 1], y[:, 1] * or_ones(weights, len(y)) / noise


class LogForest(Forest):
    """The logarithm of the trees' mean rate, with a little added to keep it finite."""

    def fit(self, x: Floats, y: Floats, seed: int, weights: Weights = None) -> None:
        # The trees refuse to split values that differ very little, as rates per second would.
        self.unit = _overall_rate(y, weights) or 1.0
        self.least = _LEAST_COUNT * min(y[:, 0].mean() or 1.0, 1.0) / y[:, 1].mean()
        self.settings = self.settings | {"min_samples_leaf": 5}
        super().fit(x, y[:, 0] / y[:, 1] / self.unit, seed, Count().teacher_weights(y, weights))

    def predict(self, x: Floats) -> Floats:
        return np.log(self.least + self.unit * super().predict(x))

    def stored(self) -> StoredTrees:
        trees = super().stored()
        _, left, _, number = trees.nodes
        rates = np.where(left == np.arange(len(left)), self.unit * number, number)
        return StoredTrees(trees.nodes._replace(number=rates), trees.roots, "log", self.least)


def _rate(eta: Floats) -> Floats:
    return np.exp(np.minimum(eta, _LARGEST_LOG))


def _overall_rate(y: Floats, weights: Weights) -> float:
    return mean_of(y[:, 0], weights) / mean_of(y[:, 1], weights)


def _count_and_exposure(y: Any, argument: str) -> tuple[pd.Series, pd.Series] | None:
    """Beside ``exposure``, the counts are the column ``count``, or the only other one."""
    if not has_names(y) or "exposure" not in (by_name := columns_by_name(y, argument)):
        return None
    exposure = by_name.pop("exposure")
    name = next(iter(by_name)) if len(by_name) == 1 else "count"
    return (by_name[name], exposure) if name in by_name else None


def _read(y: Any, argument: str) -> Floats:
    """Rows of (count, exposure), with both NaN where either is missing."""
    if table := _count_and_exposure(y, argument):
        counts = finite_numbers(table[0], argument)
        exposures = numbers_or_days(table[1], describe(table[1].name, argument))
    elif (has_names(y) or getattr(y, "ndim", 1) == 2) and as_frame(y, argument).shape[1] > 1:
        raise ValueError(
            Message(
                "{} must hold counts, or columns named 'count' and 'exposure'.", named(argument)
            )
        )
    else:
        counts = finite_numbers(as_column(y, argument), argument)
        exposures = np.ones(len(counts))
    advice = "A count is 0 or more: if these are codes for unknown, leave them missing."
    refuse_values(counts, counts < 0, argument, "negative counts", advice)
    advice = "An exposure is how long or how much a row was observed: drop the rows that have none."
    is_bad = (exposures <= 0) | np.isinf(exposures)
    refuse_values(exposures, is_bad, argument, "zero, negative or infinite exposures", advice)
    values = np.column_stack([counts, exposures])
    values[np.isnan(values).any(axis=1)] = np.nan
    return values
