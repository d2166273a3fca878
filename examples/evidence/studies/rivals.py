"""Other ways to a slope at each row, on the same seven functions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ldviz

from ..baselines import Floats, forest_weighted_slopes, model_tree_slopes
from ..cache import Row, Runs
from ..functions import SEVEN, Function, draw
from ..recovery import slope_r2

ROUNDS = 5
_LIME_QUERIES, _LIME_SAMPLES = 40, 2_000
_STEP = 0.25  # SDs


def runs(data: Path, seed: int) -> Runs:
    return {name: partial(measure, function, seed) for name, function in SEVEN.items()}


def measure(function: Function, seed: int, n: int = 600, teacher: Any = "auto") -> list[Row]:
    split, slopes = draw(function, n, n // 3, seed)
    mean, sd = split.X.mean().to_numpy(), split.X.std(ddof=0).to_numpy()
    x, queries = ((table.to_numpy() - mean) / sd for table in (split.X, split.X_query))
    y = split.y.to_numpy()
    model = ldviz.LocalDistillationRegressor(teacher, n_jobs=1, random_state=seed).fit(x, y)
    predict = model.teacher_.predict
    per_sd = {
        "differences": central_differences(predict, queries),
        "lime": lime_slopes(predict, x, queries[:_LIME_QUERIES], seed),
        "forest": forest_weighted_slopes(x, y, queries, seed),
        "tree": model_tree_slopes(x, y, queries),
    }
    rows = []
    for method, found in per_sd.items():
        truth = slopes[: len(found)]
        coef = pd.DataFrame(found / sd, truth.index, truth.columns)
        rows.append({"method": method, "slope_r2": slope_r2(coef, truth, split.X)})
    return rows


def central_differences(predict: Callable[[Floats], Floats], queries: Floats) -> Floats:
    steps = _STEP * np.eye(queries.shape[1])
    rises = [predict(queries + step) - predict(queries - step) for step in steps]
    return np.column_stack(rises) / (2 * _STEP)


def lime_slopes(
    predict: Callable[[Floats], Floats], x: Floats, queries: Floats, seed: int
) -> Floats:
    """LIME sampling around the query without bins, which is the form that estimates slopes."""
    from lime.lime_tabular import LimeTabularExplainer

    explainer = LimeTabularExplainer(
        x,
        mode="regression",
        discretize_continuous=False,
        sample_around_instance=True,
        random_state=seed,
    )
    slopes = np.zeros(queries.shape)
    for row, query in enumerate(queries):
        explanation = explainer.explain_instance(query, predict, num_samples=_LIME_SAMPLES)
        for feature, weight in explanation.local_exp[1]:  # Entry 0 has the signs reversed.
            slopes[row, feature] = weight
    return slopes
