"""Whether ``interactions`` finds the simulation's two true products, and no others."""

from functools import partial
from pathlib import Path

import ldviz

from ..cache import Row, Runs
from ..functions import interaction
from ..teaching import small_booster

ROUNDS = 25
ALLOWED = 5
_TRUE = {"x1 × x3", "x2 × x3"}


def runs(data: Path, seed: int) -> Runs:
    return {"interaction": partial(measure, seed)}


def measure(seed: int, n: int = 400, p: int = 100) -> list[Row]:
    X, y, _ = interaction(n, seed, p)
    model = ldviz.LocalDistillationRegressor(
        small_booster(seed), interactions=ALLOWED, n_jobs=1, random_state=seed
    )
    models = model.fit(X, y).local_models(X[:1])
    added = set(models.coef.columns) - set(X.columns)
    return [{"both": added >= _TRUE, "false": len(added - _TRUE), "reverted": models.reverted}]
