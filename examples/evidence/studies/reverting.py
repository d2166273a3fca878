"""How often the default teacher gives way to the global model when there is nothing to add."""

from functools import partial
from pathlib import Path

import numpy as np

import ldviz

from ..cache import Row, Runs

ROUNDS = 25
SLOPES = {"linear": (1.0, -1.0, 0.5), "noise": (0.0, 0.0, 0.0)}


def runs(data: Path, seed: int) -> Runs:
    return {f"{kind}-{n}": partial(measure, kind, n, seed) for kind in SLOPES for n in (200, 1000)}


def measure(kind: str, n: int, seed: int) -> list[Row]:
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 10))
    y = x[:, :3] @ SLOPES[kind] + rng.normal(size=n)
    model = ldviz.LocalDistillationRegressor(n_jobs=1, random_state=seed).fit(x, y)
    return [{"kind": kind, "n": n, "mu": model.mu_, "reverted": model.reverted_}]
