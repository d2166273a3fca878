"""What the other layers may ask of an outcome.

``y`` is the outcome as numbers. ``eta`` and ``linear`` are on the *linear scale*, on which the
coefficients add up and every teacher is read: the outcome itself, a logit, a log rate or a log
hazard. ``weights`` are those of the rows of ``y``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from ldviz.learners.base import Learner
from ldviz.learners.prediction_checks import check_predictions
from ldviz.outcomes.reading import check_rows
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Bools, Floats, Folds, Ints, Weights
from ldviz.runtime.messages import Message
from ldviz.runtime.rows import count_rows
from ldviz.runtime.weights import efficiency, mean_of, weights_at
from ldviz.runtime.wording import three_digits
from ldviz.solvers.losses import Loss

_TRIMMED = 0.1

#: From one fit's scores to the linear scale. Picklable.
Rescale = Callable[[Floats], Floats]


class Scores(NamedTuple):
    """One fit's scores. Those of its training rows are needed for a relative outcome only."""

    training: Floats
    held_out: Floats


class MixUp(NamedTuple):
    """A common mistake in a teacher's scale: its predictions once mended, and what to tell."""

    linear: Floats
    words: str


@dataclass(frozen=True)
class Outcome(ABC):
    """What is predicted. The class is its kind; the defaults suit one number for each row.

    ``classes`` holds the user's negative and positive label, for a kind that ``has_classes``.
    ``among`` holds all the user's classes, if the positive one is modelled against the rest. Both
    are sorted, and ``order`` has several classes' positions in the user's own order, if any.
    """

    name: str = "y"
    classes: tuple[Any, ...] = ()
    among: tuple[Any, ...] = ()
    order: tuple[int, ...] = ()

    #: The name that users give, and that of the class's file.
    kind: ClassVar[str]
    loss: ClassVar[type[Loss]]
    has_classes: ClassVar[bool] = False
    #: Whether the noise has a size of its own, which the mean loss estimates. If not, the loss is
    #: a negative log likelihood.
    has_dispersion: ClassVar[bool] = False
    #: Whether ``y`` holds times and events, from which Kaplan–Meier curves can be drawn.
    has_event_times: ClassVar[bool] = False
    #: The columns of ``y`` by their names in a saved file; those that it may have after them; and
    #: those that hold only 0 and 1.
    columns: ClassVar[tuple[str, ...]] = ("outcome",)
    optional_columns: ClassVar[tuple[str, ...]] = ()
    flag_columns: ClassVar[tuple[str, ...]] = ()
    #: The heading of each entry of ``metrics``.
    metric_names: ClassVar[dict[str, str]]
    #: Whether only differences between predictions mean anything, so that each fit is centred.
    is_relative: ClassVar[bool] = False
    #: An ``unexplained`` share below this is too good to be true.
    suspicious: ClassVar[float]
    #: The name of TabPFN's class for this outcome, if it has one.
    tabpfn_model: ClassVar[str | None] = None

    # Reading y

    @classmethod
    def recognises(cls, y: Any) -> bool:
        """Whether ``outcome="auto"`` takes ``y`` for this kind, if no more particular one did."""
        return False

    @classmethod
    def read_training(cls, y: Any, *, n_rows: int, index: pd.Index | None) -> tuple[Self, Floats]:
        """The outcome, and its values in the training rows: complete and not constant."""
        check_rows(y, n_rows, index, "y")
        if n_rows == 1:
            raise ValueError(Message("{y} has only one row (1 sample). Give more rows."))
        return cls._learn(y)

    def read_observed(self, y: Any, *, n_rows: int, index: pd.Index | None) -> Floats:
        """The values in query rows, coded as in training, with NaN where they are missing."""
        check_rows(y, n_rows, index, "y_query")
        return self._code(y, "y_query")

    @classmethod
    def missing_rows(cls, y: Any, *, n_rows: int, index: pd.Index | None) -> Bools:
        """Which training rows lack an outcome, or a part of one."""
        check_rows(y, n_rows, index, "y")
        return cls._missing(y)

    @classmethod
    def on_reading(cls, y: Any) -> list[str]:
        """A warning for each part of a valid ``y`` that was mended, or that the models ignore."""
        return []

    @classmethod
    def resemblance(cls, y: Floats) -> str | None:
        """A note that names this kind, if a ``y`` that was taken for plain numbers may be of it."""
        return None

    def doubts(self, y: Floats) -> list[str]:
        """Cautions about the training rows' outcome."""
        return []

    def doubts_of_fit(self, y: Floats, linear: Floats, weights: Weights) -> list[str]:
        """Cautions about the loss, given the global model's predictions for the training rows."""
        return []

    def on_predictions(self, y: Floats, linear: Floats) -> list[str]:
        """Notes on local predictions that the training outcome ``y`` makes look impossible."""
        return []

    def extremes(self, y: Floats) -> Floats:
        """1 or −1 for a row whose loss falls for ever as its prediction rises or falls; else 0."""
        return np.zeros(len(y))

    @classmethod
    @abstractmethod
    def _learn(cls, y: Any) -> tuple[Self, Floats]:
        """The work of ``read_training``, once ``y`` is known to line up with the rows."""

    @abstractmethod
    def _code(self, y: Any, argument: str) -> Floats:
        """The work of ``read_observed``."""

    @classmethod
    @abstractmethod
    def _missing(cls, y: Any) -> Bools:
        """The work of ``missing_rows``."""

    def split(self, y: Floats) -> dict[str, Floats]:
        """``y`` by its columns."""
        return dict(zip(self.columns + self.optional_columns, np.atleast_2d(y.T), strict=False))

    def join(self, columns: Mapping[str, Floats]) -> Floats:
        """The reverse of ``split``. Raises ``ValueError`` for values that reading never gives."""
        parts = list(columns.values())
        return parts[0] if len(parts) == 1 else np.column_stack(parts)

    def trained_on(self, columns: Mapping[str, Floats]) -> Self:
        """With all that it learns from the training rows, which a file need not hold twice."""
        return self

    def mean_outcome(self, y: Floats, weights: Weights = None) -> float:
        """What a subgroup's table shows."""
        return mean_of(y, weights)

    def survival_curve(self, y: Floats, weights: Weights = None) -> pd.DataFrame:
        """For a kind that ``has_event_times``: ``time``, ``survival`` and ``at_risk``."""
        raise NotImplementedError

    def at_risk(self, y: Floats, times: Floats) -> Ints:
        """For such a kind: how many rows were under observation at each of these times."""
        raise NotImplementedError

    # One teacher for several sets of models

    @classmethod
    def count_parts(cls, y: Any) -> int:
        """How many ``parts`` this ``y``, as the user gave it, will have."""
        return 1

    def parts(self, y: Floats) -> list[tuple["Outcome", Floats]]:
        """The outcomes that get local models: this one, or each class against the rest."""
        return [(self, y)]

    @property
    def whole(self) -> "Outcome":
        """The outcome that the teacher learns, of which this is one of the ``parts``."""
        return self

    @property
    def part_name(self) -> str | None:
        """Which part of the ``whole`` this is, if there are several."""
        return f"{self.name} = {self.classes[1]}" if self.among else None

    def own_column(self, linear: Floats) -> Floats:
        """This part's predictions, out of those for the ``whole``."""
        return linear

    def together(self, by_part: Sequence[Floats]) -> Floats:
        """Predictions for this outcome, from those of a separate model for each part."""
        return by_part[0]

    # The loss, the link and the scores

    @abstractmethod
    def row_losses(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        """Each row's part of the loss. Their weighted mean is ``mean_loss``."""

    @abstractmethod
    def mean_loss(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        """The loss by which ``λ``, ``μ`` and teachers are chosen."""

    @abstractmethod
    def refit_loss(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        """The loss by which ``t`` is chosen; ``eta`` has one column for each draw."""

    @abstractmethod
    def residuals(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        """Not multiplied by the ``weights``, which matter only if rows enter each other's loss."""

    @abstractmethod
    def curvature(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        """How fast each row's residual falls as its ``eta`` rises: its weight in a Newton step."""

    def dispersion(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        """``σ²``: the variance of the residuals over their curvature. In a likelihood it is 1."""
        return 1.0

    def row_worth(self, y: Floats, eta: Floats, weights: Weights) -> float:
        """What multiplies a ``deviance``, lest unequal weights or extra noise overstate it."""
        excess = 1.0 if self.has_dispersion else self.dispersion(y, eta, weights)
        return efficiency(weights) / excess

    def deviance(self, mean_loss: float, n_rows: float) -> float:
        """Minus twice the log likelihood, up to a constant."""
        return n_rows * (float(np.log(mean_loss)) if self.has_dispersion else 2 * mean_loss)

    @abstractmethod
    def metrics(self, y: Floats, eta: Floats, weights: Weights = None) -> dict[str, float]: ...

    def null_eta(self, y: Floats, weights: Weights = None) -> Floats:
        """The fit with no features."""
        return np.zeros(len(y))

    def prediction(self, eta: Floats) -> Floats:
        """From the linear scale to the one on which predictions are reported."""
        return eta

    def scale(self, y: Floats) -> float:
        """The size of the response, to which the solver's tolerance is relative."""
        return 1.0

    def strata(self, y: Floats) -> Floats | None:
        """What folds should balance."""
        return None

    def shortage(self, y: Floats) -> str | None:
        """What, if anything, makes these rows too poor to fit a model to."""
        return None

    # Teachers

    @abstractmethod
    def default_learners(self, n_rows: int, n_columns: int) -> dict[str, Learner]:
        """The unfitted members of ``teacher="auto"``, by name."""

    @abstractmethod
    def xgboost_learner(self, n_rows: int, n_columns: int) -> Learner:
        """``teacher="xgboost"``, unfitted."""

    @abstractmethod
    def unexplained(self, y: Floats, linear: Floats) -> float:
        """0 for perfect predictions, about 1 for useless ones."""

    @abstractmethod
    def check_teacher(self, model: Any) -> None:
        """Refuse a model that is made for another kind of outcome."""

    def adapt_teacher(self, estimator: Any) -> Any:
        """Make an unfitted clone fit for this outcome."""
        return estimator

    def teacher_target(self, estimator: Any, y: Floats) -> Any:
        """``y`` in the form that the estimator's ``fit`` takes."""
        return y

    def teacher_weights(self, y: Floats, weights: Weights) -> Weights:
        """The ``sample_weight`` that goes with ``teacher_target``."""
        return weights

    def lost_in_target(self, y: Floats) -> str | None:
        """A warning, if ``teacher_target`` leaves out a part of ``y`` that matters."""
        return None

    def read_teacher(self, model: Any, table: Any) -> Floats:
        """A fitted model's scores, which ``rescalings`` puts on the linear scale."""
        return check_predictions(model.predict(table), count_rows(table))

    def read_frozen(self, model: Any, table: Any) -> Floats:
        """As ``read_teacher``, for a model that was fitted elsewhere on the user's own ``y``."""
        return self.read_teacher(model, table)

    def read_given(self, values: Any) -> Floats:
        """Precomputed predictions on the linear scale."""
        return check_predictions(values, count_rows(values))

    def read_answers(self, values: Any, n_rows: int) -> Floats:
        """As ``read_frozen``, for what a function or a native model gave for these rows."""
        return check_predictions(values, n_rows)

    def mix_ups(self, y: Floats, linear: Floats) -> list[MixUp]:
        """What these predictions may stand for, if not for the linear scale or a line in it."""
        return []

    def miscalibration(self, model: Any, y: Floats, linear: Floats, weights: Weights) -> str | None:
        """If these out-of-fold predictions call for a ``calibration``, the note to go with it."""
        return None

    def calibration(self, y: Floats, linear: Floats, weights: Weights) -> Rescale:
        """The map that brings these predictions in line with ``y``."""
        return _Shift(0.0)

    def units(self, y: Floats) -> tuple[float, float]:
        """The centre and scale of the linear scale, which a built-in teacher takes out of ``y``."""
        return 0.0, 1.0

    def clip(self, linear: Floats) -> Floats:
        """Keep predictions within the range of the linear scale."""
        return linear

    def rescalings(
        self, model: Any, by_split: Sequence[Scores], y: Floats, splits: Folds, weights: Weights
    ) -> tuple[list[Rescale], tuple[str, ...]]:
        """For each fit of ``model``, the map to the linear scale that all share; and notes."""
        return [
            _Shift(
                mean_of(scores.training, weights_at(weights, train)) if self.is_relative else 0.0
            )
            for scores, (train, _) in zip(by_split, splits, strict=True)
        ], ()

    # Words

    @property
    @abstractmethod
    def words(self) -> Vocabulary: ...

    @property
    def subject(self) -> str:
        """What the models are models of, as in "3 local linear models of ..."."""
        return f"the {self.words.prediction}"

    @property
    def occurrence(self) -> str:
        """What a row has if its outcome is high, as in "None of these rows has ..."."""
        return f"{self.name} above 0"

    @property
    def topic(self) -> str:
        """What the findings are about, as in "What goes with ..."."""
        return self.name

    def describe(self, y: Floats, weights: Weights, rows: str) -> str:
        """A sentence on the plain rate or mean of some ``rows``, such as "these 90 rows"."""
        return (
            f"Over {rows} the mean of {self.name} is {three_digits(self.mean_outcome(y, weights))}."
        )

    def reading(self, linear: Floats) -> tuple[str, Floats]:
        """Linear predictions on the scale that people think in, with its name."""
        if self.words.ratio is None or self.words.prediction != self.words.linear:
            return self.words.prediction, self.prediction(linear)
        return self.words.ratio, np.exp(np.minimum(linear, 700))


class RowWiseOutcome(Outcome):
    """An outcome whose loss is a sum over rows."""

    def mean_loss(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        return mean_of(self.row_losses(y, eta), weights)

    def refit_loss(self, y: Floats, eta: Floats, weights: Weights = None) -> float:
        """The mean of the rows' losses, less the lowest and the highest tenth.

        A median hangs on one or two rows, and by chance alone would often rise by the tolerance.
        A plain mean would let a few outliers excuse any amount of noise in the other rows.
        """
        losses = self.row_losses(y[:, None], eta).mean(axis=1)
        if weights is None:
            return float(trim_mean(losses, _TRIMMED))
        order = np.argsort(losses)
        below = np.append(0, weights[order].cumsum()) / weights.sum()
        return mean_of(losses[order], np.diff(np.clip(below, _TRIMMED, 1 - _TRIMMED)))

    def residuals(self, y: Floats, eta: Floats, weights: Weights = None) -> Floats:
        return y - self.prediction(eta)

    def unexplained(self, y: Floats, linear: Floats) -> float:
        return float(np.mean(self.residuals(y, linear) ** 2) / np.var(y)) if np.ptp(y) else 1.0


@dataclass(frozen=True)
class _Shift:
    centre: float

    def __call__(self, scores: Floats) -> Floats:
        return scores - self.centre
