"""Noticing a teacher that looks too good to be true."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.runtime.arrays import Floats
from ldviz.teachers.built_in.blend import train_default
from ldviz.teachers.candidates import Candidate
from ldviz.teachers.cross_fitting import TrainingSet

_FEWEST_ROWS = 20  # with fewer, a perfect score can be luck
_COPY_CORRELATION = 0.9999
_MEMORISED = 0.5  # of the error of a teacher that has not seen the rows
_BLOCK_COLUMNS = 32


def suspicion(candidate: Candidate, out_of_fold: Floats, training_set: TrainingSet) -> str | None:
    """Why the teacher should not be believed, if there is a reason."""
    if len(training_set.y) < _FEWEST_ROWS:
        return None
    opening = f"The teacher {candidate.name} looks too good to be true"
    if (column := _copy_of_outcome(training_set.rows.original, training_set.y)) is not None:
        return f"{opening}: the column {column!r} is a copy of the outcome. Drop that column."
    unexplained = training_set.outcome.unexplained(training_set.y, out_of_fold)
    if unexplained < training_set.outcome.suspicious:
        return (
            f"{opening}: it predicts the training rows almost perfectly. Check that the outcome "
            "is not among its features, and that it has not seen these rows."
        )
    if candidate.is_frozen and _far_ahead_of_a_fresh_teacher(unexplained, training_set):
        return (
            f"{opening}: its error is under half that of a teacher cross-validated on these "
            "rows. If it was trained on them, pass it without FrozenEstimator."
        )
    return None


def _copy_of_outcome(table: Any, y: Floats) -> Any:
    """The label of a numeric column that is the outcome, or a part of it, in other units."""
    if isinstance(table, np.ndarray) and table.ndim == 2:
        table = pd.DataFrame(table, copy=False)
    if not isinstance(table, pd.DataFrame):
        return None
    numeric = table.select_dtypes(["number", "bool"], exclude=["timedelta", "complex"])
    x = numeric.to_numpy(dtype=np.float64, na_value=np.nan)
    for outcome in y.reshape(len(y), -1).T:
        centred = outcome - outcome.mean()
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
