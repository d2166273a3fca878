"""Against LIME and SHAP, on the same teacher and the same queries."""

import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split
from xgboost import XGBRegressor

import ldviz

from ..cache import Row, Runs
from ..explainers import EXPLAINERS
from ..functions import draw, interaction
from ..recovery import VARYING, correlations
from ..teaching import Split, small_booster

ROUNDS = 10
_QUERIES = 25


def runs(data: Path, seed: int) -> Runs:
    return {"simulation": partial(on_simulation, seed), "auto_mpg": partial(on_cars, seed)}


def on_simulation(seed: int) -> list[Row]:
    return measure(*draw(interaction, 400, _QUERIES, seed), seed)


def on_cars(seed: int) -> list[Row]:
    X, y = ldviz.datasets.load_auto_mpg()
    X = X.drop(columns="origin")  # Each package treats categories in its own way.
    return measure(
        Split(*train_test_split(X, y, test_size=_QUERIES, random_state=seed)), None, seed
    )


def measure(split: Split, slopes: pd.DataFrame | None, seed: int) -> list[Row]:
    teacher = small_booster(seed).fit(split.X.to_numpy(float), split.y)
    errors = teacher.predict(split.X_query.to_numpy(float)) - split.y_query
    rows = [{"method": "The teacher itself", "mse": np.mean(errors**2)}]
    return rows + [_assess(method, teacher, split, slopes) for method in EXPLAINERS]


def _assess(method: str, teacher: XGBRegressor, split: Split, slopes: pd.DataFrame | None) -> Row:
    x, queries, y, y_query = (part.to_numpy(float) for part in split)
    # The first seed also loads and compiles what the method needs, so the second is the one timed.
    other = EXPLAINERS[method](teacher, x, y, 0)(queries)
    start = time.process_time()
    explain = EXPLAINERS[method](teacher, x, y, 1)
    ready = time.process_time()
    weights, predictions = explain(queries)
    row = {
        "method": method,
        "set_up": ready - start,
        "per_row": (time.process_time() - ready) / len(queries),
        "change": _relative_change(weights, other.weights),
    }
    if predictions is not None:
        row["mse"] = np.mean((predictions - y_query) ** 2)
    if slopes is not None:
        table = pd.DataFrame(weights, slopes.index, slopes.columns)
        leading = table.abs().rank(axis=1, ascending=False, method="max") <= len(VARYING)
        row["top"] = leading[list(VARYING)].mean(axis=None)
        row |= correlations(table, slopes)
    return row


def _relative_change(first: np.ndarray, second: np.ndarray) -> float:
    """The distance between a query's two explanations as a share of their size, on average."""
    length = partial(np.linalg.norm, axis=1)
    return float(np.mean(length(first - second) / length((first + second) / 2)))
