"""Built-in teachers: one learner or several, fitted fold by fold and mixed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ldviz.learners.base import Learner
from ldviz.learners.prediction_checks import check_predictions
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.workers import one_thread
from ldviz.teachers.lesson import CrossFit, Lesson
from ldviz.teachers.members import fit_members
from ldviz.teachers.preparation import MOST_COLUMNS, Preparation
from ldviz.teachers.rows import TeacherRows

_PULL_ROWS = 30  # the pull toward equal weights counts for about this many rows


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

    members: dict[str, Learner]
    weights: dict[str, float]
    n_features_in_: int
    preparation: Preparation
    offset: float
    scale: float
    outcome: Outcome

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


def train_default(lesson: Lesson) -> CrossFit:
    """``teacher="auto"``: the blend that the outcome gives for a table of this size."""
    return train_blend(lesson.outcome.default_learners(*_screened_shape(lesson)), lesson)


def train_xgboost(lesson: Lesson) -> CrossFit:
    """``teacher="xgboost"``: a blend of one."""
    return train_blend(
        {"XGBoost": lesson.outcome.xgboost_learner(*_screened_shape(lesson))}, lesson
    )


def train_blend(learners: dict[str, Learner], lesson: Lesson, *, serial: bool = False) -> CrossFit:
    """Fit every learner on every split, and weigh them by their out-of-fold predictions.

    ``serial`` is for a learner that spreads its own work over the cores or a GPU.
    """
    x, y, outcome = lesson.rows.encoded(), lesson.y, lesson.outcome
    centre, scale = outcome.units(y)
    if (centre, scale) != (0, 1):  # rounded, so that a change of units leaves the same numbers
        y = ((y - centre) / scale).astype(np.float32).astype(np.float64)
    by_split = fit_members(list(learners.values()), x, y, lesson, serial=serial)
    held_out = lesson.pool([np.column_stack([f.held_out for f in fits]) for fits in by_split[:-1]])

    # A fold's weights come from the other folds' rows, or the blend's loss would flatter it.
    mixed = np.empty(len(y))
    with one_thread():
        for fits, (train, rows) in zip(by_split, lesson.splits, strict=True):
            taking_part = np.array([fit.takes_part for fit in fits])
            weights = _weigh(held_out[train], y[train], taking_part, lesson.outcome)
            mixed[rows] = held_out[rows] @ weights
    out_of_fold = outcome.clip(check_predictions(centre + scale * mixed, len(y)))

    final = by_split[-1]  # and ``weights`` is now that of the last split, the final fit
    blend = Blend(
        members={n: fit.learner for n, fit, w in zip(learners, final, weights, strict=True) if w},
        weights=dict(zip(learners, weights.tolist(), strict=True)),
        n_features_in_=x.shape[1],
        preparation=final[0].preparation,
        offset=centre - scale * float(weights @ [fit.centre for fit in final]),
        scale=scale,
        outcome=outcome,
    )
    return CrossFit(blend, out_of_fold, blend, _screening_notes(x.shape[1]))


def _weigh(predictions: Floats, y: Floats, taking_part: Bools, outcome: Outcome) -> Floats:
    """Non-negative weights that sum to one and minimise the loss, drawn toward equal.

    Free weights could shrink the blend to a constant, which on pure noise would tie with the
    student and win half the time.
    """
    weights = taking_part / taking_part.sum()
    if taking_part.sum() > 1:
        columns = predictions[:, taking_part]
        unit = outcome.mean_loss(y, predictions @ weights) or 1.0
        pull = _PULL_ROWS / len(y)
        weights[taking_part] = minimize(
            lambda shares: outcome.mean_loss(y, columns @ shares) / unit + pull * shares @ shares,
            weights[taking_part],
            method="SLSQP",
            bounds=[(0, 1)] * columns.shape[1],
            constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        ).x
        weights[weights < 1e-3] = 0  # not worth keeping a model for
    return weights / weights.sum()


def _screened_shape(lesson: Lesson) -> tuple[int, int]:
    n_rows, n_columns = lesson.rows.encoded().shape
    return n_rows, min(n_columns, MOST_COLUMNS)


def _screening_notes(n_columns: int) -> tuple[str, ...]:
    if n_columns <= MOST_COLUMNS:
        return ()
    return (
        f"The teacher reads the {MOST_COLUMNS} of {n_columns:,} columns most correlated with the "
        "outcome, chosen inside each fold.",
    )
