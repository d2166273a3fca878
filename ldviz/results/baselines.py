"""Sharing a local model's baseline out among the columns that cause it.

A row's steps are its coefficients times its values, and so miss whatever bends: the baseline makes
up the difference. To see which columns bend, small boosted trees learn what the teacher's
predictions hold beyond the global model, and Tree SHAP credits each column with its part. The
baseline then goes to the columns whose steps fall short of that credit, in proportion to the
shortfall. Each share has the baseline's sign, so the shares never cancel.
"""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from ldviz.fitting.student import Student
from ldviz.results.result import Result
from ldviz.results.tables import by_column
from ldviz.runtime.arrays import Floats, Ints, thinned

#: A row's baseline goes to at most so many columns.
MOST_SHARES = 4
# A shortfall below this part of the row's largest is taken for the trees' own error.
_LEAST_SHORTFALL = 0.2
# These bound the trees' work to about a second.
_MOST_FEATURES, _MOST_ROWS, _ROUNDS = 300, 5_000, 60
_ROWS_FOR_SIZES = 500
_TREES = {"max_depth": 4, "eta": 0.15, "min_child_weight": 5, "max_bin": 64, "nthread": 1}

_CREDITS: WeakKeyDictionary[Student, Callable[[Floats], Floats]] = WeakKeyDictionary()


def shares(result: Result, rows: Ints) -> Floats:
    """Row × column: each row's baseline, shared out."""
    student, steps = (
        result.student,
        by_column(result, result.fits.coef[rows] * result.queries.x[rows]),
    )
    baseline = result.fits.intercept[rows, None] - student.global_fit.intercept
    if not baseline.any():
        return np.zeros_like(steps)
    gaps = _credits(result, result.queries.x[rows]) - steps
    shortfall = np.maximum(gaps * np.sign(baseline), 0.0)
    # If no column falls short, the baseline goes where the steps and the credit differ at all.
    for fallback in np.abs(gaps), np.abs(steps), np.ones_like(steps):
        shortfall = np.where(shortfall.any(axis=1, keepdims=True), shortfall, fallback)
    shortfall[shortfall < _LEAST_SHORTFALL * shortfall.max(axis=1, keepdims=True)] = 0.0
    smaller = np.argsort(-shortfall, axis=1, kind="stable")[:, MOST_SHARES:]
    np.put_along_axis(shortfall, smaller, 0.0, axis=1)
    return baseline * shortfall / shortfall.sum(axis=1, keepdims=True) + 0.0


def column_sizes(result: Result) -> Floats:
    """How much each column moves the teacher's predictions for the training rows, bends and all."""
    rows = thinned(np.arange(len(result.student.y)), _ROWS_FOR_SIZES)
    return np.abs(_credits(result, result.student.training.x[rows])).mean(axis=0)


def _credits(result: Result, x: Floats) -> Floats:
    if result.student not in _CREDITS:
        _CREDITS[result.student] = _credit(result.student)
    return by_column(result, _CREDITS[result.student](x))


def _credit(student: Student) -> Callable[[Floats], Floats]:
    """From standardised rows to what each feature adds to the teacher's prediction."""
    import xgboost

    fit, rows = student.global_fit, thinned(np.arange(len(student.y)), _MOST_ROWS)
    x, coef = student.training.x[rows], fit.coef
    beyond = student.training.teacher[rows] - fit.linear(x)
    beyond -= beyond.mean()
    lead = np.abs(beyond @ x) + np.abs(beyond @ x**2)
    used = np.sort(np.lexsort((-lead, coef == 0))[:_MOST_FEATURES])
    size = beyond.std() or 1.0  # The trees work in single precision.
    table = xgboost.DMatrix(x[:, used], beyond / size, nthread=1)
    trees = xgboost.train(_TREES | {"base_score": 0.0}, table, _ROUNDS)

    def credit(queries: Floats) -> Floats:
        table = xgboost.DMatrix(np.clip(queries[:, used], -1e30, 1e30), nthread=1)
        found = queries * coef
        found[:, used] += size * trees.predict(table, pred_contribs=True)[:, :-1].astype(float)
        return found

    return credit
