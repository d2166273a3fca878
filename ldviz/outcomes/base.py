"""What the other layers may ask of an outcome.

``y`` is the outcome as numbers. ``eta`` and ``linear`` are on the *linear scale*, on which the
coefficients add up and every teacher is read: the outcome itself, a logit, or a log hazard.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from ldviz.learners.base import Learner
from ldviz.learners.prediction_checks import check_predictions
from ldviz.outcomes.reading import check_rows
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.runtime.arrays import Bools, Floats, Folds
from ldviz.runtime.messages import Message
from ldviz.runtime.rows import count_rows
from ldviz.solvers.losses import Loss

#: From one fit's scores to the linear scale. Picklable.
Rescale = Callable[[Floats], Floats]


class Scores(NamedTuple):
    """One fit's scores. Those of its training rows are needed for a relative outcome only."""

    training: Floats
    held_out: Floats


@dataclass(frozen=True)
class Outcome(ABC):
    """What is predicted. The class is its kind; the defaults suit one number for each row.

    ``classes`` holds the user's negative and positive label, for a kind that ``has_classes``.
    """

    name: str = "y"
    classes: tuple[Any, ...] = ()

    #: The name that users give, and that of the class's file.
    kind: ClassVar[str]
    loss: ClassVar[type[Loss]]
    has_classes: ClassVar[bool] = False
    #: Whether the noise has a size of its own, which the mean loss estimates. If not, the loss is
    #: a negative log likelihood.
    has_dispersion: ClassVar[bool] = False
    #: Whether ``y`` holds times and events, from which Kaplan–Meier curves can be drawn.
    has_event_times: ClassVar[bool] = False
    #: The columns of ``y`` by their names in a saved file, and those that hold only 0 and 1.
    columns: ClassVar[tuple[str, ...]] = ("outcome",)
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
    def unused_parts(cls, y: Any) -> list[str]:
        """A warning for each part of a valid ``y`` that the models ignore."""
        return []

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
        """``y`` by its ``columns``."""
        return dict(zip(self.columns, np.atleast_2d(y.T), strict=True))

    def join(self, columns: Sequence[Floats]) -> Floats:
        """``y`` from its ``columns``, in order."""
        return columns[0] if len(columns) == 1 else np.column_stack(columns)

    def to_average(self, y: Floats) -> Floats:
        """The number for each row of which a subgroup's mean outcome is the mean."""
        return y

    # The loss, the link and the scores

    @abstractmethod
    def row_losses(self, y: Floats, eta: Floats) -> Floats:
        """Each row's part of the loss. Their mean is ``mean_loss``."""

    @abstractmethod
    def mean_loss(self, y: Floats, eta: Floats) -> float:
        """The loss by which ``λ``, ``μ`` and teachers are chosen."""

    @abstractmethod
    def refit_loss(self, y: Floats, eta: Floats) -> float:
        """The loss by which ``t`` is chosen; ``eta`` has one column for each draw."""

    @abstractmethod
    def residuals(self, y: Floats, eta: Floats) -> Floats: ...

    @abstractmethod
    def curvature(self, y: Floats, eta: Floats) -> Floats:
        """How fast each row's residual falls as its ``eta`` rises: its weight in a Newton step."""

    def deviance(self, mean_loss: float, n_rows: int) -> float:
        """Minus twice the log likelihood, up to a constant."""
        return n_rows * (float(np.log(mean_loss)) if self.has_dispersion else 2 * mean_loss)

    @abstractmethod
    def metrics(self, y: Floats, eta: Floats) -> dict[str, float]: ...

    def null_eta(self, y: Floats) -> Floats:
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

    def miscalibration(self, model: Any, y: Floats, linear: Floats) -> str | None:
        """If these out-of-fold predictions call for a ``calibration``, the note to go with it."""
        return None

    def calibration(self, y: Floats, linear: Floats) -> Rescale:
        """The map that brings these predictions in line with ``y``."""
        return _Shift(0.0)

    def units(self, y: Floats) -> tuple[float, float]:
        """The centre and scale that a built-in teacher takes out of ``y``."""
        return 0.0, 1.0

    def clip(self, linear: Floats) -> Floats:
        """Keep predictions within the range of the linear scale."""
        return linear

    def rescalings(
        self, model: Any, by_split: Sequence[Scores], y: Floats, splits: Folds
    ) -> tuple[list[Rescale], tuple[str, ...]]:
        """For each fit of ``model``, the map to the linear scale that all share; and notes."""
        centres = [float(s.training.mean()) if self.is_relative else 0.0 for s in by_split]
        return [_Shift(centre) for centre in centres], ()

    # Words

    @property
    @abstractmethod
    def words(self) -> Vocabulary: ...

    @property
    def subject(self) -> str:
        """What the models are models of, as in "3 local linear models of ..."."""
        return f"the {self.words.prediction}"


class RowWiseOutcome(Outcome):
    """An outcome whose loss is a sum over rows."""

    def mean_loss(self, y: Floats, eta: Floats) -> float:
        return float(self.row_losses(y, eta).mean())

    def refit_loss(self, y: Floats, eta: Floats) -> float:
        """The mean of the rows' losses, less the lowest and the highest tenth.

        A median hangs on one or two rows, and by chance alone would often rise by the tolerance.
        A plain mean would let a few outliers excuse any amount of noise in the other rows.
        """
        return float(trim_mean(self.row_losses(y[:, None], eta).mean(axis=1), 0.1))

    def residuals(self, y: Floats, eta: Floats) -> Floats:
        return y - self.prediction(eta)

    def unexplained(self, y: Floats, linear: Floats) -> float:
        return float(np.mean(self.residuals(y, linear) ** 2) / np.var(y)) if np.ptp(y) else 1.0


@dataclass(frozen=True)
class _Shift:
    centre: float

    def __call__(self, scores: Floats) -> Floats:
        return scores - self.centre
