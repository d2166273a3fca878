"""A binary and a survival outcome, with the default teacher."""

from functools import partial
from pathlib import Path

from sklearn.model_selection import train_test_split

import ldviz

from ..cache import Row, Runs
from ..sources import PHONEME, ROTTERDAM, Source

ROUNDS = 20


def runs(data: Path, seed: int) -> Runs:
    return {source.name: partial(measure, source, data, seed) for source in (PHONEME, ROTTERDAM)}


def measure(source: Source, data: Path, seed: int) -> list[Row]:
    X, X_query, y, y_query = train_test_split(*source.load(data), test_size=0.2, random_state=seed)
    models = ldviz.distill(X, y, X_query, y_query, n_refits=0, n_jobs=1, random_state=seed)
    score = models.metrics().iloc[:, 0]
    return [{"score": score.name, **score, "mu": models.mu, "reverted": models.reverted}]
