"""Similarity weights, the ablations and the other localities."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from xgboost import XGBRegressor

import ldviz
from tests.reference import elastic_net, simulate
from tests.summaries import in_a_notebook


def test_weights_follow_the_formula_and_leave_out_the_querys_own_row():
    case = simulate()
    np.testing.assert_allclose(case.distill().weights(1), case.local(1)[1][:-1])
    own = case.distill(leave_one_out=True).weights(7)
    np.testing.assert_allclose(own, case.local(None, own=7)[1][:-1])
    assert own[7] == 0


@pytest.mark.parametrize("n", [80, 1600])
@pytest.mark.parametrize("anchor", [True, False])
@pytest.mark.parametrize("locality", ["prediction", "uniform"])
def test_each_ablation_is_the_weighted_lasso_it_describes(n, anchor, locality):
    case = simulate(1, n)
    rows, weights, target = case.local(0)
    if locality == "uniform":
        weights = np.append(np.full(n, 1 / n), 2 / np.sqrt(n))
    weights[-1] *= anchor
    expected = elastic_net(rows, np.append(case.y, target), weights, 0.03, 1)
    models = case.distill(lam=0.03, anchor=anchor, locality=locality)
    np.testing.assert_allclose(models.coef.loc[0], expected.coef_, atol=1e-6)
    assert locality in repr(models)


def test_a_query_far_from_every_prediction_is_finite_and_warns():
    case = simulate()
    case.teacher_query[0] = 1e4
    with pytest.warns(ldviz.LdvizWarning, match="1 query has few similar training rows"):
        models = case.distill(n_refits=5, t=1)
    assert models.n_eff[0] == pytest.approx(1)
    assert np.isfinite(models.stability_table(0)["q50"]).all()


def test_a_users_distance_gives_the_weights_and_serves_the_choice_of_t():
    def distance(queries, training):
        return cdist(queries[:, :2], training[:, :2]) / 10

    case = simulate()
    models = case.distill(locality=distance, n_refits=5)
    expected = np.exp(-distance(case.X_query, case.X)[3])
    np.testing.assert_allclose(models.weights(3), expected / expected.sum())
    assert len(models.scale_curve) > 1
    assert "your own distance" in in_a_notebook(models)


@pytest.mark.parametrize(
    ("distance", "message"),
    [
        (lambda a, b: np.zeros(3), r"shape \(80, 80\); got \(3,\)"),
        (lambda a, b: -cdist(a, b), "distances of 0 or more"),
        (lambda a, b: cdist(a, b) * np.nan, "no NaN"),
    ],
)
def test_a_bad_distance_is_named(distance, message):
    with pytest.raises(ValueError, match=message):
        simulate().distill(locality=distance)


def test_locality_by_features_recovers_all_three_gradients():
    X, y, gradients = ldviz.datasets.make_interaction(440, 100, 0.3, random_state=0)
    teacher = XGBRegressor(n_estimators=150, max_depth=3, learning_rate=0.1, max_bin=64, n_jobs=1)
    models = ldviz.distill(
        X[:400], y[:400], X[400:], teacher=teacher, locality="features", n_refits=0
    )
    assert models.coef_original.iloc[:, :3].corrwith(gradients[400:].iloc[:, :3]).min() > 0.85
    assert "locality by features" in in_a_notebook(models)
