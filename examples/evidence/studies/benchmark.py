"""Test R² on the paper's 17 regression sets, with the ablation of weights and anchor."""

from functools import partial
from pathlib import Path

import pandas as pd
from sklearn.metrics import r2_score
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler

from ..baselines import forest_weighted, loess
from ..cache import Row, Runs
from ..sources import REGRESSION, Source
from ..teaching import Lesson, Split

ROUNDS = 20


def runs(data: Path, seed: int) -> Runs:
    return {source.name: partial(measure, source, data, seed) for source in REGRESSION}


def measure(source: Source, data: Path, seed: int) -> list[Row]:
    split = Split(*train_test_split(*source.load(data), test_size=0.2, random_state=seed))
    rows = _baselines(split, seed)
    for teacher in "xgboost", "auto":
        lesson = Lesson.of(teacher, split, seed)
        lasso, ridge = lesson.distill(), lesson.distill(l1_ratio=0)
        students = {"local lasso": lasso, "local ridge": ridge}
        if teacher == "auto":
            students["by features"] = lesson.distill(lam=lasso.lam, locality="features")
            students["weights only"] = lesson.distill(lam=lasso.lam, anchor=False)
            students["anchor only"] = lesson.distill(lam=lasso.lam, locality="uniform")
            rows.append({"method": "global lasso", "r2": lasso.metrics()["r2"]["global"]})
            rows.append({"method": "global ridge", "r2": ridge.metrics()["r2"]["global"]})
        rows.append({"method": f"{teacher}: teacher", "r2": lasso.metrics()["r2"]["teacher"]})
        rows += [
            {
                "method": f"{teacher}: {name}",
                "r2": models.metrics()["r2"]["local"],
                "mu": models.mu,
                "reverted": models.reverted,
            }
            for name, models in students.items()
        ]
    return rows


def _baselines(split: Split, seed: int) -> list[Row]:
    encoded = pd.get_dummies(pd.concat([split.X, split.X_query]), drop_first=True, dtype=float)
    x, queries = encoded.loc[split.X.index], encoded.loc[split.X_query.index]
    scaler = StandardScaler().fit(x)
    arguments = scaler.transform(x), split.y.to_numpy(float), scaler.transform(queries), seed
    return [
        {"method": name, "r2": r2_score(split.y_query, predict(*arguments))}
        for name, predict in (("LOESS", loess), ("forest-weighted", forest_weighted))
    ]
