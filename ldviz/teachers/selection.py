"""Training the candidates and keeping the best."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Folds, Ints, Weights
from ldviz.runtime.messages import Message, Setting, message_of
from ldviz.runtime.notices import caution, warn
from ldviz.teachers.built_in.blend import Blend, ClassBlends
from ldviz.teachers.candidates import Candidate, candidates_of
from ldviz.teachers.cross_fitting import CrossFit, Predictor, TeacherRows, TrainingSet
from ldviz.teachers.leakage import suspicion
from ldviz.teachers.supplied import is_recalibrated, reads_table


@dataclass(frozen=True, eq=False)
class FittedTeacher:
    """The chosen teacher.

    Attributes
    ----------
    name
        A short name for people.
    model
        The model fitted on all rows, or ``None`` for precomputed predictions.
    out_of_fold
        Predictions for the training rows on the linear scale: the outcome, a clipped logit (one
        for each of several classes), a log rate, or a log relative hazard.
    scores
        The cross-validated loss of each candidate that could be used.
    notes
        What was skipped, changed or doubtful.
    """

    name: str
    model: Any
    out_of_fold: Floats = field(repr=False)
    scores: pd.Series = field(repr=False)
    notes: tuple[str, ...]
    _predictor: Predictor = field(repr=False)

    @property
    def is_storable(self) -> bool:
        """Whether a saved file can hold it."""
        return isinstance(self.model, Blend | ClassBlends) and self.model.is_storable

    @property
    def reads_table(self) -> bool:
        """Whether it reads the rows as the user gave them, and not their encoding."""
        return not isinstance(self.model, Blend | ClassBlends) and reads_table(self._predictor)

    @property
    def is_recalibrated(self) -> bool:
        return is_recalibrated(self._predictor)

    def predict(self, rows: TeacherRows) -> Floats:
        """Predict new rows on the scale of ``out_of_fold``."""
        try:
            return self._predictor(rows)
        except Exception as error:
            raise ValueError(
                Message(
                    "The teacher {} failed on the query rows: {}. Give them in the same form as "
                    "the training rows.",
                    self.name,
                    _reason(error),
                )
            ) from error


def fit_teacher(
    teacher: Any,
    rows: TeacherRows,
    y: Floats,
    *,
    outcome: Outcome,
    folds: Folds,
    n_jobs: int | None,
    seed: int,
    groups: Any = None,
    weights: Weights = None,
    was_recalibrated: bool = False,
) -> FittedTeacher:
    """Cross-validate each candidate in ``teacher``, and return the one with the lowest loss.

    Parameters
    ----------
    teacher
        The user's argument: a name, an estimator, or a list or dict of those.
    rows, y, weights, outcome
        The training data, and the outcome by whose loss the student is judged too.
    folds
        The folds that the student uses too.
    n_jobs, seed
        The result depends on the seed and not on the number of workers.
    groups
        The user's ``cv_groups``, for a teacher that divides its own rows.
    was_recalibrated
        For the teacher of a saved set: whether it was when that set was fitted.
    """
    candidates = candidates_of(teacher)
    rows = TeacherRows(rows.original, cache(rows.encoded))
    if groups is not None:
        groups = group_numbers(groups)
    training_set = TrainingSet(
        rows, y, outcome, folds, n_jobs, seed, groups, weights, was_recalibrated
    )

    scores: dict[str, float] = {}
    failures: dict[str, str] = {}
    misread: dict[str, str] = {}
    best: tuple[Candidate, CrossFit] | None = None
    for candidate in candidates:
        try:
            trained = candidate.train(training_set)
        except Exception as error:
            if len(candidates) > 1:
                failures[candidate.name] = _reason(error)
                continue
            if isinstance(error, ImportError):
                raise
            raise ValueError(
                Message(
                    "The teacher {} cannot be used: {}. {}",
                    candidate.name,
                    _reason(error),
                    candidate.remedy,
                )
            ) from error
        scores[candidate.name] = training_set.loss(trained.out_of_fold)
        if trained.misreading:
            misread[candidate.name] = trained.misreading
        if best is None or scores[candidate.name] < scores[best[0].name]:
            best = candidate, trained
    if best is None:
        reasons = " ".join(f"{name}: {reason}." for name, reason in failures.items())
        raise ValueError(
            Message(
                "No candidate teacher can be used. {} Try {}.", reasons, Setting("teacher", "auto")
            )
        )

    winner, trained = best
    notes = [warn(f"The teacher {name} was skipped: {why}.") for name, why in failures.items()]
    notes += [*map(warn, trained.warnings), *trained.notes]
    for name, words in misread.items():
        tell = caution if name == winner.name else warn
        who = "The precomputed teacher" if name == "precomputed" else f"The teacher {name}"
        notes.append(tell(f"{who} tracks the outcome, but on another scale. {words}"))
    if doubt := suspicion(winner, trained.out_of_fold, training_set):
        notes.append(caution(doubt))
    table = pd.Series(scores, name="loss").rename_axis("teacher")
    return FittedTeacher(
        name=winner.name,
        model=trained.model,
        out_of_fold=trained.out_of_fold,
        scores=table,
        notes=tuple(notes),
        _predictor=trained.predictor,
    )


def group_numbers(groups: Any) -> Ints:
    """The user's ``cv_groups`` as numbers from 0."""
    return pd.factorize(np.ravel(groups), sort=True, use_na_sentinel=False)[0]


def _reason(error: Exception) -> str:
    """The error as a clause on one line."""
    if isinstance(message := message_of(error), Message) and not message.endswith("."):
        return message  # one of ours, written as a clause
    text = " ".join(str(error).partition("Stack trace")[0].split()).rstrip(".")
    return (
        text if isinstance(error, ValueError | ImportError) else f"{type(error).__name__}: {text}"
    )
