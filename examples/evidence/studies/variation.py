"""The level and the power of ``variation()``."""

from functools import partial
from pathlib import Path

import numpy as np
from sklearn.linear_model import LinearRegression, LogisticRegression

import ldviz

from ..cache import Row, Runs
from ..functions import SEVEN, Function, additive, outcome_from

ROUNDS = 40
FUNCTIONS: dict[str, Function] = {
    "additive": additive,
    "friedman": SEVEN["friedman"],
    "threshold": SEVEN["threshold"],
    "correlated": partial(additive, correlation=0.8),
    "unequal": partial(additive, fan=0.7),
    "binary": partial(additive, noise=0),
}


def runs(data: Path, seed: int) -> Runs:
    return {name: partial(measure, name, seed) for name in FUNCTIONS}


def measure(name: str, seed: int, n: int = 600) -> list[Row]:
    is_binary = name == "binary"
    X, y, slopes = FUNCTIONS[name](5 * n if is_binary else n, seed)
    # The test does not read the teacher, so a quick one will do.
    teacher = LogisticRegression() if is_binary else LinearRegression()
    if is_binary:
        y = outcome_from(y.to_numpy(), name, np.random.default_rng([seed, 1]))
    options = {"lam": 0.01, "n_refits": 0, "n_jobs": 1, "random_state": seed}
    test = ldviz.distill(X, y, X[:1], teacher=teacher, **options).variation()
    flagged, varying = test["p_value"] < 0.05, slopes.apply(np.ptp) > 0
    return [
        {
            "constant": flagged[~varying].mean(),
            "constant_in_use": flagged[~varying & slopes.any()].mean(),
            "any_false": test["varies"][~varying].any(),
            "varying": flagged[varying].mean(),
            "varying_holm": test["varies"][varying].mean(),
        }
    ]
