"""Columns of pure noise added to real tables: how often they are stable, or supported."""

from functools import partial
from pathlib import Path

import numpy as np

import ldviz
from ldviz import LocalDistillationClassifier, LocalDistillationRegressor

from ..cache import Row, Runs
from ..sources import CREDIT, REGRESSION, Source
from ..teaching import small_booster
from .simulation import SETTINGS, Setting

ROUNDS = 1
NOISE = [f"noise {number}" for number in range(5)]
LOCALITIES = ("prediction", "effects")
_QUERIES = 100


def runs(data: Path, seed: int) -> Runs:
    real = {source.name: partial(on_table, source, data, seed) for source in (*REGRESSION, CREDIT)}
    return real | {
        "simulation": partial(on_simulation, SETTINGS[0], range(10 * seed, 10 * seed + 10))
    }


def on_table(source: Source, data: Path, seed: int) -> list[Row]:
    """Each row is left out of its own fit, and a sample of them is refitted."""
    X, y = source.load(data)
    rng = np.random.default_rng(seed)
    X[NOISE] = rng.normal(size=(len(X), len(NOISE)))
    sample = rng.permutation(len(X)) < _QUERIES
    kind = LocalDistillationClassifier if y.nunique() == 2 else LocalDistillationRegressor
    rows = []
    for locality in LOCALITIES:
        model = kind(locality=locality, n_jobs=1, random_state=seed).fit(X, y)
        models = model.local_models()
        rows.append({"locality": locality, **_counts(models.subset(sample).randomize(), NOISE)})
    return rows


def on_simulation(setting: Setting, seeds: range) -> list[Row]:
    rows = []
    for seed in seeds:
        split, slopes = setting.draw(seed)
        noise = list(slopes.columns[(slopes == 0).all()])
        for locality in LOCALITIES:
            model = LocalDistillationRegressor(
                small_booster(seed), locality=locality, n_jobs=1, random_state=seed
            )
            models = model.fit(split.X, split.y).local_models(split.X_query).randomize()
            rows.append({"locality": locality, **_counts(models, noise)})
    return rows


def _counts(models: ldviz.LocalModelSet, noise: list[str]) -> Row:
    """The share of rows with a noise column, and the number of other features in a model."""
    stable = (models.selection_frequency > 0.9) & (models.coef != 0)
    row = {}
    for name, marked in ("stable", stable), ("supported", models.supported):
        row[f"{name}_noise"] = marked[noise].any(axis=1).mean()
        row[f"{name}_real"] = marked.drop(columns=noise).sum(axis=1).mean()
    return row
