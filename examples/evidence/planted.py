"""Known effects, planted among the columns of real tables and confounded by them."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

import ldviz

from .sources import DOCTOR_VISITS, ROTTERDAM, Source

#: None of these was used to choose the method or its constants.
TABLES = (
    Source("white_wine", "quality"),
    ROTTERDAM,
    Source("space_ga", "ln_votes_pop"),
    DOCTOR_VISITS,
)
ESTIMATORS = {
    "continuous": ldviz.LocalDistillationRegressor,
    "binary": ldviz.LocalDistillationClassifier,
    "count": ldviz.LocalDistillationPoisson,
    "survival": ldviz.LocalDistillationCox,
}


@cache
def _columns(source: Source, data: Path) -> pd.DataFrame:
    return source.load(data)[0]


def sample(data: Path, n: int, rng: np.random.Generator) -> pd.DataFrame:
    """Some rows of one of the tables, without its outcome."""
    table = _columns(TABLES[rng.integers(len(TABLES))], data)
    return table.sample(n, random_state=rng).reset_index(drop=True)


def standardised(values: Any) -> np.ndarray:
    return np.asarray((values - values.mean(axis=0)) / values.std(axis=0))


def measures(X: pd.DataFrame, count: int, rng: np.random.Generator) -> np.ndarray:
    """Some of the numeric columns at random, standardised and cut off at 3 SDs."""
    numeric = X.select_dtypes("number")
    numeric = numeric.loc[:, numeric.nunique() > 2]
    chosen = np.resize(rng.permutation(numeric.shape[1]), count)
    return np.clip(standardised(numeric.to_numpy(float)[:, chosen]), -3, 3)


def confounders(X: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """A line, an S, a product and a wave, in five of the columns."""
    z = measures(X, 5, rng).T
    shapes = [z[0], 1.5 * np.tanh(z[1]), z[2] * np.tanh(z[3]), np.sin(1.2 * z[4])]
    return np.column_stack(shapes)


def outcome(kind: str, eta: np.ndarray, noise: np.ndarray, rng: np.random.Generator) -> Any:
    """The outcome that standard normal ``noise`` gives. Sharing the noise leaves the model true."""
    if kind == "continuous":
        return pd.Series(eta + noise, name="y")
    chance = stats.norm.cdf(noise)
    if kind == "binary":
        return pd.Series(chance < expit(eta), name="y")
    if kind == "count":
        return pd.Series(stats.poisson.ppf(chance, np.exp(eta)), name="y")
    time, end = -np.log(chance) / np.exp(eta), rng.exponential(2.0, len(eta))
    return pd.DataFrame({"time": np.minimum(time, end), "event": time <= end})


def quick_set(kind: str, X: pd.DataFrame, y: Any, eta: Any, **given: Any) -> ldviz.LocalModelSet:
    """Estimates use neither teacher nor local models, so next to nothing is spent on those."""
    teacher = {"binary": expit, "count": np.exp}.get(kind, np.asarray)(np.asarray(eta))
    model = ESTIMATORS[kind]("precomputed", lam=1.0, mu=0, cv=2, n_jobs=1)
    return model.fit(X, y, teacher, **given).local_models()
