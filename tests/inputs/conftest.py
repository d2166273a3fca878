import numpy as np
import pandas as pd
import pytest

import ldviz

N_ROWS = 80


@pytest.fixture
def X():
    values = np.random.default_rng(0).uniform(-2, 2, (N_ROWS, 3)).round(3)
    return pd.DataFrame(values, columns=["a", "b", "c"])


@pytest.fixture
def truth(X):
    """A bend that no one linear model can follow."""
    return (2 * X["a"].abs() + X["b"]).to_numpy()


@pytest.fixture
def y(truth):
    return truth + np.random.default_rng(1).normal(0, 0.4, N_ROWS)


@pytest.fixture
def fit(y, truth):
    """`distill` with quick settings. Unless a teacher is named, it is the truth itself."""

    def distill(X, y=y, X_query=None, y_query=None, **options):
        if "teacher" not in options:
            known = {"teacher": "precomputed", "teacher_input": truth}
            if X_query is not None:  # The queries stand for the first training rows.
                known["teacher_input_query"] = truth[: np.shape(X_query)[0]]
            options = known | options
        quick = {"lam": 0.02, "n_refits": 0, "t": 0.5, "k": 2, "n_jobs": 1}
        return ldviz.distill(X, y, X_query, y_query, **quick | options)

    return distill
