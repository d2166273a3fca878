"""A treatment whose effect may vary: ``effect_of`` beside EconML's causal forest."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from ldviz.results.estimates import FeatureEffect, effect_of

from .. import planted
from ..cache import Row, Runs

ROUNDS = 100
TRUTHS = ("constant", "linear", "flag", "corner")
_ROUNDS_WITH_FOREST = 10
_INERT = [f"inert {number}" for number in range(4)]


def runs(data: Path, seed: int) -> Runs:
    options = {"is_confounded": seed % 2 == 1, "with_forest": seed < _ROUNDS_WITH_FOREST}
    return {
        truth: partial(measure, truth, data, 5_000 + 4 * seed + k, **options)
        for k, truth in enumerate(TRUTHS)
    }


def measure(
    truth: str, data: Path, seed: int, n: int = 1_500, *, is_confounded: bool, with_forest: bool
) -> list[Row]:
    """With a constant effect, flags of no effect give more chances of a false finding."""
    rng = np.random.default_rng(seed)
    X = planted.sample(data, n, rng).assign(marked=rng.random(n) < 0.45)
    risk = planted.standardised(planted.confounders(X, rng).sum(axis=1))
    z = planted.measures(X, 2, rng)
    effect = {
        "constant": np.full(n, 0.6),
        "linear": 0.6 + 0.4 * z[:, 0],
        "flag": np.where(X["marked"], 0.9, 0.2),
        "corner": np.where((z >= np.median(z, axis=0)).all(axis=1), 1.2, 0.3),
    }[truth]
    inert = _INERT if truth == "constant" else []
    for name in "treated", *inert:
        X[name] = rng.random(n) < expit(0.8 * is_confounded * risk)
    y = pd.Series(risk + effect * X["treated"] + rng.normal(size=n), name="y")
    result = planted.quick_set("continuous", X, y, risk)._result
    found = partial(effect_of, result, exact_holm=False)
    rows = [_judged(found("treated"), effect) | {"is_inert": False}]
    if with_forest:
        rows[0]["forest_error"] = _rms(_causal_forest(X, y, seed) - effect)
    return rows + [_judged(found(name), np.zeros(n)) | {"is_inert": True} for name in inert]


def _judged(found: FeatureEffect, effect: np.ndarray) -> Row:
    """A group's truth is the mean of its rows' effects."""
    row = {"error": _rms(found.per_row - effect), "varies": found.p_varies < 0.05, "covered": 0}
    if (split := found.heterogeneity.split) is not None:
        inside = split.region.holds(found.result.queries.x)
        for estimate, rows in (split.inside, inside), (split.outside, ~inside):
            low, high = estimate.interval(0.95)
            row["covered"] += low <= effect[rows].mean() <= high
    return row | {"groups": len(found.groups)}


def _causal_forest(X: pd.DataFrame, y: pd.Series, seed: int) -> np.ndarray:
    from econml.dml import CausalForestDML

    x = pd.get_dummies(X.drop(columns="treated"), drop_first=True).to_numpy(float)
    forest = CausalForestDML(discrete_treatment=True, n_estimators=400, n_jobs=1, random_state=seed)
    return forest.fit(y.to_numpy(), X["treated"].to_numpy(int), X=x).effect(x)


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))
