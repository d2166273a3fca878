"""Fitting without the training rows whose outcome is missing, which ``fit`` itself refuses."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import PredefinedSplit

from ldviz.data.frames import check_alignment, row_index
from ldviz.estimators.base import LocalDistillation
from ldviz.runtime.arrays import Bools
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.rows import take_rows
from ldviz.runtime.wording import counted


def fit_known_rows(
    estimator: LocalDistillation,
    known: Bools,
    X: Any,
    y: Any,
    *,
    teacher_input: Any,
    cv_groups: Any,
) -> None:
    """Fit the estimator where ``known`` holds, and note that the other rows were dropped."""
    if not known.any():
        raise ValueError(Message("{y} is missing in every row, so there is nothing to learn from."))
    for name, values in ("teacher_input", teacher_input), ("cv_groups", cv_groups):
        if values is not None:
            check_alignment(values, n_rows=len(known), index=row_index(X), argument=name)
    note = warn(f"Dropped {counted(int((~known).sum()), 'training row')} with a missing outcome.")
    estimator.cv = _renumbered(estimator.cv, known)
    rows = np.flatnonzero(known)
    X, y, teacher_input, cv_groups = (take_rows(v, rows) for v in (X, y, teacher_input, cv_groups))
    trained = estimator.fit(X, y, teacher_input, cv_groups=cv_groups)._trained
    context = replace(trained.context, notes=(note, *trained.context.notes))
    if row_index(X) is None:  # Unlabelled rows keep their numbers in the table as it was given.
        context = replace(context, training_index=pd.Index(rows))
    estimator._trained = replace(trained, context=context)


def _renumbered(cv: Any, known: Bools) -> Any:
    """Splits that name positions, as they are once the other rows are gone."""
    if isinstance(cv, PredefinedSplit):
        cv = cv.split()
    if hasattr(cv, "split") or not isinstance(cv, Iterable):
        return cv
    rows = np.arange(len(known))
    return [tuple(np.flatnonzero(np.isin(rows, rows[part])[known]) for part in pair) for pair in cv]
