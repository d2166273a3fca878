"""One of several classes for each row. One teacher learns all, and each is modelled alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment, minimize
from scipy.special import log_expit, log_softmax, logit, softmax

from ldviz.learners.inspection import reweights_classes
from ldviz.learners.prediction_checks import check_predictions
from ldviz.outcomes.base import MixUp, Outcome, Rescale
from ldviz.outcomes.kinds.binary import LEAST_PROBABILITY, RECALIBRATED, Binary
from ldviz.outcomes.labels import (
    class_codes,
    count_classes,
    declared_order,
    in_class_order,
    read_labels,
)
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.messages import Message, Setting
from ldviz.runtime.rows import count_rows
from ldviz.runtime.weights import mean_of, or_ones
from ldviz.runtime.wording import listed

_MOST_CLASSES = 100
_FEW_ROWS = 10
_MOST_CODES, _RAREST_CODE = 10, 0.01


class Multiclass(Binary):
    """``y`` is a position in ``classes``; ``eta`` has each class's log odds against the rest."""

    kind = "multiclass"
    flag_columns = ()
    metric_names: ClassVar = {"log_loss": "Log loss", "accuracy": "Accuracy", "auc": "Mean AUC"}

    # Reading y

    @classmethod
    def recognises(cls, y: Any) -> bool:
        return (count_classes(y) or 0) > 2

    @classmethod
    def resemblance(cls, y: Floats) -> str | None:
        """A few whole numbers in a run from 0 or 1, which do not tail off as counts do."""
        codes, sizes = np.unique(y, return_counts=True)
        is_a_run = codes[0] in (0, 1) and (np.diff(codes) == 1).all()
        if not (is_a_run and 2 < len(codes) <= _MOST_CODES and sizes[-1] > _RAREST_CODE * len(y)):
            return None
        return Message(
            "The outcome holds only the whole numbers {:g} to {:g}, and was treated as a quantity. "
            "If they are codes for classes, use {}.",
            codes[0],
            codes[-1],
            Setting("outcome", cls.kind),
        )

    @classmethod
    def _learn(cls, y: Any) -> tuple[Self, Floats]:
        outcome, codes = super()._learn(y)
        return replace(outcome, order=declared_order(y, outcome.classes)), codes

    @classmethod
    def _check_classes(cls, classes: tuple[Any, ...]) -> None:
        if len(classes) > _MOST_CLASSES:
            raise ValueError(
                Message(
                    "{y} has {:,} labels ({}), and at most {} classes can be modelled. Check that "
                    "it is the right column, or merge the rare ones.",
                    len(classes),
                    listed(classes),
                    _MOST_CLASSES,
                )
            )

    def doubts(self, y: Floats) -> list[str]:
        if not (rare := self._rarer_than(_FEW_ROWS, y)):
            return []
        return [
            f"Under {_FEW_ROWS} training rows have {self.name} = {listed(rare)}: too few for every "
            "fold to test, or to learn much from. Merge such a class with another, or drop it."
        ]

    def shortage(self, y: Floats) -> str | None:
        absent = self._rarer_than(1, y)
        return f"no row of the rare class {listed(absent)}" if absent else None

    def _rarer_than(self, n_rows: int, y: Floats) -> list[Any]:
        sizes = np.bincount(y.astype(int), minlength=len(self.classes))
        return [label for label, size in zip(self.classes, sizes, strict=True) if size < n_rows]

    # One teacher for several sets of models

    @classmethod
    def count_parts(cls, y: Any) -> int:
        return read_labels(y).nunique()

    def parts(self, y: Floats) -> list[tuple[Outcome, Floats]]:
        return [
            (
                _OneClass(self.name, (f"not {label}", label), self.classes, self.order),
                1.0 * (y == code),
            )
            for code, label in enumerate(self.classes)
        ]

    def together(self, by_part: Sequence[Floats]) -> Floats:
        return _log_odds(self.prediction(np.column_stack(by_part)))

    # The loss, the link and the scores

    def prediction(self, eta: Floats) -> Floats:
        """Each class's probability against the rest, scaled so that a row's sum to one."""
        return softmax(log_expit(eta), axis=1)

    def row_losses(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return -log_softmax(log_expit(eta), axis=1)[np.arange(len(y)), y.astype(int)]

    def residuals(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return self._flags(y) - self.prediction(eta)

    def metrics(self, y: Floats, eta: Floats, weights: Weights = None) -> dict[str, float]:
        by_class = zip(self._flags(y).T, self.prediction(eta).T, strict=True)
        aucs = [Binary().metrics(flags, chances, weights)["auc"] for flags, chances in by_class]
        return {
            "log_loss": self.mean_loss(y, eta, weights),
            "accuracy": mean_of(1.0 * (eta.argmax(axis=1) == y), weights),
            "auc": float(pd.Series(aucs).mean()),
        }

    def _flags(self, y: Floats) -> Floats:
        return 1.0 * (y[:, None] == np.arange(len(self.classes)))

    # Teachers

    def unexplained(self, y: Floats, linear: Floats) -> float:
        spread = self._flags(y).var(axis=0).mean()
        return float(np.mean(self.residuals(y, linear) ** 2) / spread) if spread else 1.0

    def read_frozen(self, model: Any, table: Any) -> Floats:
        known = np.asarray(getattr(model, "classes_", self.classes)).tolist()
        if set(known) < set(self.classes):
            unseen = [label for label in self.classes if label not in known]
            raise ValueError(f"it never saw the class {listed(unseen)}")
        return super().read_frozen(model, table)

    def read_given(self, values: Any) -> Floats:
        values = in_class_order(values, self.classes)
        if np.shape(values)[1:] != (len(self.classes),):
            raise ValueError(
                f"its predictions have shape {np.shape(values)}, where each row needs a "
                f"probability for each of {listed(self.classes)}, as from predict_proba"
            )
        n_rows = count_rows(values)
        chances = np.column_stack([check_predictions(one, n_rows) for one in np.asarray(values).T])
        totals = chances.sum(axis=1, keepdims=True)
        if chances.min() < -1e-6 or np.abs(totals - 1).max() > 0.01 * len(self.classes):
            raise ValueError("its predictions are not probabilities that sum to one in each row")
        return _log_odds(np.maximum(chances, 0) / totals)

    def read_answers(self, values: Any, n_rows: int) -> Floats:
        linear = self.read_given(values)
        check_predictions(linear[:, 0], n_rows)
        return linear

    def mix_ups(self, y: Floats, linear: Floats) -> list[MixUp]:
        """The order of the columns in which each rises most with its class, whatever its level."""
        rises = self._flags(y).T @ (linear - linear.mean(axis=0))
        columns = linear_sum_assignment(rises, maximize=True)[1]
        words = (
            "Its classes are reversed or out of order: its columns seem to be those of "
            f"{listed(self.classes[code] for code in np.argsort(columns))}. Pass a function that "
            "gives a table whose columns are named for the classes."
        )
        return [MixUp(linear[:, columns], words)]

    def miscalibration(self, model: Any, y: Floats, linear: Floats, weights: Weights) -> str | None:
        is_off = self._is_off(y, linear, weights) or reweights_classes(model)
        return RECALIBRATED if is_off else None

    def calibration(self, y: Floats, linear: Floats, weights: Weights) -> Rescale:
        """A shift for each class and one slope, on the logarithms of the probabilities."""
        logs, shares = log_expit(linear), or_ones(weights, len(y))
        shares = shares[:, None] / shares.sum()
        # As in Platt's scaling, soft targets keep the slope finite if the classes are separable.
        soft = (len(y) * self._flags(y) + 1) / (len(y) + len(self.classes))

        def loss(line: Floats) -> tuple[float, Floats]:
            fitted = log_softmax(line[1:] + line[0] * logs, axis=1)
            errors = shares * (np.exp(fitted) - soft)
            return -(shares * soft * fitted).sum(), np.append((errors * logs).sum(), errors.sum(0))

        start = np.append(1.0, np.zeros(len(self.classes)))
        bounds = [(0, None), *[(None, None)] * len(self.classes)]
        line = minimize(loss, start, jac=True, bounds=bounds).x
        return _Tempering(float(line[0]), line[1:])

    # Words

    @property
    def words(self) -> Vocabulary:
        return replace(
            super().words,
            prediction="probability of the class",
            linear="log odds of the class",
            score="accuracy",
            score_name="accuracy",
            score_reading=None,
        )


class _OneClass(Binary):
    """The second of ``classes`` against the rest ``among`` which it is."""

    @property
    def whole(self) -> Outcome:
        return Multiclass(self.name, self.among, order=self.order)

    def on_predictions(self, y: Floats, linear: Floats) -> list[str]:
        if not self.order:
            return []
        return [
            f"The classes have an order ({listed(self.among[code] for code in self.order)}), which "
            "is not modelled: each is set against all the others. To use it, number them, or model "
            "whether a row is above some class."
        ]

    def own_column(self, linear: Floats) -> Floats:
        return linear[:, self.among.index(self.classes[1])].copy()

    def _code(self, y: Any, argument: str) -> Floats:
        codes = class_codes(y, self.among, argument)
        return np.where(np.isnan(codes), np.nan, codes == self.among.index(self.classes[1]))


@dataclass(frozen=True, eq=False)
class _Tempering:
    slope: float
    shifts: Floats

    def __call__(self, linear: Floats) -> Floats:
        return _log_odds(softmax(self.shifts + self.slope * log_expit(linear), axis=1))


def _log_odds(chances: Floats) -> Floats:
    """Drawn in from 0 and 1 so that each row still sums to one."""
    return logit(LEAST_PROBABILITY + (1 - chances.shape[1] * LEAST_PROBABILITY) * chances)
