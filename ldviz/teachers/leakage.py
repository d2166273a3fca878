"""Noticing a teacher that looks too good to be true."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.runtime.arrays import Floats, cluster_sums
from ldviz.runtime.messages import Message
from ldviz.teachers.built_in.blend import train_default
from ldviz.teachers.candidates import Candidate
from ldviz.teachers.cross_fitting import TrainingSet

_FEWEST_ROWS = 20  # with fewer, a perfect score can be luck
_COPY_CORRELATION = 0.9999
_MEMORISED = 0.5  # of the error of a teacher that has not seen the rows
_BLOCK_COLUMNS = 32
_CLEAR_SCORE = 3.0  # standard errors
_FAR_AHEAD = "its error is under half that of a teacher cross-validated on these rows"


def suspicion(candidate: Candidate, out_of_fold: Floats, training_set: TrainingSet) -> str | None:
    """Why the teacher should not be believed, if there is a reason."""
    if len(training_set.y) < _FEWEST_ROWS:
        return None
    opening = f"The teacher {candidate.name} looks too good to be true"
    if (column := _copy_of_outcome(training_set)) is not None:
        return f"{opening}: the column {column!r} is a copy of the outcome. Drop that column."
    unexplained = training_set.outcome.unexplained(training_set.y, out_of_fold)
    if unexplained < training_set.outcome.suspicious:
        return (
            f"{opening}: it predicts the training rows almost perfectly. Check that the outcome "
            "is not among its features, and that it has not seen these rows."
        )
    if candidate.is_frozen and _far_ahead_of_a_fresh_teacher(unexplained, training_set):
        return (
            f"{opening}: {_FAR_AHEAD}. If it was trained on them, pass an estimator that ldviz can "
            "fit itself, without FrozenEstimator."
        )
    return None


def in_sample_suspicion(given: Floats, linear: Floats, training_set: TrainingSet) -> str | None:
    """Whether precomputed predictions look as if they were made on rows that their model had seen.

    They may come from other data than the table, so being far ahead is not enough. ``linear`` is
    the global model's out-of-fold predictions, which spare most calls a fresh teacher's fit.
    """
    y, outcome = training_set.y, training_set.outcome
    unexplained = outcome.unexplained(y, given)
    if len(y) < _FEWEST_ROWS or unexplained < outcome.suspicious:  # ``suspicion`` has said so.
        return None

    def has_memorised(honest: Floats) -> bool:
        # A model that has seen a row moves toward its outcome and stops short. What an honest one
        # adds to another's prediction says nothing about its own residual.
        score = outcome.residuals(y, given) * (given - honest - np.mean(given - honest, axis=0))
        score = cluster_sums(score.reshape(len(y), -1).sum(axis=1), training_set.groups)
        is_drawn_to_y = score.sum() > _CLEAR_SCORE * np.linalg.norm(score)
        return bool(is_drawn_to_y and unexplained < _MEMORISED * outcome.unexplained(y, honest))

    if not (has_memorised(linear) and has_memorised(train_default(training_set).out_of_fold)):
        return None
    return Message(
        "The precomputed teacher looks too good to be true: {}. If it was trained on them, give "
        "out-of-fold predictions as {teacher_input}, such as cross_val_predict makes.",
        _FAR_AHEAD,
    )


def _copy_of_outcome(training_set: TrainingSet) -> Any:
    """The label of a numeric column that is the outcome, or a part of it, in other units.

    An entry or an exposure may well be a feature, and an entry can all but equal the time.
    """
    table, outcome, parts = training_set.rows.original, training_set.outcome, []
    by_name = outcome.split(training_set.y)
    beside = [by_name[name] for name in outcome.optional_columns if name in by_name]
    for name in outcome.columns:
        if all(_copy_of(by_name[name], other[:, None]) is None for other in beside):
            parts.append(by_name[name])
    copies = (_copy_of(part, table) for part in parts)
    return next((copy for copy in copies if copy is not None), None)


def _copy_of(values: Floats, table: Any) -> Any:
    if isinstance(table, np.ndarray) and table.ndim == 2:
        table = pd.DataFrame(table, copy=False)
    if not isinstance(table, pd.DataFrame):
        return None
    numeric = table.select_dtypes(["number", "bool"], exclude=["timedelta", "complex"])
    x = numeric.to_numpy(dtype=np.float64, na_value=np.nan)
    centred = values - values.mean()
    for start in range(0, x.shape[1], _BLOCK_COLUMNS):
        with np.errstate(all="ignore"):  # a constant or incomplete column gives NaN: no copy
            block = x[:, start : start + _BLOCK_COLUMNS]
            block = block - block.mean(axis=0)
            size = np.linalg.norm(block, axis=0) * np.linalg.norm(centred)
            copies = np.flatnonzero(np.abs(centred @ block) / size > _COPY_CORRELATION)
        if len(copies):
            return numeric.columns.tolist()[start + copies[0]]
    return None


def _far_ahead_of_a_fresh_teacher(unexplained: float, training_set: TrainingSet) -> bool:
    try:
        fresh = train_default(training_set).out_of_fold
    except ValueError:  # the teacher reads something other than a table
        return False
    return unexplained < _MEMORISED * training_set.outcome.unexplained(training_set.y, fresh)
