"""Small tables with known effects, and sets that cost next to nothing to fit."""

import numpy as np
import pandas as pd

from examples.evidence.planted import outcome, quick_set

KINDS = ["continuous", "binary", "count", "survival"]


def table(n=600, seed=0):
    """Columns that say nothing of each other."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "age": rng.normal(50, 10, n),
            "dose": rng.uniform(0, 4, n),
            "treated": rng.integers(2, size=n),
            "arm": rng.choice(["a", "b", "c"], n, p=[0.5, 0.3, 0.2]),
        }
    )


def straight(X):
    return 0.03 * (X["age"] - 50) + 0.6 * X["treated"] - 0.5 * (X["arm"] == "c") - 0.2


def drawn(kind, eta, seed=0):
    rng = np.random.default_rng([seed, 1])
    return outcome(kind, np.asarray(eta, dtype=float), rng.normal(size=len(eta)), rng)


def fitted(X, eta, kind="continuous", seed=0, y=None, **given):
    y = drawn(kind, eta, seed).set_axis(X.index) if y is None else y
    return quick_set(kind, X, y, np.asarray(eta, dtype=float), **given)


def covers(row, truth):
    return row["conf_low"] <= truth <= row["conf_high"]
