"""Simulated outcomes whose true local slopes are known."""

from collections.abc import Callable

import numpy as np
import pandas as pd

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


def planted(n: int, seed: int, types: int, step: float) -> Sample:
    """Up to three types, marked by ``x4`` and ``x5``, each with its own slope and its own mean."""
    rng = np.random.default_rng(seed)
    x, kind = rng.normal(size=(n, 10)), rng.integers(types, size=n)
    x[:, 3 : 2 + types] = kind[:, None] == np.arange(1, types)
    y = step * kind + 2 * x[np.arange(n), kind] + rng.normal(scale=0.3, size=n)
    return _sample(x, y, [2.0 * (kind == g) for g in range(types)])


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
