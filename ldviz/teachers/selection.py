"""Training the candidates and keeping the best."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pandas as pd

from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Folds
from ldviz.runtime.notices import warn
from ldviz.teachers.candidates import Candidate, candidates_of
from ldviz.teachers.cross_fitting import CrossFit, Predictor, TeacherRows, TrainingSet
from ldviz.teachers.leakage import suspicion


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
        Predictions for the training rows on the linear scale: the outcome, a clipped logit, or
        a log relative hazard.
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

    def predict(self, rows: TeacherRows) -> Floats:
        """Predict new rows on the scale of ``out_of_fold``."""
        try:
            return self._predictor(rows)
        except Exception as error:
            raise ValueError(
                f"The teacher {self.name} failed on the query rows: {_reason(error)}. "
                "Give them in the same form as the training rows."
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
) -> FittedTeacher:
    """Cross-validate each candidate in ``teacher``, and return the one with the lowest loss.

    Parameters
    ----------
    teacher
        The user's argument: a name, an estimator, or a list or dict of those.
    rows, y, outcome
        The training data, and the outcome by whose loss the student is judged too.
    folds
        The folds that the student uses too.
    n_jobs, seed
        The result depends on the seed and not on the number of workers.
    """
    candidates = candidates_of(teacher)
    rows = TeacherRows(rows.original, cache(rows.encoded))
    training_set = TrainingSet(rows, y, outcome, folds=folds, n_jobs=n_jobs, seed=seed)

    scores: dict[str, float] = {}
    failures: dict[str, str] = {}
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
                f"The teacher {candidate.name} cannot be used: {_reason(error)}. {candidate.remedy}"
            ) from error
        scores[candidate.name] = outcome.mean_loss(y, trained.out_of_fold)
        if best is None or scores[candidate.name] < scores[best[0].name]:
            best = candidate, trained
    if best is None:
        reasons = " ".join(f"{name}: {reason}." for name, reason in failures.items())
        raise ValueError(f"No candidate teacher can be used. {reasons} Try teacher='auto'.")

    winner, trained = best
    notes = [warn(f"The teacher {name} was skipped: {why}.") for name, why in failures.items()]
    notes += trained.notes
    if doubt := suspicion(winner, trained.out_of_fold, training_set):
        notes.append(warn(doubt))
    table = pd.Series(scores, name="loss").rename_axis("teacher")
    return FittedTeacher(
        winner.name, trained.model, trained.out_of_fold, table, tuple(notes), trained.predictor
    )


def _reason(error: Exception) -> str:
    """The error as a clause on one line."""
    text = " ".join(str(error).partition("Stack trace")[0].split()).rstrip(".")
    return (
        text if isinstance(error, ValueError | ImportError) else f"{type(error).__name__}: {text}"
    )
