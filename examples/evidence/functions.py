"""Simulated outcomes whose true local slopes are known."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz

from ldviz.datasets import make_interaction

from .teaching import Split

#: The table, the outcome, and the true slope along each column at each row.
Sample = tuple[pd.DataFrame, pd.Series, pd.DataFrame]
Function = Callable[[int, int], Sample]


def interaction(n: int, seed: int, p: int = 100, noise: float = 0.3) -> Sample:
    """The paper's ``x1 + x2 + (2 + x1 − x2) x3``."""
    return make_interaction(n, p, noise, seed)


def friedman(n: int, seed: int) -> Sample:
    """``10 sin(π x1 x2) + 20 (x3 − ½)² + 10 x4 + 5 x5``, among 20 uniform columns."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(size=(n, 20))
    x1, x2, x3, x4, x5 = x[:, :5].T
    y = 10 * np.sin(np.pi * x1 * x2) + 20 * (x3 - 0.5) ** 2 + 10 * x4 + 5 * x5
    wave = 10 * np.pi * np.cos(np.pi * x1 * x2)
    return _sample(x, y + rng.normal(size=n), [wave * x2, wave * x1, 40 * (x3 - 0.5), 10, 5])


def single_index(n: int, seed: int) -> Sample:
    """``exp((x1 + … + x5) / 4)``, among 20 normal columns: the outcome itself sets the slopes."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 20))
    y = np.exp(x[:, :5].sum(axis=1) / 4)
    return _sample(x, y + rng.normal(scale=0.1, size=n), [y / 4] * 5)


def additive(
    n: int, seed: int, noise: float = 0.5, correlation: float = 0.3, fan: float = 0.0
) -> Sample:
    """``x1 + x2² + 2 tanh x3 + x4 / 2``, among 10 columns. The noise grows as ``exp(fan · x1)``."""
    rng = np.random.default_rng(seed)
    x = _correlated(rng, n, 10, correlation)
    x1, x2, x3, x4 = x[:, :4].T
    y = x1 + x2**2 + 2 * np.tanh(x3) + x4 / 2 + noise * np.exp(fan * x1) * rng.normal(size=n)
    return _sample(x, y, [1, 2 * x2, 2 / np.cosh(x3) ** 2, 0.5])


def marked(n: int, seed: int, noise: float = 0.3) -> Sample:
    """Three types with one mean, marked by ``x9`` and ``x10``: ``2 x1``, ``2 x2`` or ``2 x3``."""
    rng = np.random.default_rng(seed)
    x, kind = rng.normal(size=(n, 10)), rng.integers(3, size=n)
    x[:, 8:] = kind[:, None] == np.arange(1, 3)
    y = 2 * x[np.arange(n), kind] + noise * rng.normal(size=n)
    return _sample(x, y, [2.0 * (kind == g) for g in range(3)])


def two_regimes(n: int, seed: int, noise: float = 0.5, oblique: bool = False) -> Sample:
    """``x3``, plus ``1.5 x1`` on one side of a divide and ``1.5 x2 − x1 / 2`` on the other."""
    rng = np.random.default_rng(seed)
    x = _correlated(rng, n, 20, 0.3)
    above = x[:, 5] + x[:, 8] - x[:, 11] > 0 if oblique else x[:, 5] > 0.2
    first, second = np.where(above, 1.5, -0.5), np.where(above, 0.0, 1.5)
    y = first * x[:, 0] + second * x[:, 1] + x[:, 2] + noise * rng.normal(size=n)
    return _sample(x, y, [first, second, 1])


SEVEN: dict[str, Callable[..., Sample]] = {
    "paper": interaction,
    "friedman": friedman,
    "index": single_index,
    "additive": additive,
    "marked": marked,
    "threshold": two_regimes,
    "oblique": partial(two_regimes, oblique=True),
}


def outcome_from(linear: np.ndarray, kind: str, rng: np.random.Generator) -> Any:
    """An outcome of which ``linear`` is the mean, the log odds or the log hazard."""
    if kind == "continuous":
        return linear + rng.normal(size=len(linear))
    if kind == "binary":
        return linear > rng.logistic(size=len(linear))
    failure, censoring = rng.exponential(np.exp(-linear)), rng.exponential(2, len(linear))
    return pd.DataFrame({"time": np.minimum(failure, censoring), "event": failure < censoring})


def draw(function: Function, n: int, n_queries: int, seed: int) -> tuple[Split, pd.DataFrame]:
    """Training rows, fresh queries, and the queries' true slopes."""
    X, y, slopes = function(n + n_queries, seed)
    return Split(X[:n], X[n:], y[:n], y[n:]), slopes[n:]


def _sample(x: np.ndarray, y: np.ndarray, leading_slopes: list[np.ndarray | float]) -> Sample:
    X = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(x.shape[1])])
    slopes = X * 0.0
    for name, slope in zip(X, leading_slopes, strict=False):
        slopes[name] = slope
    return X, pd.Series(y, name="y"), slopes


def _correlated(rng: np.random.Generator, n: int, p: int, correlation: float) -> np.ndarray:
    """Normal columns, of which ``j`` and ``k`` have ``correlation`` to the power ``|j − k|``."""
    return rng.normal(size=(n, p)) @ np.linalg.cholesky(toeplitz(correlation ** np.arange(p))).T
