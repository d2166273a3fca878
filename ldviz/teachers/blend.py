"""Built-in teachers: one learner or several, fitted fold by fold and mixed."""

from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.progress import progress_bar
from ldviz.runtime.workers import one_thread
from ldviz.teachers.checks import check_predictions
from ldviz.teachers.learners import Learner
from ldviz.teachers.lesson import TITLE, Lesson, Trained
from ldviz.teachers.outcomes import Outcome
from ldviz.teachers.preparation import MOST_COLUMNS, Preparation
from ldviz.teachers.rows import TeacherRows


@dataclass(frozen=True, eq=False, repr=False)
class Blend:
    """A fitted built-in teacher.

    Attributes
    ----------
    members, weights : dict
        The fitted learners and their shares of the prediction, by name.
    preparation
        Its ``columns`` are the positions of the columns that passed the screening.
    """

    members: dict[str, Learner]
    weights: dict[str, float]
    preparation: Preparation
    offset: float
    scale: float
    outcome: Outcome

    def predict(self, X: Any) -> Floats:
        """Predict on the linear scale, from encoded columns in their own units."""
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


def train_blend(learners: dict[str, Learner], lesson: Lesson, *, serial: bool = False) -> Trained:
    """Fit every learner on every split, and weigh them by their out-of-fold predictions.

    ``serial`` is for a learner that spreads its own work over the cores or a GPU.
    """
    x, outcome, splits = lesson.rows.encoded(), lesson.outcome, lesson.splits
    centre, scale = outcome.units(lesson.y)
    y = lesson.y
    if (centre, scale) != (0, 1):  # rounded, so that a change of units leaves the same numbers
        y = ((y - centre) / scale).astype(np.float32).astype(np.float64)
    with one_thread():
        preparations = [
            Preparation.learn(x, train, outcome.signal(y[train])) for train, _ in splits
        ]

    shared = _Shared(x, y, outcome.is_relative, lesson.seed)
    tasks = [
        _Task(learner, preparation, *split)
        for preparation, split in zip(preparations, splits, strict=True)
        for learner in learners.values()
    ]
    fits = _run_serially(shared, tasks) if serial else lesson.run(_fit, shared, tasks)
    by_split = [fits[start : start + len(learners)] for start in range(0, len(fits), len(learners))]
    held_out = lesson.pool([np.column_stack([f.held_out for f in fits]) for fits in by_split[:-1]])

    # A fold's weights come from the other folds' rows, or the blend's loss would flatter it.
    with one_thread():
        weights = [
            _weigh(held_out[train], y[train], np.array([f.takes_part for f in fits]), outcome)
            for fits, (train, _) in zip(by_split, splits, strict=True)
        ]
    mixed = lesson.pool(
        [
            (held_out[rows] * w).sum(axis=1)
            for (_, rows), w in zip(lesson.folds, weights, strict=False)
        ]
    )

    final = list(zip(learners, by_split[-1], weights[-1], strict=True))
    blend = Blend(
        members={name: fit.learner for name, fit, weight in final if weight > 0},
        weights={name: float(weight) for name, _, weight in final},
        preparation=preparations[-1],
        offset=centre - sum(weight * fit.centre for _, fit, weight in final),
        scale=scale,
        outcome=outcome,
    )
    out_of_fold = outcome.clip(check_predictions(centre + scale * mixed, len(y)))
    return Trained(blend, out_of_fold, blend, _screening_notes(x.shape[1]))


class _Shared(NamedTuple):
    x: Floats
    y: Floats
    centred: bool
    seed: int


class _Task(NamedTuple):
    learner: Learner
    preparation: Preparation
    train: Ints
    held_out: Ints


class _Fit(NamedTuple):
    learner: Any  # of the final fit only: the folds' would just fill memory
    takes_part: bool
    centre: float
    held_out: Floats


def _fit(shared: _Shared, task: _Task) -> _Fit:
    learner = copy(task.learner)
    x = task.preparation.apply(shared.x, task.train)
    learner.fit(x, shared.y[task.train], shared.seed)
    centre = float(learner.predict(x).mean()) if shared.centred else 0.0
    if not len(task.held_out):
        return _Fit(learner, learner.takes_part, centre, np.empty(0))
    held_out = learner.predict(task.preparation.apply(shared.x, task.held_out))
    return _Fit(None, learner.takes_part, centre, held_out - centre)


def _run_serially(shared: _Shared, tasks: list[_Task]) -> list[_Fit]:
    fits = []
    with progress_bar(TITLE, len(tasks)) as bar:
        for task in tasks:
            fits.append(_fit(shared, task))
            bar.update()
    return fits


def _weigh(predictions: Floats, y: Floats, taking_part: Bools, outcome: Outcome) -> Floats:
    """Non-negative weights that sum to one and minimise the loss.

    Free weights could shrink the blend to a constant, which on pure noise would tie with the
    student and win half the time.
    """
    weights = taking_part / taking_part.sum()
    if taking_part.sum() > 1:
        columns = predictions[:, taking_part]
        unit = outcome.loss(y, predictions @ weights) or 1.0
        weights[taking_part] = minimize(
            lambda shares: outcome.loss(y, columns @ shares) / unit,
            weights[taking_part],
            method="SLSQP",
            bounds=[(0, 1)] * columns.shape[1],
            constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        ).x
        weights[weights < 1e-3] = 0  # not worth keeping a model for
    return weights / weights.sum()


def _screening_notes(n_columns: int) -> tuple[str, ...]:
    if n_columns <= MOST_COLUMNS:
        return ()
    return (
        f"The teacher reads the {MOST_COLUMNS} of {n_columns:,} columns most correlated with the "
        "outcome, chosen inside each fold.",
    )
