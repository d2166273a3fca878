"""The paper's own split of Auto MPG."""

from functools import partial
from pathlib import Path

from sklearn.model_selection import train_test_split

import ldviz

from ..cache import Row, Runs

ROUNDS = 1


def runs(data: Path, seed: int) -> Runs:
    return {teacher: partial(measure, teacher, seed) for teacher in ("auto", "xgboost")}


def measure(teacher: str, seed: int) -> list[Row]:
    cars = ldviz.datasets.load_auto_mpg()
    X, X_query, y, y_query = train_test_split(*cars, test_size=0.4, random_state=0)
    models = ldviz.distill(
        X, y, X_query, y_query, teacher=teacher, n_refits=0, n_jobs=1, random_state=seed
    )
    n_eff = {"fewest": models.n_eff.min(), "most": models.n_eff.max()}
    return [{**models.metrics()["mse"], "mu": models.mu, **n_eff}]
