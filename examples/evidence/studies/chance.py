"""Whether subgroups are ever presented as a finding where one linear model is the truth."""

from functools import partial
from pathlib import Path

import numpy as np

import ldviz

from ..cache import Row, Runs
from ..functions import outcome_from

ROUNDS = 100
OUTCOMES = ("continuous", "binary", "survival")
SLOPES = {"linear": (1.0, -1.0, 0.5), "noise": (0.0, 0.0, 0.0)}


def runs(data: Path, seed: int) -> Runs:
    return {
        f"{outcome}-{kind}": partial(measure, outcome, kind, seed)
        for outcome in OUTCOMES
        for kind in SLOPES
    }


def measure(outcome: str, kind: str, seed: int, n: int = 200) -> list[Row]:
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 10))
    y = outcome_from(x[:, :3] @ SLOPES[kind], outcome, rng)
    models = ldviz.distill(x, y, n_refits=0, n_jobs=1, random_state=seed)
    if not models.reverted:
        models = models.randomize().cluster()
    is_doubted = "no subgroups beyond chance" in " ".join(repr(models).split())
    found = models.subgroups is not None
    return [{"subgroups": found, "undoubted": found and not is_doubted}]
