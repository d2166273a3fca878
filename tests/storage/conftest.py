import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.special import expit

import ldviz


def _fit(kind="continuous", n=60, p=4, queries=None, observed=True, **options):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((n + 12, p))
    X = pd.DataFrame(x, index=[f"row {i}" for i in range(len(x))]).add_prefix("x")
    X["kind"] = np.resize(["a", "b", "c", "a"], len(x))
    truth = 2 * np.abs(x[:, 0]) + 2 * x[:, 1] * x[:, 2] + x[:, 1] - 1.5
    y, teacher = pd.Series(truth + rng.normal(0, 0.3, len(x)), X.index, name="size"), truth
    if kind == "binary":
        teacher = expit(truth / 2)
        y = pd.Series(np.where(rng.random(len(x)) < teacher, "yes", "no"), X.index)
    elif kind == "survival":
        teacher = truth / 2
        times = rng.exponential(np.exp(-teacher))
        y = pd.DataFrame({"time": times, "event": rng.random(len(x)) < 0.8}, X.index)
    tables = {"X": X[:n], "y": y[:n], "teacher_input": teacher[:n]}
    if queries:
        some_unknown = y[n:-1].reindex(X.index[n:])
        tables |= {"X_query": X[n:], "teacher_input_query": teacher[n:]}
        tables["y_query"] = some_unknown if observed else None
    quick = {"teacher": "precomputed", "n_refits": 5, "t": 0.1, "k": 2, "lam": 0.05, "n_jobs": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ldviz.LdvizWarning)
        return ldviz.distill(**tables, **quick | options)


@pytest.fixture(scope="session")
def fit():
    """Quick local models of a small curved simulation, with `distill`'s options."""
    return _fit


@pytest.fixture(scope="session")
def distance():
    return lambda queries, training: cdist(queries[["x0"]], training[["x0"]])


@pytest.fixture
def reloaded(tmp_path):
    return lambda models: ldviz.load(models.save(tmp_path / "models.ldviz"))
