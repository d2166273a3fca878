import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from ldviz.learners.gaussian_process import Kernel


def fitted(x, y):
    kernel = Kernel()
    kernel.fit(x, y, seed=0)
    return kernel


def test_it_agrees_with_scikit_learns_gaussian_process(simulate):
    x, y, _ = simulate()
    queries = simulate(seed=1)[0]
    kernel = fitted(x, y)
    reference = GaussianProcessRegressor(
        Matern(np.sqrt(3) / kernel.relevance, nu=1.5), alpha=kernel.noise, optimizer=None
    ).fit(x, y - y.mean())
    np.testing.assert_allclose(kernel.predict(queries), y.mean() + reference.predict(queries))


def test_an_irrelevant_column_gets_little_weight(simulate):
    curved, straight, irrelevant = fitted(*simulate()[:2]).relevance
    assert curved > straight > 2 * irrelevant


def test_it_takes_part_only_if_it_finds_curvature(simulate):
    x, y, truth = simulate()
    assert fitted(x, y).takes_part
    assert not fitted(x, x.sum(axis=1) + y - truth).takes_part
