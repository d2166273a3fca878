"""The global student, ``μ`` and reversion."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import ElasticNetCV, Lasso, LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import KFold, cross_val_predict

import ldviz
from tests.reference import elastic_net, simulate

FOLDS = KFold(5, shuffle=True, random_state=1)


def test_the_global_lasso_reproduces_the_papers_figure(paper_split):
    X, X_query, y, y_query = paper_split
    models = ldviz.distill(X, y, X_query, y_query, teacher=Ridge(), lam=0.10827, n_refits=0)
    assert models.metrics().loc["global", "mse"] == pytest.approx(10.8072, abs=5e-5)
    assert np.count_nonzero(models.global_coef) == 6


def test_the_default_local_models_reach_the_target_on_the_papers_split(paper_models):
    assert paper_models.metrics().loc["local", "mse"] <= 7.0


@pytest.mark.parametrize(("n", "p", "eps"), [(90, 12, 1e-4), (40, 70, 1e-2), (40, 600, 1e-2)])
def test_lam_and_the_global_fit_are_those_of_scikit_learns_search(n, p, eps):
    case = simulate(0, n, p)
    top = np.abs(case.x.T @ case.y).max() / n
    search = ElasticNetCV(
        l1_ratio=1, alphas=np.geomspace(top, eps * top, 100), cv=FOLDS, tol=1e-10, max_iter=10**6
    ).fit(case.x, case.y)
    models = case.distill(cv=FOLDS)
    assert models.lam == pytest.approx(search.alpha_)
    np.testing.assert_allclose(models.global_coef, search.coef_, atol=1e-5)


@pytest.mark.parametrize("p", [20, 600])
def test_ridge_finds_a_lam_that_its_neighbours_do_not_beat(p):
    case = simulate(1, 60, p)
    case.y += case.x[:, :20].sum(axis=1) / 5

    def loss(lam):
        return np.mean((case.y - cross_val_predict(Ridge(48 * lam), case.x, case.y, cv=FOLDS)) ** 2)

    models = case.distill(l1_ratio=0, cv=FOLDS)
    assert loss(models.lam) <= 1.001 * min(loss(lam) for lam in np.geomspace(1e-4, 1e3, 30))
    expected = Ridge(60 * models.lam).fit(case.x, case.y).coef_
    np.testing.assert_allclose(models.global_coef, expected, atol=1e-7)


def test_the_global_logistic_fit_is_scikit_learns():
    case = simulate(2, n=200, kind="binary")
    expected = LogisticRegression(C=1 / (200 * 0.05), tol=1e-12).fit(case.x, case.y).coef_[0]
    np.testing.assert_allclose(case.distill(lam=0.05, l1_ratio=0).global_coef, expected, atol=1e-5)


def test_mu_is_the_ratio_of_cross_validated_losses():
    case = simulate(3, n=100)
    held_out = cross_val_predict(Lasso(0.05, tol=1e-12), case.x, case.y, cv=FOLDS)
    expected = np.sum((case.y - held_out) ** 2) / np.sum((case.y - case.teacher) ** 2)
    models = case.distill(True, mu=None, lam=0.05, cv=FOLDS)
    assert models.mu == pytest.approx(expected)
    np.testing.assert_allclose(models.predictions["global"], held_out, atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*too good")
def test_a_teacher_with_no_error_gives_a_finite_mu():
    case = simulate()
    case.teacher[:] = case.y
    models = case.distill(mu=None)
    assert 1 < models.mu < np.inf
    np.testing.assert_allclose(models.predictions["local"], case.teacher_query, atol=0.01)


@pytest.mark.parametrize("slope", [1.0, 0.0], ids=["linear", "noise"])
@pytest.mark.parametrize("seed", range(3))
def test_linear_data_and_pure_noise_revert_and_say_so(slope, seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.standard_normal((300, 6)))
    models = ldviz.distill(X, slope * (2 * X[0] - X[1] + X[2] / 2) + rng.standard_normal(300))
    assert models.reverted
    assert "One model suits all rows: there are no subgroups." in repr(models)
    assert models.subgroups is None
    np.testing.assert_array_equal(models.coef, np.tile(models.global_coef, (300, 1)))


@pytest.mark.parametrize("leave_one_out", [False, True])
def test_reverted_refits_have_uniform_weights_and_no_anchor(leave_one_out):
    case = simulate(4)
    models = case.distill(leave_one_out, mu=1.0, lam=0.05, n_refits=3, t=2.0)
    weights = np.append(np.full(80, 1 / 80), 0)
    np.testing.assert_allclose(models.weights(2), weights[:-1])
    for coef, noise in zip(models.refit_coef(2).to_numpy(), case.noise(weights, 2, 3), strict=True):
        expected = elastic_net(case.x, case.y + noise[:-1] * np.sqrt(80), weights[:-1], 0.05, 1)
        np.testing.assert_allclose(coef, expected.coef_, atol=1e-6)


def test_a_global_fit_that_cannot_reach_its_tolerance_warns():
    with pytest.warns(ldviz.LdvizWarning, match="global model did not converge"):
        simulate().distill(mu=0.5, lam=0.02, tol=1e-30, cv=2)


def test_a_mix_is_not_shrunk_to_nothing_by_an_outcome_in_large_units():
    case = simulate(n=60, p=80)
    case.y *= 1e5
    assert case.distill(True, l1_ratio=0.5).metrics().loc["global", "r2"] > 0.05
    case = simulate(n=60, p=600)
    case.y = 1e5 * case.x[:, :30].sum(axis=1)
    with pytest.warns(ldviz.LdvizWarning, match="depends on the outcome's units"):
        case.distill(l1_ratio=0.5, mu=1)


def test_terms_of_collinear_columns_do_not_cancel_and_a_note_names_them():
    """The bill is the sum of three services, and its rounding goes with the outcome by chance."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(600, 4)), columns=["phone", "web", "film", "age"])
    slip, noise = rng.normal(size=(2, 600))
    noise -= slip * (slip @ noise / (slip @ slip) - 0.075)
    X["bill"] = X["phone"] + X["web"] + X["film"] + 0.03 * slip
    y = 0.3 * X["phone"] + X["age"] + noise
    assert LinearRegression().fit(X, y).coef_[-1] > 2
    options = {"teacher": "precomputed", "teacher_input": X["age"], "n_refits": 0, "mu": 1}
    models = ldviz.distill(X, y, **options)
    assert models.coef_original.drop(columns="age").abs().max(axis=None) < 0.4
    assert "'bill' is nearly a weighted sum of 'phone', 'web' and 'film'" in " ".join(models.notes)
    assert "collinear" not in " ".join(ldviz.distill(X.drop(columns="bill"), y, **options).notes)
