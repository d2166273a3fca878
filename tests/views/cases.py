"""Small sets of local models, one for each kind of result that the views must handle."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import ldviz

AWKWARD_NAMES = [
    "</script><img src=x onerror=alert(1)>",
    "a.b[0]",
    'it\'s "quoted" \\',
    "=1+1",
]


def table(n=150, p=4, seed=0):
    """Features, and a signal whose slope in the second depends on the sign of the first."""
    x = np.random.default_rng(seed).normal(size=(n, p))
    signal = 3 * x[:, 0] + 2 * (x[:, 0] > 0) * x[:, 1] + 0.3 * x[:, 2]
    names = ["dose", "age", "weight", *(f"noise {j}" for j in range(1, p - 2))]
    return pd.DataFrame(50 + 10 * x, [f"patient {i:03}" for i in range(n)], names), signal


def fit(X, signal, *, y=None, queries=None, observed=True, **settings):
    """The teacher is the signal itself. The first ``queries`` rows are held out, if any are."""
    if y is None:
        noise = np.random.default_rng(1).normal(0, 0.5, len(X))
        y = pd.Series(signal + noise, X.index, name="response")
    settings = {"n_refits": 20, "t": 0.5, "n_jobs": 1, "progress": False} | settings
    arguments = (X, y)
    if queries:
        arguments = (X[queries:], y[queries:], X[:queries], y[:queries] if observed else None)
        signal, settings["teacher_input_query"] = signal[queries:], signal[:queries]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ldviz.LdvizWarning)
        return ldviz.distill(*arguments, teacher="precomputed", teacher_input=signal, **settings)


def _awkward():
    X, signal = table(60)
    labels = [f"{AWKWARD_NAMES[i % 4]} {i}" for i in range(len(X))]
    X = X.set_axis(labels).set_axis(AWKWARD_NAMES, axis=1)
    return fit(X, signal, y=pd.Series(signal + X.iloc[:, 3] / 40 - 1.25, name='<b>"y"</b> \\'), k=2)


def _binary():
    X, signal = table(260)
    chance = 1 / (1 + np.exp(-(np.abs(signal) - 2.5) / 1.5))
    y = np.where(np.random.default_rng(2).random(len(X)) < chance, "yes", "no")
    return fit(X, chance, y=pd.Series(y, X.index, name="relapse"), queries=30, n_refits=10, t=0.1)


def _survival():
    X, signal = table(200)
    risk, rng = np.abs(signal) / 2 - np.abs(signal).mean() / 2, np.random.default_rng(3)
    event, end = 100 * rng.exponential(np.exp(-risk)), rng.uniform(50, 400, len(X))
    y = pd.DataFrame({"time": np.minimum(event, end), "event": event < end}, X.index)
    return fit(X, risk, y=y, queries=30, n_refits=10, t=0.1, k=2)


def _reverted():
    X, signal = table(80)
    return fit(X, signal + np.random.default_rng(4).normal(0, 9, 80), y=pd.Series(signal, X.index))


def _one_feature():
    X, _ = table(60)
    return fit(X[["dose"]], np.exp(X["dose"].to_numpy() / 15), n_refits=5)


def _labelled(index):
    X, signal = table(len(index))
    return fit(X.set_axis(index), signal, n_refits=5)


def _own_distance(queries, training):
    return np.subtract.outer(np.asarray(queries)[:, 0], np.asarray(training)[:, 0]) ** 2 / 100


def _subset():
    """All of one subgroup, so that the others are empty."""
    whole = models("plain")
    return whole.subset(whole.subgroups.labels == 2)


_RECIPES = {
    "plain": lambda: fit(*table(), t="auto", k=2),
    "awkward": _awkward,
    "binary": _binary,
    "survival": _survival,
    "reverted": _reverted,
    "ridge": lambda: fit(*table(60), l1_ratio=0, n_refits=10),
    "no refits": lambda: fit(*table(), queries=40, observed=False, n_refits=0),
    "one query": lambda: fit(*table(), queries=1),
    "one feature": _one_feature,
    "hdbscan": lambda: models("plain").cluster(method="hdbscan"),
    "subset": _subset,
    "two rows": lambda: models("plain").subset(["patient 000", "patient 001"]),
    "by features": lambda: fit(*table(60), locality="features", n_refits=0),
    "uniform": lambda: fit(*table(60), locality="uniform", n_refits=0),
    "own distance": lambda: fit(*table(60), locality=_own_distance, n_refits=0),
    "repeated labels": lambda: _labelled(["a", "b", "c"] * 14),
    "dates": lambda: _labelled(pd.date_range("2024-01-01", periods=40)),
    "two levels": lambda: _labelled(pd.MultiIndex.from_product([["north", "south"], range(20)])),
    "many features": lambda: fit(*table(60, 80), n_refits=5),
    "many rows": lambda: fit(*table(5_400, 60), queries=5_200, n_refits=0),
}
NAMES = list(_RECIPES)


@cache
def models(name):
    return _RECIPES[name]()
