"""Whether a weak anchor is why the local models trail their teacher on some benchmark sets."""

from functools import partial
from pathlib import Path

import numpy as np
from sklearn.model_selection import train_test_split

from ..cache import Row, Runs
from ..sources import REGRESSION, Source
from ..teaching import Lesson, Split

ROUNDS = 10
BOOST = 10
_TRAILING = ("airfoil", "qsar_fish_toxicity", "space_ga", "white_wine")


def runs(data: Path, seed: int) -> Runs:
    return {s.name: partial(measure, s, data, seed) for s in REGRESSION if s.name in _TRAILING}


def measure(source: Source, data: Path, seed: int) -> list[Row]:
    split = Split(*train_test_split(*source.load(data), test_size=0.2, random_state=seed))
    lesson = Lesson.of("auto", split, seed)
    usual = lesson.distill()
    boosted = lesson.distill(lam=usual.lam, mu=BOOST * usual.mu)
    teacher = usual.metrics()["r2"]["teacher"]
    return [
        {
            "anchor": np.median(usual.mu / np.sqrt(usual.n_eff)),
            "usual": teacher - usual.metrics()["r2"]["local"],
            "boosted": teacher - boosted.metrics()["r2"]["local"],
        }
    ]
