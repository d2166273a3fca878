"""How a teacher is fitted and read, for each kind of outcome.

Every teacher is read on the *linear scale*: the outcome itself, a clipped logit, or a log
relative hazard.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit, logit
from scipy.stats import kendalltau
from sklearn.calibration import CalibratedClassifierCV

from ldviz.runtime.arrays import Floats
from ldviz.runtime.kinds import Kind
from ldviz.runtime.rows import count_rows
from ldviz.teachers.checks import check_predictions
from ldviz.teachers.inspection import estimator_type, final_step, library, xgboost_objective

_LARGEST_LOGIT = float(logit(1 - 1e-4))


class Adapter(ABC):
    """What depends on the kind of outcome. The defaults suit a numeric ``y``."""

    #: Whether only differences between predictions mean anything, so that each fit is centred.
    is_relative: ClassVar[bool] = False
    #: An ``unexplained`` share below this is too good to be true.
    suspicious: ClassVar[float]

    @abstractmethod
    def unexplained(self, y: Floats, linear: Floats) -> float:
        """0 for perfect predictions, about 1 for useless ones."""

    @abstractmethod
    def check_model(self, model: Any) -> None:
        """Refuse a model that is made for another kind of outcome."""

    def adapt(self, estimator: Any) -> Any:
        """Make an unfitted clone fit for this outcome."""
        return estimator

    def target(self, estimator: Any, y: Floats) -> Any:
        """``y`` in the form that the estimator's ``fit`` takes."""
        return y

    def read(self, model: Any, table: Any) -> Floats:
        """A fitted model's predictions: on the linear scale if ``is_on_scale(model)``."""
        return check_predictions(model.predict(table), count_rows(table))

    def read_frozen(self, model: Any, table: Any) -> Floats:
        """As ``read``, for a model that was fitted elsewhere on the user's own ``y``."""
        return self.read(model, table)

    def is_on_scale(self, model: Any) -> bool:
        """Whether ``read`` gives the linear scale, rather than a score in unknown units."""
        return True

    def read_given(self, values: Any) -> Floats:
        """Precomputed predictions on the linear scale."""
        return check_predictions(values, count_rows(values))

    def units(self, y: Floats) -> tuple[float, float]:
        """The centre and scale that a built-in teacher takes out of ``y``."""
        return 0.0, 1.0

    def clip(self, linear: Floats) -> Floats:
        """Keep predictions within the range of the linear scale."""
        return linear


@dataclass(frozen=True)
class ContinuousAdapter(Adapter):
    suspicious = 1e-3

    def unexplained(self, y: Floats, linear: Floats) -> float:
        return float(np.mean((y - linear) ** 2) / np.var(y)) if np.ptp(y) else 1.0

    def check_model(self, model: Any) -> None:
        if estimator_type(model) == "classifier":
            raise ValueError("it is a classifier, and a continuous outcome needs a regressor")

    def units(self, y: Floats) -> tuple[float, float]:
        return float(y.mean()), float(y.std()) or 1.0


@dataclass(frozen=True)
class BinaryAdapter(Adapter):
    """``y`` is 0 or 1; ``classes`` holds the user's negative and positive label."""

    classes: tuple = (0, 1)

    suspicious = 1e-2

    def unexplained(self, y: Floats, linear: Floats) -> float:
        return ContinuousAdapter().unexplained(y, expit(linear))

    def check_model(self, model: Any) -> None:
        if not hasattr(model, "predict_proba"):
            raise ValueError(
                "it has no predict_proba, and a binary outcome needs a classifier that gives "
                "probabilities (CalibratedClassifierCV adds them to a fitted one)"
            )

    def adapt(self, estimator: Any) -> Any:
        # The estimator is fitted on 0 and 1, which every library takes; its weights must follow.
        code = {label: position for position, label in enumerate(self.classes)}
        for name, value in getattr(estimator, "get_params", dict)().items():
            if name.endswith("class_weight") and isinstance(value, dict):
                estimator.set_params(**{name: {code.get(k, k): v for k, v in value.items()}})
        if hasattr(estimator, "decision_function") and not hasattr(estimator, "predict_proba"):
            return CalibratedClassifierCV(estimator, cv=3, ensemble=False)
        return estimator

    def target(self, estimator: Any, y: Floats) -> Any:
        return y.astype(np.int64)

    def read(self, model: Any, table: Any) -> Floats:
        return self._read_class(model, table, (0, 1))

    def read_frozen(self, model: Any, table: Any) -> Floats:
        return self._read_class(model, table, self.classes)

    def _read_class(self, model: Any, table: Any, labels: tuple) -> Floats:
        """The logit of ``labels[1]``, wherever the model keeps that class."""
        known = np.asarray(getattr(model, "classes_", labels)).tolist()
        if not set(known) <= set(labels):
            if set(known) != {0, 1}:
                raise ValueError(
                    f"its classes are {known}, and the outcome's are {np.asarray(labels).tolist()}"
                )
            labels = (0, 1)
        probabilities = np.asarray(model.predict_proba(table))
        if probabilities.shape != (count_rows(table), len(known)):
            raise ValueError(
                f"its probabilities have shape {probabilities.shape} for {count_rows(table)} rows "
                f"and {len(known)} classes"
            )
        # A sum, since a fold without the rare class leaves no column for it.
        return self.read_given(probabilities[:, [c == labels[1] for c in known]].sum(axis=1))

    def read_given(self, values: Any) -> Floats:
        if np.shape(values)[1:] == (2,):  # as predict_proba gives them
            values = np.asarray(values)[:, 1]
        probability = super().read_given(values)
        if np.any(np.abs(probability - 0.5) > 0.5 + 1e-6):
            raise ValueError(
                f"its predictions run from {probability.min():.3g} to {probability.max():.3g}, "
                "and a binary outcome needs probabilities between 0 and 1"
            )
        return self.clip(logit(np.clip(probability, 0, 1)))

    def clip(self, linear: Floats) -> Floats:
        return np.clip(linear, -_LARGEST_LOGIT, _LARGEST_LOGIT)


@dataclass(frozen=True)
class SurvivalAdapter(Adapter):
    """``y`` has two columns: time and event."""

    is_relative = True
    suspicious = 0.15

    def unexplained(self, y: Floats, linear: Floats) -> float:
        """One less the rank correlation of risk with earliness, among the events."""
        events = y[:, 1] > 0
        if events.sum() < 10:
            return 1.0
        return 1 - float(np.nan_to_num(kendalltau(linear[events], -y[events, 0]).statistic))

    def check_model(self, model: Any) -> None:
        if estimator_type(model) == "classifier":
            raise ValueError("it is a classifier, and a survival outcome needs a risk model")

    def adapt(self, estimator: Any) -> Any:
        general = library(final_step(estimator)) in {"sklearn", "xgboost", "lightgbm"}
        if general and xgboost_objective(estimator) != "survival:cox":
            raise ValueError(
                "it cannot learn from censored times, as scikit-survival's models and "
                "XGBRegressor(objective='survival:cox') can"
            )
        return estimator

    def target(self, estimator: Any, y: Floats) -> Any:
        if xgboost_objective(estimator) == "survival:cox":
            # XGBoost marks censoring by a minus sign, so time 0 is lost; ranks lose nothing.
            rank = np.unique(y[:, 0], return_inverse=True)[1] + 1.0
            return np.where(y[:, 1] > 0, rank, -rank)
        structured = np.empty(len(y), dtype=[("event", bool), ("time", np.float64)])
        structured["time"], structured["event"] = y.T
        return structured

    def read(self, model: Any, table: Any) -> Floats:
        scores = super().read(model, table)
        if xgboost_objective(model) == "survival:cox":  # which predicts the hazard ratio itself
            return np.log(np.maximum(scores, np.finfo(np.float32).tiny))
        return scores

    def is_on_scale(self, model: Any) -> bool:
        last = final_step(model)
        return (
            xgboost_objective(last) == "survival:cox"
            or getattr(last, "loss", None) == "coxph"
            or type(last).__name__ in {"CoxPHSurvivalAnalysis", "CoxnetSurvivalAnalysis"}
        )


def adapter_for(kind: Kind, classes: tuple | None) -> Adapter:
    if kind == "binary":
        return BinaryAdapter(classes or (0, 1))
    return SurvivalAdapter() if kind == "survival" else ContinuousAdapter()
