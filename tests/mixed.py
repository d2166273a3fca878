"""A small table with every kind of column, and sets fitted to it once for many tests."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import ldviz

RARE_JOBS = ["diver", "poet"]


def table(kind="continuous", n=160, seed=0):
    """The slope of ``dose`` has one sign for owners and the other for the rest."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "dose": rng.normal(50, 10, n),
            "income": np.where(rng.random(n) < 0.1, np.nan, rng.integers(20_000, 90_000, n)),
            "job": rng.choice(["fixed", "part-time", "freelance"], n).astype(object),
            "owner": rng.random(n) < 0.5,
            "start": pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(0, 3000, n), "D"),
            "reference": [f"secret-{seed}-{i}" for i in range(n)],
        },
        [f"case {i}" for i in range(n)],
    )
    X.iloc[1:7, 2] = [*RARE_JOBS, *RARE_JOBS, None, None]
    signal = np.where(X["owner"], 3, -1.5) * (X["dose"] - 50) / 10 - 1.5 * (X["job"] == "part-time")
    if kind == "continuous":
        return X, (signal + rng.normal(0, 0.4, n)).rename("response")
    if kind == "binary":
        return X, (signal + rng.logistic(0, 0.5, n) > 0).rename("repaid")
    if kind == "multiclass":
        grades = np.digitize(signal + rng.logistic(0, 0.5, n), [-1, 1])
        return X, pd.Series(np.array(["low", "mid", "high"])[grades], X.index, name="grade")
    if kind == "count":
        years = rng.uniform(0.5, 3, n)
        claims = rng.poisson(years * np.exp(signal / 3))
        return X, pd.DataFrame({"claims": claims, "exposure": years}, X.index)
    time = rng.exponential(np.exp(-signal))
    return X, pd.DataFrame({"time": np.minimum(time, 5), "event": time < 5}, X.index)


def fit(X, y, **settings):
    settings = {"n_refits": 8, "t": 0.5, "k": 2, "cv": 2, "n_jobs": 1, "mu": 2} | settings
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ldviz.LdvizWarning)
        return ldviz.distill(X, y, progress=False, **settings)


@cache
def _fitted(kind, locality):
    return fit(*table(kind), locality=locality)


def models(kind="continuous", locality="prediction"):
    """With the default teacher."""
    return _fitted(kind, locality)
