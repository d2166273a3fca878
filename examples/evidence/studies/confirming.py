"""Subgroups found on half the rows and tested on the rest: planted types, and mere chance."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ldviz

from .. import planted
from ..cache import Row, Runs
from ..functions import SEVEN

ROUNDS = 100
_QUICK: dict[str, Any] = {"t": 1, "n_refits": 20, "n_jobs": 1}


def runs(data: Path, seed: int) -> Runs:
    return {"both": partial(measure, data, seed)}


def measure(data: Path, seed: int, n: int = 600) -> list[Row]:
    """Planted types take longer, and have every fourth round."""
    rows = [by_chance(data, 7_000 + seed, n)]
    return rows if seed % 4 else [*rows, of_types(["marked", "threshold"][seed // 4 % 2], seed, n)]


def of_types(name: str, seed: int, n: int) -> Row:
    X, y, _ = SEVEN[name](2 * n, 7_000 + seed)
    models = ldviz.distill(X[:n], y[:n], teacher="xgboost", locality="effects", **_QUICK)
    return {"truth": "types", **_verdict(models, X[n:], y[n:])}


def by_chance(data: Path, seed: int, n: int) -> Row:
    """One line holds in all rows, and a fixed ``mu`` and ``k`` force subgroups out of it."""
    rng = np.random.default_rng(seed)
    X = planted.sample(data, 2 * n, rng)
    numbers = planted.standardised(X.select_dtypes("number"))
    line = planted.standardised(numbers @ rng.normal(size=numbers.shape[1]))
    y, teacher = pd.Series(line + rng.normal(size=2 * n)), line + rng.normal(0, 0.3, 2 * n)
    options = {"teacher": "precomputed", "mu": 4, "k": 2 + seed % 2, **_QUICK}
    models = ldviz.distill(X[:n], y[:n], teacher_input=teacher[:n], **options)
    return {"truth": "chance", **_verdict(models, X[n:], y[n:])}


def _verdict(models: ldviz.LocalModelSet, X: pd.DataFrame, y: pd.Series) -> Row:
    if models.subgroups is None:
        return {"found": False, "any": False, "all": False}
    confirmed = models.confirm(X, y).groupby("subgroup")["confirmed"].any()
    return {"found": True, "any": confirmed.any(), "all": confirmed.all()}
