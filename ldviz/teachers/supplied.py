"""Teachers that the user supplies: an estimator to fit, a frozen one, or bare predictions."""

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context
from sklearn.frozen import FrozenEstimator

from ldviz.learners.cloning import repeatable_copy, unfitted_copy
from ldviz.learners.early_stopping import (
    VALIDATION_SHARE,
    Labelled,
    fit_until_best,
    stops_early,
    switch_off_inner_stopping,
    validation_split,
)
from ldviz.learners.fitted_elsewhere import FittedElsewhere, with_known_columns
from ldviz.learners.inspection import does_own_preprocessing, is_fitted
from ldviz.learners.prediction_checks import check_varies
from ldviz.learners.tuning_by_group import fit_with_groups, needs_groups, routes_groups
from ldviz.learners.weighting import Weighting, weighting_of, without_threshold
from ldviz.outcomes.base import Outcome, Rescale, Scores
from ldviz.runtime.arrays import Floats, Ints, Weights
from ldviz.runtime.rows import count_rows, take_rows
from ldviz.runtime.weights import mean_of, weights_at
from ldviz.runtime.wording import joined
from ldviz.runtime.workers import one_thread
from ldviz.teachers.cross_fitting import UNWEIGHTED, CrossFit, Predictor, TeacherRows, TrainingSet
from ldviz.teachers.misreading import misreading

_REFITTED = (
    "The teacher was already fitted, but copies of it were fitted afresh on these rows. To use it "
    "as it is, if it has not seen them, pass sklearn.frozen.FrozenEstimator(model)."
)
_STOPS_EARLY = (
    f"The teacher stops early, so each fit kept {VALIDATION_SHARE:.0%} of its rows to stop by."
)
_CANNOT_STOP_EARLY = (
    "Early stopping was switched off in a booster that another estimator fits, since validation "
    "rows cannot reach it there. It ran all its rounds."
)
_USED_AS_IT_IS = (
    "The teacher was used as it is, with no refitting. The results hold only if it was not "
    "trained on these rows; if it was, pass an unfitted estimator in its place."
)


def train_estimator(estimator: Any, training_set: TrainingSet) -> CrossFit:
    """Fit clones fold by fold, on whichever form of the rows the estimator can read."""
    with _global_generators_kept():
        template = repeatable_copy(estimator, training_set.seed)
        if training_set.weights is not None:
            template = without_threshold(template)
        template = training_set.outcome.adapt_teacher(template)
        training_set.outcome.check_teacher(template)
        if training_set.groups is None and needs_groups(template):
            raise ValueError("it tunes itself by group, so pass each row's group as cv_groups")
        notes = [_REFITTED] if is_fitted(estimator) else []
        if switch_off_inner_stopping(template):
            notes.append(_CANNOT_STOP_EARLY)
        if stops_early(template):
            notes.append(_STOPS_EARLY)
        encoded = not does_own_preprocessing(estimator)
        try:
            trained = _cross_fit(template, training_set, encoded=encoded)
        except Exception as first_error:
            try:
                trained = _cross_fit(template, training_set, encoded=not encoded, after=first_error)
            except Exception:
                raise first_error from None
    losses = [training_set.outcome.lost_in_target(training_set.y)]
    if training_set.weights is not None:
        losses.append(_on_unweighted(_weighting(template)))
    trained = replace(trained, notes=(*notes, *trained.notes), warnings=(*filter(None, losses),))
    return _checked(trained, training_set)


def train_frozen(frozen: Any, training_set: TrainingSet) -> CrossFit:
    """Use a fitted estimator as it is."""
    is_wrapped = isinstance(frozen, FrozenEstimator)
    training_set.outcome.check_teacher(frozen.estimator if is_wrapped else frozen)
    return _as_it_is(frozen, training_set)


def train_fitted_elsewhere(fitted: FittedElsewhere, training_set: TrainingSet) -> CrossFit:
    """Use a native booster, a statsmodels result or a function as it is."""
    trained = _as_it_is(fitted, training_set)
    return replace(
        trained, model=fitted.model, notes=(_USED_AS_IT_IS, *fitted.notes, *trained.notes)
    )


def train_precomputed(training_set: TrainingSet) -> CrossFit:
    """Take the rows themselves as the predictions."""
    linear = training_set.outcome.read_given(training_set.rows.original)
    check_varies(linear)
    centre = mean_of(linear, training_set.weights) if training_set.outcome.is_relative else 0.0
    given = CrossFit(None, linear - centre, _GivenPredictor(training_set.outcome, centre))
    return _checked(given, training_set)


def reads_table(predictor: Predictor) -> bool:
    """Whether a supplied teacher reads the rows as the user gave them, and not their encoding."""
    if isinstance(predictor, _RecalibratedPredictor):
        return reads_table(predictor.predictor)
    return not (isinstance(predictor, _EstimatorPredictor) and predictor.encoded)


def is_recalibrated(predictor: Predictor) -> bool:
    return isinstance(predictor, _RecalibratedPredictor)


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


@dataclass(frozen=True)
class _RecalibratedPredictor:
    predictor: Predictor
    rescale: Rescale

    def __call__(self, rows: TeacherRows) -> Floats:
        return self.rescale(self.predictor(rows))


def _as_it_is(model: Any, training_set: TrainingSet) -> CrossFit:
    outcome = training_set.outcome
    scores = _read_frozen(model, outcome, training_set.rows.original)
    check_varies(scores)
    by_split = [Scores(scores[train], scores[held_out]) for train, held_out in training_set.splits]
    out_of_fold, rescale, notes = _to_linear_scale(model, by_split, training_set)
    trained = CrossFit(model, out_of_fold, _FrozenPredictor(model, outcome, rescale), notes)
    return _checked(trained, training_set)


def _checked(trained: CrossFit, training_set: TrainingSet) -> CrossFit:
    """Compare a teacher with the outcome: recalibrate it if that mends it, or say what is wrong."""
    found = misreading(trained.out_of_fold, training_set)
    is_reversed = found is not None and found.is_reversed
    may_mend = training_set.was_recalibrated or not is_reversed
    if may_mend and (mended := _recalibrated(trained, training_set)) is not trained:
        return mended
    return replace(trained, misreading=found.words if found else None)


def _recalibrated(trained: CrossFit, training_set: TrainingSet) -> CrossFit:
    """Correct predictions that rank well but are off in level. No row corrects its own."""
    outcome, y, linear = training_set.outcome, training_set.y, trained.out_of_fold
    weights = training_set.weights
    if (note := outcome.miscalibration(trained.model, y, linear, weights)) is None:
        return trained
    by_fold = [
        outcome.calibration(y[train], linear[train], weights_at(weights, train))(linear[held_out])
        for train, held_out in training_set.folds
    ]
    corrected = training_set.pool(by_fold)
    if training_set.loss(corrected) >= training_set.loss(linear):
        return trained
    predictor = _RecalibratedPredictor(trained.predictor, outcome.calibration(y, linear, weights))
    return replace(
        trained, out_of_fold=corrected, predictor=predictor, notes=(*trained.notes, note)
    )


def _weighting(template: Any) -> Weighting:
    if routes_groups(template):
        return Weighting((), ("a split by group within another split",))
    return weighting_of(template)


def _on_unweighted(weighting: Weighting) -> str | None:
    if not (parts := joined(list(dict.fromkeys(weighting.unweighted)))):
        return None
    if weighting.keywords:
        return f"The teacher was fitted with the weights, but they do not reach {parts}."
    return UNWEIGHTED.format(f", because of {parts}")


class _Shared(NamedTuple):
    """What every split's fit needs. ``weights`` are those that the estimator is given."""

    template: Any
    table: Any
    y: Floats
    weights: Weights
    outcome: Outcome
    groups: Ints | None
    seed: int


def _cross_fit(
    template: Any, training_set: TrainingSet, *, encoded: bool, after: Exception | None = None
) -> CrossFit:
    outcome, y = training_set.outcome, training_set.y
    table = training_set.rows.encoded() if encoded else training_set.rows.original
    takes_weights = bool(_weighting(template).keywords)
    weights = outcome.teacher_weights(y, training_set.weights) if takes_weights else None
    shared = _Shared(template, table, y, weights, outcome, training_set.groups, training_set.seed)
    with warnings.catch_warnings():
        # A calibrator says this of a pipeline that gets its weights under another keyword.
        warnings.filterwarnings("ignore", "Since .* does not appear to accept sample_weight")
        fits = training_set.run(_fit_split, shared, training_set.splits)
    model, by_split = fits[-1][0], [scores for _, scores in fits]
    check_varies(*(scores.held_out for scores in by_split))
    out_of_fold, rescale, notes = _to_linear_scale(model, by_split, training_set)
    if after is not None and encoded:
        reason = str(after).partition("\n")[0]
        notes += (f"The teacher could not read the table ({reason}), so it got the encoded one.",)
    predictor = _EstimatorPredictor(model, outcome, rescale, encoded)
    return CrossFit(model, out_of_fold, predictor, notes)


def _fit_split(shared: _Shared, split: tuple[Ints, Ints]) -> tuple[Any, Scores]:
    """Only the final fit's model is returned: the folds' would just fill memory."""
    template, table, y, weights, outcome, groups, seed = shared
    train, held_out = split
    model, groups = unfitted_copy(template), take_rows(groups, train)

    def labelled(positions: Ints) -> Labelled:
        target = outcome.teacher_target(model, y[positions])
        return Labelled(take_rows(table, positions), target, weights_at(weights, positions))

    if stops_early(model):
        learning, validation = validation_split(len(train), outcome.strata(y[train]), groups, seed)
        fit_until_best(model, labelled(train[learning]), labelled(train[validation]))
    else:
        _fit_on(model, labelled(train), groups)

    def read(positions: Ints) -> Floats:
        return (
            outcome.read_teacher(model, take_rows(table, positions))
            if len(positions)
            else np.empty(0)
        )

    scores = Scores(read(train) if outcome.is_relative else np.empty(0), read(held_out))
    return (None if len(held_out) else model), scores


def _fit_on(model: Any, rows: Labelled, groups: Ints | None) -> None:
    options = (
        {} if rows.weights is None else dict.fromkeys(weighting_of(model).keywords, rows.weights)
    )
    # With metadata routing on, each estimator would have had to ask for the weights.
    with config_context(enable_metadata_routing=False if options else None):
        if groups is None:
            model.fit(rows.table, rows.target, **options)
        else:
            fit_with_groups(model, rows.table, rows.target, groups, **options)


def _to_linear_scale(
    model: Any, by_split: list[Scores], training_set: TrainingSet
) -> tuple[Floats, Rescale, tuple[str, ...]]:
    """The out-of-fold predictions, the map for the final fit's scores, and notes."""
    rescales, notes = training_set.outcome.rescalings(
        model, by_split, training_set.y, training_set.splits, training_set.weights
    )
    by_fold = zip(rescales[:-1], by_split[:-1], strict=True)
    linear = [rescale(scores.held_out) for rescale, scores in by_fold]
    return training_set.pool(linear), rescales[-1], notes


def _read_frozen(frozen: Any, outcome: Outcome, table: Any) -> Floats:
    with _global_generators_kept(), one_thread(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X has feature names")  # fitted on the bare array
        if isinstance(frozen, FittedElsewhere):
            return outcome.read_answers(frozen.predict(_copy(table)), count_rows(table))
        return outcome.read_frozen(frozen, _copy(with_known_columns(table, frozen)))


def _copy(table: Any) -> Any:
    """A transformer may work in place, and the user's table must not change."""
    return take_rows(table, np.arange(count_rows(table)))


@contextmanager
def _global_generators_kept() -> Iterator[None]:
    """Some estimators draw from the global generators whatever they are told."""
    numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)
