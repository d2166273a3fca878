"""Two classes, several classes, counts and survival, with the default teacher."""

from functools import partial
from pathlib import Path

from sklearn.model_selection import train_test_split

import ldviz

from ..cache import Row, Runs
from ..sources import DOCTOR_VISITS, HPC_JOBS, PHONEME, ROTTERDAM, Source

ROUNDS = 20


def runs(data: Path, seed: int) -> Runs:
    sources = PHONEME, HPC_JOBS, DOCTOR_VISITS, ROTTERDAM
    return {source.name: partial(measure, source, data, seed) for source in sources}


def measure(source: Source, data: Path, seed: int) -> list[Row]:
    X, X_query, y, y_query = train_test_split(*source.load(data), test_size=0.2, random_state=seed)
    options = {"outcome": source.outcome, "n_refits": 0, "n_jobs": 1, "random_state": seed}
    models = ldviz.distill(X, y, X_query, y_query, **options)
    sets = models.values() if isinstance(models, ldviz.ClassModelSets) else [models]
    score = models.metrics().iloc[:, 0]
    return [{"score": score.name, **score, "reverted": all(one.reverted for one in sets)}]
