"""A randomised treatment among a real table's columns, under locality by effects."""

from functools import partial
from pathlib import Path

import numpy as np

from ldviz import LocalDistillationRegressor

from .. import planted
from ..cache import Row, Runs

ROUNDS = 12
EFFECTS = ("constant", "linear", "flag")
_FIRST_SEED = 20  # The design saw lower ones.


def runs(data: Path, seed: int) -> Runs:
    return {kind: partial(measure, kind, data, _FIRST_SEED + seed) for kind in EFFECTS}


def measure(kind: str, data: Path, seed: int, n: int = 1_500) -> list[Row]:
    rng = np.random.default_rng([seed, EFFECTS.index(kind)])
    X = planted.sample(data, n, rng)
    rest = planted.standardised(planted.confounders(X, rng).sum(axis=1))
    linear = 0.6 + 0.4 * planted.measures(X, 1, rng)[:, 0]
    X["marker"], X["treated"] = rng.random((2, n)) < 0.5
    by_kind = {"constant": np.full(n, 0.6), "linear": linear, "flag": 0.2 + 0.7 * X["marker"]}
    effect = np.asarray(by_kind[kind])
    y = planted.outcome("continuous", rest + effect * X["treated"], rng.normal(size=n), rng)
    model = LocalDistillationRegressor(locality="effects", n_jobs=1, random_state=seed)
    models = model.fit(X, y).local_models()
    found = models.coef_original["treated"]
    return [
        {
            "ratio": found.mean() / effect.mean(),
            "to_estimate": found.mean() / models.estimates("treated")["estimate"].iloc[0],
            "error": np.sqrt(np.square(found - effect).mean()),
            "is_constant": found.std() < 0.01,
            "varies": models.variation()["varies"]["treated"],
        }
    ]
