"""Built-in teachers: one learner or several, fitted fold by fold and mixed."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from ldviz.learners.base import Learner, StopSignal
from ldviz.learners.prediction_checks import check_predictions
from ldviz.learners.stored import Stored
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights
from ldviz.runtime.progress import progress_bar
from ldviz.runtime.weights import efficiency, mean_of, weights_at
from ldviz.runtime.workers import one_thread
from ldviz.teachers.built_in.screening import MOST_COLUMNS, Preparation
from ldviz.teachers.cross_fitting import TITLE, CrossFit, TeacherRows, TrainingSet

_PRIOR_ROWS = 30  # the prior of equal weights counts for about this many rows


@dataclass(frozen=True, eq=False, repr=False)
class Blend:
    """A fitted built-in teacher.

    Attributes
    ----------
    members, weights : dict
        The fitted learners and their shares of the prediction, by name.
    n_features_in_ : int
        The number of encoded columns.
    preparation
        Its ``columns`` are the positions of the columns that passed the screening.
    """

    members: Mapping[str, Learner | Stored]
    weights: dict[str, float]
    n_features_in_: int
    preparation: Preparation
    offset: float
    scale: float
    outcome: Outcome

    @property
    def is_storable(self) -> bool:
        return all(isinstance(one, Stored) or one.is_storable for one in self.members.values())

    @cached_property
    def stored(self) -> dict[str, Stored]:
        """The members as plain arrays."""
        return {name: member.stored() for name, member in self.members.items()}

    def predict(self, X: Any) -> Floats:
        """Predict on the linear scale, from encoded columns in their own units."""
        if np.shape(X)[1:] != (self.n_features_in_,):
            raise ValueError(
                f"X must hold the {self.n_features_in_} encoded columns; got shape {np.shape(X)}."
            )
        x = self.preparation.apply(np.asarray(X), np.arange(len(X)))
        total = np.zeros(len(x))
        for name, member in self.members.items():
            total += self.weights[name] * member.predict(x)
        return self.outcome.clip(self.offset + self.scale * total)

    def __call__(self, rows: TeacherRows) -> Floats:
        x = rows.encoded()
        return check_predictions(self.predict(x), len(x))

    def __repr__(self) -> str:
        return f"Blend({', '.join(f'{name}: {w:.2f}' for name, w in self.weights.items())})"


@dataclass(frozen=True, eq=False)
class ClassBlends:
    """A fitted built-in teacher of several classes: a blend for each, made to sum to one."""

    blends: tuple[Blend, ...]
    outcome: Outcome

    @property
    def is_storable(self) -> bool:
        return all(blend.is_storable for blend in self.blends)

    def predict(self, X: Any) -> Floats:
        """Each class's log odds against the rest, from encoded columns in their own units."""
        return self.outcome.together([blend.predict(X) for blend in self.blends])

    def __call__(self, rows: TeacherRows) -> Floats:
        return self.outcome.together([blend(rows) for blend in self.blends])


def train_default(training_set: TrainingSet) -> CrossFit:
    """``teacher="auto"``: the blend that the outcome gives for a table of this size."""
    shape = _screened_shape(training_set)
    return train_parts(lambda outcome: outcome.default_learners(*shape), training_set)


def train_xgboost(training_set: TrainingSet) -> CrossFit:
    """``teacher="xgboost"``: a blend of one."""
    shape = _screened_shape(training_set)
    return train_parts(lambda outcome: {"XGBoost": outcome.xgboost_learner(*shape)}, training_set)


def train_parts(
    learners_for: Callable[[Outcome], dict[str, Learner]],
    training_set: TrainingSet,
    *,
    serial: bool = False,
) -> CrossFit:
    """A blend for the outcome, or for each of its parts."""
    whole = training_set.outcome
    fits = [
        train_blend(learners_for(part), replace(training_set, outcome=part, y=y), serial=serial)
        for part, y in whole.parts(training_set.y)
    ]
    if len(fits) == 1:
        return fits[0]
    blends = ClassBlends(tuple(fit.model for fit in fits), whole)
    return CrossFit(
        blends, whole.together([fit.out_of_fold for fit in fits]), blends, fits[0].notes
    )


def train_blend(
    learners: dict[str, Learner], training_set: TrainingSet, *, serial: bool = False
) -> CrossFit:
    """Fit every learner on every split, and weigh them by their out-of-fold predictions.

    ``serial`` is for a learner that spreads its own work over the cores or a GPU.
    """
    x, y, outcome = training_set.rows.encoded(), training_set.y, training_set.outcome
    centre, scale = outcome.units(y)
    if (centre, scale) != (0, 1):  # rounded, so that a change of units leaves the same numbers
        y = ((y - centre) / scale).astype(np.float32).astype(np.float64)
    by_split = _fit_members(list(learners.values()), x, y, training_set, serial=serial)
    held_out = training_set.pool(
        [np.column_stack([f.held_out for f in fits]) for fits in by_split[:-1]]
    )

    # A fold's weights come from the other folds' rows, or the blend's loss would flatter it.
    mixed = np.empty(len(y))
    with one_thread():
        for fits, (train, rows) in zip(by_split, training_set.splits, strict=True):
            taking_part = np.array([fit.takes_part for fit in fits])
            row_weights = weights_at(training_set.weights, train)
            weights = blend_weights(held_out[train], y[train], row_weights, taking_part, outcome)
            mixed[rows] = held_out[rows] @ weights
    out_of_fold = outcome.clip(check_predictions(centre + scale * mixed, len(y)))

    final = by_split[-1]  # and ``weights`` is now that of the last split, the final fit
    blend = Blend(
        members={
            name: fit.learner
            for name, fit, weight in zip(learners, final, weights, strict=True)
            if weight and fit.learner is not None
        },
        weights=dict(zip(learners, weights.tolist(), strict=True)),
        n_features_in_=x.shape[1],
        preparation=final[0].preparation,
        offset=centre - scale * float(weights @ [fit.centre for fit in final]),
        scale=scale,
        outcome=outcome,
    )
    return CrossFit(blend, out_of_fold, blend, _screening_notes(x.shape[1]))


def blend_weights(
    predictions: Floats, y: Floats, row_weights: Weights, taking_part: Bools, outcome: Outcome
) -> Floats:
    """Non-negative weights that sum to one and minimise the loss, drawn toward equal.

    Free weights could shrink the blend to a constant, which on pure noise would tie with the
    student and win half the time.
    """
    weights = taking_part / taking_part.sum()
    if taking_part.sum() > 1:
        columns = predictions[:, taking_part]
        unit = outcome.mean_loss(y, predictions @ weights, row_weights) or 1.0
        ridge = _PRIOR_ROWS / (len(y) * efficiency(row_weights))

        def objective(shares: Floats) -> float:
            loss = outcome.mean_loss(y, columns @ shares, row_weights)
            return float(loss / unit + ridge * shares @ shares)

        weights[taking_part] = minimize(
            objective,
            weights[taking_part],
            method="SLSQP",
            bounds=[(0, 1)] * columns.shape[1],
            constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        ).x
        weights[weights < 1e-3] = 0  # not worth keeping a model for
    return weights / weights.sum()


def _screened_shape(training_set: TrainingSet) -> tuple[int, int]:
    n_rows, n_columns = training_set.rows.encoded().shape
    return n_rows, min(n_columns, MOST_COLUMNS)


def _screening_notes(n_columns: int) -> tuple[str, ...]:
    if n_columns <= MOST_COLUMNS:
        return ()
    return (
        f"The teacher reads the {MOST_COLUMNS} of {n_columns:,} columns most correlated with the "
        "outcome, chosen inside each fold.",
    )


class _MemberFit(NamedTuple):
    """One learner on one split."""

    learner: Learner | None  # of the final fit only: the folds' would just fill memory
    preparation: Preparation
    takes_part: bool
    centre: float
    held_out: Floats


def _fit_members(
    learners: list[Learner], x: Floats, y: Floats, training_set: TrainingSet, *, serial: bool
) -> list[list[_MemberFit]]:
    """The fits, by split and then by learner."""
    tasks, outcome = [], training_set.outcome
    with one_thread():
        for train, held_out in training_set.splits:
            signal = outcome.residuals(y[train], outcome.null_eta(y[train]))
            preparation = Preparation.learn(x, train, signal)
            tasks += [_MemberFold(learner, preparation, train, held_out) for learner in learners]
    shared = _MemberInputs(
        x, y, training_set.weights, outcome.is_relative, training_set.seed, StopSignal()
    )
    try:
        fits = _run_serially(shared, tasks) if serial else training_set.run(_fit, shared, tasks)
    except BaseException:  # an interrupt reaches this thread only
        shared.stop.is_set = True
        raise
    return [fits[start : start + len(learners)] for start in range(0, len(fits), len(learners))]


class _MemberInputs(NamedTuple):
    x: Floats
    y: Floats
    weights: Weights
    centred: bool
    seed: int
    stop: StopSignal


class _MemberFold(NamedTuple):
    learner: Learner
    preparation: Preparation
    train: Ints
    held_out: Ints


def _fit(shared: _MemberInputs, task: _MemberFold) -> _MemberFit:
    learner, preparation = copy(task.learner), task.preparation
    learner.stop = shared.stop
    x, weights = preparation.apply(shared.x, task.train), weights_at(shared.weights, task.train)
    learner.fit(x, shared.y[task.train], shared.seed, weights)
    centre = mean_of(learner.predict(x), weights) if shared.centred else 0.0
    if not len(task.held_out):
        return _MemberFit(learner, preparation, learner.takes_part, centre, np.empty(0))
    held_out = learner.predict(preparation.apply(shared.x, task.held_out))
    return _MemberFit(None, preparation, learner.takes_part, centre, held_out - centre)


def _run_serially(shared: _MemberInputs, tasks: list[_MemberFold]) -> list[_MemberFit]:
    fits = []
    with progress_bar(TITLE, len(tasks)) as bar:
        for task in tasks:
            fits.append(_fit(shared, task))
            bar.update()
    return fits
