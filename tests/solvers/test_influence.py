"""The sums behind standard errors are the same, compiled or not."""

import numpy as np
import pytest

from ldviz.solvers import influence
from ldviz.solvers.kernels import influence as kernels


def all_sums(sums, seed):
    rng = np.random.default_rng(seed)
    p, n = rng.integers(3, 9), rng.integers(30, 90)
    table, coef = rng.standard_normal((p, n)), rng.standard_normal(p) * (rng.random(p) < 0.7)
    weights = rng.random(n) * rng.choice([1, 1e-9, 0], n, p=[0.8, 0.1, 0.1])
    weights /= weights.sum()
    table[-1] = 2.0
    tested = np.sort(rng.choice(p - 1, 2, replace=False))

    near, kept, x, eta = sums.gather_neighbours(table, tested, weights, coef, 0.3)
    total, gradient, by_row = sums.centre_and_scale(x, kept * np.tanh(eta), kept / (1 + eta**2))
    inverse, variances = np.linalg.inv(x @ x.T), np.zeros((2, 2))
    for first in range(0, len(near), 16):
        block = inverse @ x[:, first : first + 16]
        sums.add_variances(block, x, first, -inverse @ gradient, by_row, kept, variances)
    rows = sums.rows_behind_variance(table, np.arange(p), weights)
    return near, kept, x, eta, total, gradient, by_row, variances, rows


@pytest.mark.parametrize("seed", range(20))
def test_small_and_large_tables_get_the_same_sums(seed):
    for plain, compiled in zip(all_sums(influence, seed), all_sums(kernels, seed), strict=True):
        np.testing.assert_allclose(plain, compiled, rtol=1e-9, atol=1e-13)
