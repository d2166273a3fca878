"""Planted types behind a binary or a survival outcome, under locality by effects."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ldviz

from ..cache import Row, Runs
from ..functions import SEVEN, draw, outcome_from
from ..recovery import slope_r2, subgroup_scores

ROUNDS = 5


def runs(data: Path, seed: int) -> Runs:
    return {
        f"{name}-{kind}": partial(measure, name, kind, seed)
        for name in ("marked", "threshold")
        for kind in ("binary", "survival")
    }


def measure(name: str, kind: str, seed: int, n: int = 3_000, teacher: Any = "auto") -> list[Row]:
    split, slopes = draw(partial(SEVEN[name], noise=0), n, 200, seed)
    y = outcome_from(split.y.to_numpy(), kind, np.random.default_rng([seed, 1]))
    options = {"teacher": teacher, "locality": "effects", "n_jobs": 1, "random_state": seed}
    models = ldviz.distill(split.X, y, split.X_query, **options)
    recovered = slope_r2(models.coef_original, slopes, split.X)
    scores = {"slope_r2": recovered, **subgroup_scores(models, slopes)}
    return [{"function": name, "kind": kind, **scores}]
