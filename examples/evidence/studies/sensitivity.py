"""The stability theorem in practice: change one response, and see how far selection moves."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.model_selection import train_test_split

import ldviz

from ..cache import Row, Runs
from ..teaching import Lesson, Split

ROUNDS = 5
STRENGTHS = (0.01, 0.1, 0.5, 1, 3, 10)
_SHIFT = 3  # in SDs of the teacher's residuals


def runs(data: Path, seed: int) -> Runs:
    return {"auto_mpg": partial(measure, seed)}


def measure(seed: int, n_changes: int = 10, n_refits: int = 500) -> list[Row]:
    cars = ldviz.datasets.load_auto_mpg()
    split = Split(*train_test_split(*cars, test_size=0.2, random_state=seed))
    lesson = Lesson.of("auto", split, seed)
    models = lesson.distill()
    before = _frequencies(models, n_refits)
    rng, rows = np.random.default_rng(seed), []
    for position in rng.choice(len(split.y), n_changes, replace=False):
        y = split.y.copy()
        y.iloc[position] += rng.choice([-_SHIFT, _SHIFT]) * (split.y - lesson.out_of_fold).std()
        # As in the theorem, the weights, λ and μ stay fixed. So does the teacher.
        changed = replace(lesson, split=split._replace(y=y)).distill(lam=models.lam, mu=models.mu)
        for t, after in _frequencies(changed, n_refits).items():
            rows.append({"t": t, "largest": np.abs(after - before[t]).max()})
    return rows


def _frequencies(models: ldviz.LocalModelSet, n_refits: int) -> dict[float, np.ndarray]:
    """By ``t``. At 0, the plain lasso, a feature is either in or out."""
    randomized = {t: models.randomize(n_refits, t).selection_frequency for t in STRENGTHS}
    return {t: table.to_numpy(float) for t, table in {0: models.coef != 0, **randomized}.items()}
