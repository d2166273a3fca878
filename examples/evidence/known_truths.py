"""Outcomes with known slopes, on the columns of a real table."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from .functions import Sample

Truth = Callable[[np.ndarray], np.ndarray]

_NOISE_SD, _NUDGE = 0.5, 1e-4


def planted(z: np.ndarray, real: np.ndarray, rng: np.random.Generator) -> Truth:
    """``z1 + 1.5 tanh z2 + z3 tanh z4 + sin(1.2 z5)``, on five columns drawn at random."""
    columns = rng.permutation(z.shape[1])[:5]

    def truth(rows: np.ndarray) -> np.ndarray:
        z1, z2, z3, z4, z5 = rows[:, columns].T
        return z1 + 1.5 * np.tanh(z2) + z3 * np.tanh(z4) + np.sin(1.2 * z5)

    return truth


def learned(z: np.ndarray, real: np.ndarray, rng: np.random.Generator) -> Truth:
    """A small network that was fitted to the table's real outcome."""
    seed = int(rng.integers(2**31))
    network = MLPRegressor(
        hidden_layer_sizes=(16,), activation="tanh", alpha=3, solver="lbfgs", random_state=seed
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return network.fit(z, (real - real.mean()) / real.std()).predict


TRUTHS = {"planted": planted, "learned": learned}


def on_real_columns(X: pd.DataFrame, y: pd.Series, kind: str, n: int, seed: int) -> Sample:
    """Up to ``n`` rows of the standardised measures, with a truth of SD 1 and noise of SD 0.5."""
    rng = np.random.default_rng(seed)
    rows, X = rng.permutation(len(X))[:n], X.select_dtypes("number")
    X = X.iloc[rows].loc[:, X.nunique() > 2].reset_index(drop=True)
    X = (X - X.mean()) / X.std(ddof=0)
    z = X.to_numpy()
    truth = TRUTHS[kind](z, y.to_numpy(float)[rows], rng)
    signal = truth(z)
    slopes = pd.DataFrame(differences(truth, z, _NUDGE) / signal.std(), columns=X.columns)
    noisy = (signal - signal.mean()) / signal.std() + _NOISE_SD * rng.normal(size=len(z))
    return X, pd.Series(noisy, name="y"), slopes


def differences(function: Truth, z: np.ndarray, step: float) -> np.ndarray:
    """Row × column: central differences, ``step`` to either side."""
    moves = step * np.eye(z.shape[1])
    return np.column_stack([function(z + one) - function(z - one) for one in moves]) / (2 * step)


def slope_share(found: np.ndarray, true: np.ndarray) -> float:
    """1 for the true slopes, and 0 for slopes of zero."""
    return float(1 - np.square(found - true).sum() / np.square(true).sum())
