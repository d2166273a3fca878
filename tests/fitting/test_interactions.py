"""Pairwise terms."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import ldviz
from tests.reference import simulate


def fit(X, y, **parameters):
    return ldviz.distill(X, y, teacher=Ridge(), n_refits=0, n_jobs=1, **parameters)


@pytest.mark.parametrize(("seed", "p"), [(0, 100), (1, 100), (2, 100), (3, 800)])
def test_the_simulations_two_true_products_are_found(seed, p):
    X, y, _ = ldviz.datasets.make_interaction(400, p, 0.3, random_state=seed)
    models = fit(X, y, interactions=2, lam=0.02)
    products = models.coef_original.iloc[0, p:]
    assert products.to_dict() == pytest.approx({"x1 × x3": 1, "x2 × x3": -1}, abs=0.1)


def test_additive_data_get_no_product():
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((300, 20)))
    models = fit(X, X[0] - X[1] + np.random.default_rng(1).standard_normal(300), interactions=3)
    assert models.coef.shape[1] == 20
    assert any("No pairwise term" in note for note in models.notes)


def test_a_fold_cannot_use_a_product_that_only_its_held_out_rows_reveal():
    rng = np.random.default_rng(0)
    X, rows = pd.DataFrame(rng.standard_normal((400, 4))), np.arange(400)
    product = (X[0] * X[1]).to_numpy()
    y = X[2] + np.where(rows < 200, 3 * product, 0) + 0.3 * rng.standard_normal(400)
    folds = [(rows[200:], rows[:200]), (rows[:200], rows[200:])]
    with_search, without = (
        fit(X, y, interactions=count, cv=folds, lam=0.001, mu=2) for count in (1, 0)
    )
    assert "0 × 1" in with_search.coef
    np.testing.assert_allclose(
        with_search.predictions["global"][:200], without.predictions["global"][:200], atol=1e-6
    )


@pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])
@pytest.mark.parametrize("penalty", ["elasticnet", "group"])
def test_a_product_is_that_of_the_centred_columns_for_every_outcome(kind, penalty):
    case = simulate(0, n=1200, p=4, kind=kind, correlation=0)
    models = case.distill(interactions=1, lam=0.002, penalty=penalty, locality="features")
    centred = case.X_query - case.X.mean(axis=0)
    np.testing.assert_allclose(models.feature_values["x0 × x2"], centred[:, 0] * centred[:, 2])
    assert models.global_coef["x0 × x2"] > 0.2
