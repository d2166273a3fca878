import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import KFold

from ldviz.outcomes.registry import outcome_type
from ldviz.teachers import TeacherRows, fit_teacher


def _rows(table):
    def encoded():
        if isinstance(table, pd.DataFrame):
            return pd.get_dummies(table).astype(float).fillna(0).to_numpy()
        return np.asarray(table, dtype=float)

    return TeacherRows(table, encoded)


def _cox_loss(y, risk):
    time, event = y.T
    terms = [np.log(np.exp(risk[time >= time[i]]).sum()) - risk[i] for i in np.flatnonzero(event)]
    return float(np.sum(terms)) / len(y)


LOSSES = {
    "continuous": lambda y, linear: float(np.mean((y - linear) ** 2)),
    "binary": lambda y, linear: float(np.mean(np.log1p(np.exp(linear)) - y * linear)),
    "survival": _cox_loss,
}


@pytest.fixture
def rows():
    """Wraps a table as TeacherRows."""
    return _rows


@pytest.fixture
def losses():
    return LOSSES


@pytest.fixture
def three_folds():
    return lambda y: list(KFold(3, shuffle=True, random_state=0).split(y))


@pytest.fixture
def teach(three_folds):
    """fit_teacher on three folds."""

    def teach(teacher, table, y, kind="continuous", classes=None, n_jobs=1, seed=0, groups=None):
        return fit_teacher(
            teacher,
            _rows(table),
            y,
            outcome=outcome_type(kind)(classes=classes or (0, 1)),
            folds=three_folds(y),
            n_jobs=n_jobs,
            seed=seed,
            groups=groups,
        )

    return teach
