"""Teachers that the user supplies: an estimator to fit, a frozen one, or bare predictions."""

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ldviz.learners.inspection import does_own_preprocessing
from ldviz.learners.prediction_checks import check_varies
from ldviz.outcomes.base import Outcome, Rescale, Scores
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.rows import count_rows, take_rows
from ldviz.runtime.workers import one_thread
from ldviz.teachers.cross_fitting import CrossFit, TeacherRows, TrainingSet


def train_estimator(estimator: Any, training_set: TrainingSet) -> CrossFit:
    """Fit clones fold by fold, on whichever form of the rows the estimator can read."""
    with _global_generators_kept():
        template = training_set.outcome.adapt_teacher(
            _repeatable_clone(estimator, training_set.seed)
        )
        training_set.outcome.check_teacher(template)
        encoded = not does_own_preprocessing(estimator)
        try:
            return _cross_fit(template, training_set, encoded=encoded)
        except Exception as first_error:
            try:
                return _cross_fit(template, training_set, encoded=not encoded, after=first_error)
            except Exception:
                raise first_error from None


def train_frozen(frozen: Any, training_set: TrainingSet) -> CrossFit:
    """Use a fitted model as it is."""
    outcome = training_set.outcome
    outcome.check_teacher(frozen.estimator)
    scores = _read_frozen(frozen, outcome, training_set.rows.original)
    check_varies(scores)
    by_split = [Scores(scores[train], scores[held_out]) for train, held_out in training_set.splits]
    out_of_fold, rescale, notes = _to_linear_scale(frozen, by_split, training_set)
    return CrossFit(frozen, out_of_fold, _FrozenPredictor(frozen, outcome, rescale), notes)


def train_precomputed(training_set: TrainingSet) -> CrossFit:
    """Take the rows themselves as the predictions."""
    linear = training_set.outcome.read_given(training_set.rows.original)
    check_varies(linear)
    centre = float(linear.mean()) if training_set.outcome.is_relative else 0.0
    return CrossFit(None, linear - centre, _GivenPredictor(training_set.outcome, centre))


@dataclass(frozen=True)
class _EstimatorPredictor:
    model: Any
    outcome: Outcome
    rescale: Rescale
    encoded: bool

    def __call__(self, rows: TeacherRows) -> Floats:
        table = rows.encoded() if self.encoded else rows.original
        with _global_generators_kept(), one_thread():
            return self.rescale(self.outcome.read_teacher(self.model, _copy(table)))


@dataclass(frozen=True)
class _FrozenPredictor:
    model: Any
    outcome: Outcome
    rescale: Rescale

    def __call__(self, rows: TeacherRows) -> Floats:
        return self.rescale(_read_frozen(self.model, self.outcome, rows.original))


@dataclass(frozen=True)
class _GivenPredictor:
    outcome: Outcome
    centre: float

    def __call__(self, rows: TeacherRows) -> Floats:
        return self.outcome.read_given(rows.original) - self.centre


def _cross_fit(
    template: Any, training_set: TrainingSet, *, encoded: bool, after: Exception | None = None
) -> CrossFit:
    outcome = training_set.outcome
    table = training_set.rows.encoded() if encoded else training_set.rows.original
    fits = training_set.run(
        _fit_split, (template, table, training_set.y, outcome), training_set.splits
    )
    model, by_split = fits[-1][0], [scores for _, scores in fits]
    check_varies(*(scores.held_out for scores in by_split))
    out_of_fold, rescale, notes = _to_linear_scale(model, by_split, training_set)
    if after is not None and encoded:
        reason = str(after).partition("\n")[0]
        notes += (f"The teacher could not read the table ({reason}), so it got the encoded one.",)
    predictor = _EstimatorPredictor(model, outcome, rescale, encoded)
    return CrossFit(model, out_of_fold, predictor, notes)


def _fit_split(
    shared: tuple[Any, Any, Floats, Outcome], split: tuple[Ints, Ints]
) -> tuple[Any, Scores]:
    """Only the final fit's model is returned: the folds' would just fill memory."""
    template, table, y, outcome = shared
    train, held_out = split
    model = clone(template, safe=False)
    model.fit(take_rows(table, train), outcome.teacher_target(model, y[train]))

    def read(positions: Ints) -> Floats:
        return (
            outcome.read_teacher(model, take_rows(table, positions))
            if len(positions)
            else np.empty(0)
        )

    scores = Scores(read(train) if outcome.is_relative else np.empty(0), read(held_out))
    return (None if len(held_out) else model), scores


def _to_linear_scale(
    model: Any, by_split: list[Scores], training_set: TrainingSet
) -> tuple[Floats, Rescale, tuple[str, ...]]:
    """The out-of-fold predictions, the map for the final fit's scores, and notes."""
    rescales, notes = training_set.outcome.rescalings(
        model, by_split, training_set.y, training_set.splits
    )
    linear = [rescale(scores.held_out) for rescale, scores in zip(rescales, by_split, strict=True)]
    return training_set.pool(linear[:-1]), rescales[-1], notes


def _read_frozen(frozen: Any, outcome: Outcome, table: Any) -> Floats:
    names = list(getattr(frozen, "feature_names_in_", []))
    if names and isinstance(table, pd.DataFrame) and set(names) <= set(table.columns):
        table = table[names]
    with _global_generators_kept(), one_thread(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X has feature names")  # fitted on the bare array
        return outcome.read_frozen(frozen, _copy(table))


def _copy(table: Any) -> Any:
    """A transformer may work in place, and the user's table must not change."""
    return take_rows(table, np.arange(count_rows(table)))


def _repeatable_clone(estimator: Any, seed: int) -> Any:
    """A clone with every unset seed set, and with no threads of its own to reorder its sums."""
    copy = clone(estimator, safe=False)
    for name, value in getattr(copy, "get_params", dict)().items():
        setting = name.rpartition("__")[2]
        if setting == "random_state" and value is None:
            copy.set_params(**{name: seed})
        elif setting == "n_jobs" and value not in (None, 1):
            copy.set_params(**{name: 1})
        elif hasattr(value, "get_n_splits") and getattr(value, "random_state", seed) is None:
            value.random_state = seed
    return copy


@contextmanager
def _global_generators_kept() -> Iterator[None]:
    """Some estimators draw from the global generators whatever they are told."""
    numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)
