"""Sums over rows that may have weights."""

import numpy as np

from ldviz.runtime.arrays import Bools, Floats, Ints, Weights


def weights_at(weights: Weights, rows: Ints | Bools | slice) -> Weights:
    return None if weights is None else weights[rows]


def or_ones(weights: Weights, n_rows: int) -> Floats:
    return np.ones(n_rows) if weights is None else weights


def mean_of(values: Floats, weights: Weights) -> float:
    return float(values.mean() if weights is None else weights @ values / weights.sum())


def variance_of(values: Floats, weights: Weights) -> float:
    return mean_of(np.square(values - mean_of(values, weights)), weights)


def efficiency(weights: Weights) -> float:
    """Kish's effective size, as a share of the rows."""
    return 1.0 if weights is None else float(weights.mean() ** 2 / np.square(weights).mean())


def in_rows(weights: Floats) -> Floats:
    """Scaled so that they sum to Kish's effective size."""
    return weights * (efficiency(weights) / weights.mean())
