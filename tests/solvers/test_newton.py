"""Binary and survival fits against a general-purpose optimiser on the objective as written."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import load_iris

import ldviz
from tests.reference import (
    elastic_net_violation,
    general_optimiser,
    numerical_gradient,
    refit_objective,
    simulate,
    smooth_objective,
)

KINDS = pytest.mark.parametrize("kind", ["binary", "survival"])


@KINDS
@pytest.mark.parametrize("l1_ratio", [1.0, 0.5, 0.0])
@settings(max_examples=4)
@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(0.01, 0.1), st.floats(0.01, 5))
def test_plain_and_randomized_fits_agree_with_a_general_optimiser(kind, l1_ratio, seed, p, lam, t):
    case = simulate(seed, n=150, p=p, m=1, kind=kind)
    case.teacher_query[0] = np.quantile(case.teacher, 0.3 + seed % 5 / 10)
    models = case.distill(lam=lam, l1_ratio=l1_ratio).randomize(3, t)
    rows, weights, target = case.local(0)
    plain = np.append(models.intercept[0], models.coef.loc[0])
    expected = general_optimiser(smooth_objective(case, rows, weights, target), p, lam, l1_ratio)
    np.testing.assert_allclose(plain, expected, rtol=0, atol=1e-4)
    for coef, noise in zip(models.refit_coef(0).to_numpy(), case.noise(weights, t, 3), strict=True):
        quadratic = refit_objective(case, rows, weights, target, plain, noise)
        expected = general_optimiser(quadratic, p, lam, l1_ratio)
        np.testing.assert_allclose(coef, expected[1:], rtol=0, atol=1e-4)


def test_the_simulated_survival_times_are_heavily_tied():
    assert len(np.unique(simulate(n=150, kind="survival").y[:, 0])) < 50


@KINDS
@pytest.mark.parametrize("l1_ratio", [1.0, 0.0])
def test_wide_refits_meet_the_optimality_conditions_in_every_column(kind, l1_ratio):
    case = simulate(1, n=60, p=520, m=1, kind=kind)
    models = case.distill(lam=0.08, l1_ratio=l1_ratio).randomize(2, 0.1)
    rows, weights, target = case.local(0)
    for coef, noise in zip(
        models.refit_coef(0).to_numpy(), case.noise(weights, 0.1, 2), strict=True
    ):
        plain = np.append(models.intercept[0], models.coef.loc[0])
        quadratic = refit_objective(case, rows, weights, target, plain, noise)
        gradient = numerical_gradient(quadratic, np.append(0, coef))[1:]
        assert coef.any()
        assert elastic_net_violation(gradient, coef, 0.08, l1_ratio) < 1e-5


@pytest.fixture
def separable():
    case = simulate(2, n=120, p=3, m=6, kind="binary")
    case.y[:] = case.x[:, 0] > 0
    case.teacher[:], case.teacher_query[:] = 2 * case.x[:, 0], 2 * case.x_query[:, 0]
    return case


@pytest.mark.filterwarnings("ignore:.*too good")
@pytest.mark.parametrize("l1_ratio", [1.0, 0.0])
def test_separable_classes_lose_no_refit_however_strong_the_noise(separable, l1_ratio):
    models = separable.distill(lam=0.001, l1_ratio=l1_ratio).randomize(20, t=1000)
    refits = np.array([models.refit_coef(query) for query in range(6)])
    assert refits.shape == (6, 20, 3)
    assert np.isfinite(refits).all()
    assert not any("converge" in note for note in models.notes)


@KINDS
@pytest.mark.parametrize(("p", "penalty"), [(4, "fused"), (520, "group"), (520, "elasticnet")])
def test_refits_with_next_to_no_noise_are_the_plain_fit(kind, p, penalty):
    models = simulate(1, n=60, p=p, m=1, kind=kind).distill(lam=0.03, penalty=penalty)
    assert models.coef.to_numpy().any()
    refit = models.randomize(1, t=1e-14).refit_coef(0)
    np.testing.assert_allclose(refit, models.coef, atol=1e-4)


@pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
def test_teacher_probabilities_of_exactly_zero_and_one_give_finite_models(separable):
    separable.teacher[:] = np.where(separable.y, np.inf, -np.inf)
    separable.teacher_query[:] = np.where(separable.x_query[:, 0] > 0, np.inf, -np.inf)
    models = separable.distill(mu=None)
    assert np.isfinite(models.coef.to_numpy()).all()
    assert list(models.predictions["local"] > 0.5) == list(separable.x_query[:, 0] > 0)


@pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
@KINDS
def test_three_events_give_finite_models_and_one_gives_a_clear_error(kind):
    case = simulate(3, n=90, p=3, kind=kind)
    events = case.y if kind == "binary" else case.y[:, 1]
    events[:] = np.arange(90) < 3  # Two of the five folds hold out no event.
    assert np.isfinite(case.distill(n_refits=5, t=0.01).stability_table()["q50"]).all()
    events[1:] = 0
    with pytest.raises(ValueError, match=r"one class|event"):
        case.distill()


@pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
def test_perfectly_separable_classes_get_a_t_that_tests_something():
    X, species = load_iris(return_X_y=True, as_frame=True)
    models = ldviz.distill(X[::2], species[::2] == 0, X[1::30], teacher="xgboost", mu=2, n_refits=5)
    assert models.t >= 0.25
    assert np.isfinite(models.stability_table()["q50"]).all()
