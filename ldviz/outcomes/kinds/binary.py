"""One of two classes for each row, fitted by cross-entropy on the log odds."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingClassifier
from sklearn.linear_model import LogisticRegression

from ldviz.learners.base import Learner
from ldviz.learners.gaussian_process import Kernel
from ldviz.learners.inspection import final_step, reweights_classes
from ldviz.learners.mixture import mixture
from ldviz.learners.prediction_checks import check_predictions
from ldviz.learners.stored import StoredKernel, StoredTrees, vote_as_logit
from ldviz.learners.trees import Boosting, Forest
from ldviz.outcomes.base import MixUp, Rescale, RowWiseOutcome
from ldviz.outcomes.labels import (
    as_spelled_in,
    class_codes,
    count_classes,
    in_class_order,
    on_slips,
    read_labels,
    sorted_classes,
)
from ldviz.outcomes.reading import refuse_missing, training_name
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Bools, Floats, Weights
from ldviz.runtime.messages import Message, Phrase, Setting
from ldviz.runtime.rows import count_rows
from ldviz.runtime.weights import mean_of, or_ones
from ldviz.runtime.wording import label_text, listed, quoted, share_text
from ldviz.solvers.losses import Loss
from ldviz.solvers.problem import Problem

#: No teacher's probability is closer to 0 or 1.
LEAST_PROBABILITY = 1e-4
RECALIBRATED = (
    "The teacher's probabilities were recalibrated out of fold, as class weights or resampling "
    "call for."
)

_LARGEST_LOGIT = float(logit(1 - LEAST_PROBABILITY))
_MISCALIBRATED_SES = 4  # between the mean probability and the share observed


class CrossEntropy(Loss):
    """The query's label is soft: the probability whose logit is the problem's target."""

    takes_many = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.y = np.append(problem.y, expit(problem.target))
        self._half, self._offset = self.weights / 2, self.weights * (0.5 - self.y)
        self._signs = (1 - 2 * problem.y).astype(np.float32)

    def value(self, eta: Floats) -> float:
        softplus = np.maximum(eta, 0) + np.log1p(np.exp(-np.abs(eta)))
        return float(self.weights @ (softplus - self.y * eta))

    def slope(self, eta: Floats) -> Floats:
        # w (expit(η) − y), through NumPy's vectorised tanh and with no temporary array.
        eta *= 0.5
        np.tanh(eta, out=eta)
        eta *= self._half
        eta += self._offset
        return eta

    def curvature(self, eta: Floats) -> Floats:
        odds = np.exp(-np.abs(eta))
        return self.weights * odds / (1 + odds) ** 2

    def to_slopes(self, eta: Floats, weights: Floats, rows: slice) -> None:
        eta *= 0.5
        np.tanh(eta, out=eta)
        eta += self._signs[rows]
        eta *= weights
        eta *= 0.5

    def at_anchor(self, eta: Floats, targets: Floats) -> tuple[Floats, Floats]:
        return expit(eta) - expit(targets), expit(eta) * expit(-eta)


class Binary(RowWiseOutcome):
    """``y`` is 1 for the second of ``classes``, and 0 for the first."""

    kind = "binary"
    loss = CrossEntropy
    has_classes = True
    flag_columns: ClassVar[tuple[str, ...]] = ("outcome",)
    metric_names: ClassVar = {"log_loss": "Log loss", "auc": "AUC"}
    suspicious = 1e-2
    tabpfn_model = "TabPFNClassifier"

    # Reading y

    @classmethod
    def recognises(cls, y: Any) -> bool:
        """Two distinct values, or fewer labels."""
        count = count_classes(y)
        return count is not None and count <= 2

    @classmethod
    def _learn(cls, y: Any) -> tuple[Self, Floats]:
        name, labels = training_name(y), read_labels(y)
        refuse_missing(labels.isna().to_numpy())
        classes = sorted_classes(labels)
        cls._check_classes(classes)
        return cls(name, classes), labels.astype(object).map(classes.index).to_numpy(dtype=float)

    @classmethod
    def _check_classes(cls, classes: tuple[Any, ...]) -> None:
        if len(classes) > 2:
            raise ValueError(
                Message(
                    "A binary outcome has two classes, and {y} has {:,} labels: {}. Use {}, or "
                    "model one class against the rest, {}.",
                    len(classes),
                    listed(classes),
                    Setting("outcome", "multiclass"),
                    Phrase("one class", "as in y == {}", quoted(classes[0])),
                )
            )

    def _code(self, y: Any, argument: str) -> Floats:
        return class_codes(y, self.classes, argument)

    @classmethod
    def _missing(cls, y: Any) -> Bools:
        return read_labels(y).isna().to_numpy()

    @classmethod
    def on_reading(cls, y: Any) -> list[str]:
        return on_slips(y)

    def extremes(self, y: Floats) -> Floats:
        return 2 * y - 1

    # The loss, the link and the scores

    def row_losses(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return np.logaddexp(0, (1 - 2 * y) * eta)

    def curvature(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        odds = np.exp(-np.abs(eta))
        return odds / (1 + odds) ** 2

    def metrics(self, y: Floats, eta: Floats, weights: Weights = None) -> dict[str, float]:
        from sklearn.metrics import roc_auc_score

        auc = float(roc_auc_score(y, eta, sample_weight=weights)) if np.ptp(y) > 0 else np.nan
        return {"log_loss": self.mean_loss(y, eta, weights), "auc": auc}

    def null_eta(self, y: Floats, weights: Weights = None) -> Floats:
        share = np.float64(mean_of(y, weights))
        with np.errstate(divide="ignore"):
            return np.full(len(y), np.log(share / (1 - share)))

    def prediction(self, eta: Floats) -> Floats:
        return expit(eta)

    def strata(self, y: Floats) -> Floats:
        return y

    def shortage(self, y: Floats) -> str | None:
        return None if np.ptp(y) > 0 else "only one class"

    # Teachers

    def default_learners(self, n_rows: int, n_columns: int) -> dict[str, Learner]:
        return mixture(
            n_rows, n_columns, boosting=LogisticBoosting, forest=LogitForest, kernel=LogitKernel
        )

    def xgboost_learner(self, n_rows: int, n_columns: int) -> Learner:
        """Gentler than the paper's settings, which would overfit here."""
        return LogisticBoosting(n_estimators=300, max_depth=6, learning_rate=0.05, subsample=0.8)

    def check_teacher(self, model: Any) -> None:
        if not hasattr(model, "predict_proba"):
            raise ValueError(
                "it has no predict_proba, and classes need a classifier that gives "
                "probabilities (CalibratedClassifierCV adds them to a fitted one)"
            )

    def adapt_teacher(self, estimator: Any) -> Any:
        # The estimator is fitted on 0 and 1, which every library takes; its weights must follow.
        code = {label: position for position, label in enumerate(self.classes)}
        for name, value in getattr(estimator, "get_params", dict)().items():
            if name.endswith(("class_weight", "class_weights")) and isinstance(value, dict):
                estimator.set_params(**{name: {code.get(k, k): v for k, v in value.items()}})
        last = final_step(estimator)
        if isinstance(last, StackingClassifier) and last.final_estimator is None:
            last.final_estimator = LogisticRegression()  # its default, which hides predict_proba
        if hasattr(estimator, "decision_function") and not hasattr(estimator, "predict_proba"):
            return CalibratedClassifierCV(estimator, cv=3, ensemble=False)
        return estimator

    def teacher_target(self, estimator: Any, y: Floats) -> Any:
        return y.astype(np.int64)

    def read_teacher(self, model: Any, table: Any) -> Floats:
        return self._read_classes(model, table, tuple(range(len(self.classes))))

    def read_frozen(self, model: Any, table: Any) -> Floats:
        return self._read_classes(model, table, self.classes)

    def _read_classes(self, model: Any, table: Any, labels: tuple) -> Floats:
        """From the probabilities of ``labels``, wherever the model keeps each class."""
        known = np.asarray(getattr(model, "classes_", labels)).tolist()
        known = as_spelled_in(known, labels)
        if not set(known) <= set(labels):
            if set(known) != set(range(len(labels))):
                raise ValueError(
                    f"its classes are {known}, and the outcome's are {np.asarray(labels).tolist()}"
                )
            labels = tuple(range(len(labels)))
        probabilities = np.asarray(model.predict_proba(table))
        if probabilities.shape != (count_rows(table), len(known)):
            raise ValueError(
                f"its probabilities have shape {probabilities.shape} for {count_rows(table)} rows "
                f"and {len(known)} classes"
            )
        # A sum, since a fold without a rare class leaves no column for it.
        columns = [probabilities[:, [c == one for c in known]].sum(axis=1) for one in labels]
        return self.read_given(np.column_stack(columns))

    def read_given(self, values: Any) -> Floats:
        if np.shape(values)[1:] == (2,):  # as predict_proba gives them
            values = np.asarray(in_class_order(values, self.classes))[:, 1]
        probability = super().read_given(values)
        if np.any(np.abs(probability - 0.5) > 0.5 + 1e-6):
            raise ValueError(
                f"its predictions run from {probability.min():.3g} to {probability.max():.3g}, "
                "and a binary outcome needs probabilities between 0 and 1"
            )
        return self.clip(logit(np.clip(probability, 0, 1)))

    def read_answers(self, values: Any, n_rows: int) -> Floats:
        if np.ndim(values) == 1 and set(np.asarray(values).tolist()) <= {0, 1, *self.classes}:
            raise ValueError(
                "it gives classes, and a binary outcome needs probabilities, as from "
                "teacher=model.predict_proba"
            )
        return check_predictions(self.read_given(values), n_rows)

    def mix_ups(self, y: Floats, linear: Floats) -> list[MixUp]:
        words = (
            f"It runs backwards: it seems to give the probability of {quoted(self.classes[0])}, "
            f"and that of {quoted(self.classes[1])} is needed. Pass a function that gives one "
            "minus its predictions."
        )
        return [MixUp(-linear, words)]

    def miscalibration(self, model: Any, y: Floats, linear: Floats, weights: Weights) -> str | None:
        if not (self._is_off(y, linear, weights) or reweights_classes(model)):
            return None
        return (
            f"{RECALIBRATED} They averaged {mean_of(expit(linear), weights):.1%}, and "
            f"{mean_of(y, weights):.1%} of the rows have {self.name} = {self.classes[1]}."
        )

    def _is_off(self, y: Floats, linear: Floats, weights: Weights) -> bool:
        """Weights given to ``fit``, and rows resampled beforehand, show only in the predictions."""
        errors = self.residuals(y, linear).T * or_ones(weights, len(y))
        bound = _MISCALIBRATED_SES * np.linalg.norm(errors, axis=-1)
        return bool(np.any(np.abs(errors.sum(axis=-1)) > bound))

    def calibration(self, y: Floats, linear: Floats, weights: Weights) -> Rescale:
        return _PlattScaling(*_platt_scaling(linear, y, weights, start=(0, 1)))

    def clip(self, linear: Floats) -> Floats:
        return np.clip(linear, -_LARGEST_LOGIT, _LARGEST_LOGIT)

    # Words

    @property
    def words(self) -> Vocabulary:
        return Vocabulary(
            prediction=f"probability of {self.topic}",
            linear=f"log odds of {self.topic}",
            ratio="odds ratio",
            loss="log loss",
            score="auc",
            score_name="AUC",
            mean_outcome="Observed share",
            score_reading=f"Asked which of two rows has {self.topic}, the predictions are right "
            "{} of the time, against 50% by chance",
        )

    @property
    def occurrence(self) -> str:
        return self.topic

    @property
    def topic(self) -> str:
        return f"{self.name} = {label_text(self.classes[1])}"

    def describe(self, y: Floats, weights: Weights, rows: str) -> str:
        return f"{share_text(self.mean_outcome(y, weights))} of {rows} have {self.topic}."


class LogisticBoosting(Boosting):
    """XGBoost on cross-entropy."""

    objective = "binary:logistic"

    def _start(self, y: Floats, weights: Weights) -> float:
        counts = or_ones(weights, len(y))
        return float((counts @ y + 0.5) / (counts.sum() + 1))  # inside (0, 1) with one class too


class LogitForest(Forest):
    """The trees' vote as a logit."""

    def predict(self, x: Floats) -> Floats:
        return vote_as_logit(super().predict(x), self.model.n_estimators)

    def stored(self) -> StoredTrees:
        return replace(super().stored(), pooling="logit")


class LogitKernel(Kernel):
    """The same regression on 0 and 1, made a logit by Platt scaling of left-out predictions."""

    def stored(self) -> StoredKernel:
        return replace(super().stored(), intercept=self.intercept, slope=self.slope)

    def _calibrate(self, left_out: Floats, y: Floats, weights: Weights) -> None:
        self.intercept, self.slope = _platt_scaling(left_out, y, weights, start=(-2, 4))


@dataclass(frozen=True)
class _PlattScaling:
    intercept: float
    slope: float

    def __call__(self, linear: Floats) -> Floats:
        return Binary().clip(self.intercept + self.slope * linear)


def _platt_scaling(
    scores: Floats, y: Floats, weights: Weights, start: tuple[float, float]
) -> Floats:
    """The intercept and the slope, never negative, of a logistic regression on the scores."""
    # Platt's soft targets keep the slope finite if the classes are separable or one absent.
    soft = np.where(y > 0, (y.sum() + 1) / (y.sum() + 2), 1 / (len(y) - y.sum() + 2))

    def loss(line: Floats) -> float:
        linear = line[0] + line[1] * scores
        return mean_of(np.logaddexp(0, linear) - soft * linear, weights)

    return minimize(loss, start, bounds=[(None, None), (0, None)]).x
