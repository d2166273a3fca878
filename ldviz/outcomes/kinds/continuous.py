"""A number for each row, fitted by squared error."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from ldviz.data.columns.extremes import extreme_doubt
from ldviz.learners.base import Learner
from ldviz.learners.inspection import estimator_type
from ldviz.learners.mixture import mixture
from ldviz.learners.trees import Boosting
from ldviz.outcomes.base import MixUp, RowWiseOutcome
from ldviz.outcomes.reading import (
    as_column,
    finite_numbers,
    refuse_constant,
    refuse_missing,
    training_name,
)
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Bools, Floats, Weights
from ldviz.runtime.messages import Message, Setting
from ldviz.runtime.weights import mean_of, variance_of
from ldviz.solvers.losses import SquaredError

#: What a model is often trained on in place of the outcome, with the function that undoes it.
_TRANSFORMS: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "logarithm": ("np.exp", np.exp),
    "logarithm to base 10": ("10 **", lambda logs: 10**logs),
    "logarithm to base 2": ("np.exp2", np.exp2),
    "square root": ("np.square", np.square),
    "exponential": ("np.log", np.log),
    "base-10 exponential": ("np.log10", np.log10),
}


class Continuous(RowWiseOutcome):
    kind = "continuous"
    loss = SquaredError
    has_dispersion = True
    metric_names: ClassVar = {"mse": "Mean squared error", "r2": "R²"}
    suspicious = 1e-3
    tabpfn_model = "TabPFNRegressor"

    # Reading y

    @classmethod
    def recognises(cls, y: Any) -> bool:
        return True

    @classmethod
    def _learn(cls, y: Any) -> tuple[Self, Floats]:
        name, values = training_name(y), finite_numbers(as_column(y, "y"), "y")
        refuse_missing(np.isnan(values))
        refuse_constant(values)
        return cls(name), values

    def _code(self, y: Any, argument: str) -> Floats:
        return finite_numbers(as_column(y, argument), argument)

    @classmethod
    def _missing(cls, y: Any) -> Bools:
        return np.isnan(finite_numbers(as_column(y, "y"), "y"))

    def doubts(self, y: Floats) -> list[str]:
        return list(filter(None, [extreme_doubt(y, "The outcome")]))

    def on_predictions(self, y: Floats, linear: Floats) -> list[str]:
        """A share lies in 0 to 1. Percentages are known only by coming near both of their ends."""
        whole = 100 if y.min() <= 5 and y.max() >= 95 else 1
        outside = int(((linear < 0) | (linear > whole)).sum())
        if y.min() < 0 or y.max() > whole or not outside:
            return []
        text = (
            "The outcome lies between 0 and {}, as a share does, but a linear model knows no such "
            "limits: {:,} of {:,} local predictions are outside them. Clip those, or model the "
            "share's logit. If it is successes out of trials, use {} with a row for each trial."
        )
        return [Message(text, whole, outside, len(linear), Setting("outcome", "binary"))]

    # The loss, the link and the scores

    def row_losses(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return (y - eta) ** 2

    def curvature(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return np.ones(len(y))

    def dispersion(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        return variance_of(y - eta, weights)

    def metrics(self, y: Floats, eta: Floats, weights: Weights = None) -> dict[str, float]:
        mse, variance = self.mean_loss(y, eta, weights), variance_of(y, weights)
        return {"mse": mse, "r2": 1 - mse / variance if np.ptp(y) > 0 else np.nan}

    def null_eta(self, y: Floats, weights: Weights = None) -> Floats:
        return np.full(len(y), mean_of(y, weights))

    def scale(self, y: Floats) -> float:
        return float(y.std())

    # Teachers

    def default_learners(self, n_rows: int, n_columns: int) -> dict[str, Learner]:
        return mixture(n_rows, n_columns)

    def xgboost_learner(self, n_rows: int, n_columns: int) -> Learner:
        """The paper's settings."""
        return Boosting(n_estimators=500, max_depth=6, learning_rate=0.05)

    def check_teacher(self, model: Any) -> None:
        if estimator_type(model) == "classifier":
            raise ValueError("it is a classifier, and a continuous outcome needs a regressor")

    def mix_ups(self, y: Floats, linear: Floats) -> list[MixUp]:
        return [
            MixUp(
                undo(linear),
                f"It seems to predict the outcome's {name}. Give the outcome on that scale, or "
                f"pass a function that converts its predictions by {code}.",
            )
            for name, (code, undo) in _TRANSFORMS.items()
        ]

    def units(self, y: Floats) -> tuple[float, float]:
        return float(y.mean()), float(y.std()) or 1.0

    # Words

    @property
    def words(self) -> Vocabulary:
        return Vocabulary(
            prediction=self.name,
            linear=self.name,
            ratio=None,
            loss="squared error",
            score="r2",
            score_name="R²",
            mean_outcome="Mean outcome",
            score_reading="The predictions account for {} of the variation",
        )

    @property
    def subject(self) -> str:
        return self.name
