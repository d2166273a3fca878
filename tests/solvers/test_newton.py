"""Binary and survival fits against a general-purpose optimiser on the objective as written."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from sklearn.datasets import load_iris

import ldviz
from tests.reference import (
    elastic_net_violation,
    general_optimiser,
    numerical_gradient,
    simulate,
    smooth_objective,
)

KINDS = pytest.mark.parametrize("kind", ["binary", "survival"])


@KINDS
@pytest.mark.parametrize("l1_ratio", [1.0, 0.5, 0.0])
@settings(max_examples=4)
@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(0.01, 0.1), st.floats(0.01, 0.5))
def test_plain_and_randomized_fits_agree_with_a_general_optimiser(kind, l1_ratio, seed, p, lam, t):
    case = simulate(seed, n=150, p=p, m=1, kind=kind)
    case.teacher_query[0] = np.quantile(case.teacher, 0.3 + seed % 5 / 10)
    models = case.distill(lam=lam, l1_ratio=l1_ratio).randomize(3, t)
    rows, weights, target = case.local(0)

    def expected(noise):
        smooth = smooth_objective(case, rows, weights, target, noise)
        return general_optimiser(smooth, p, lam, l1_ratio)

    found = np.append(models.intercept[0], models.coef.loc[0])
    np.testing.assert_allclose(found, expected(0), rtol=0, atol=1e-4)
    for coef, noise in zip(models.refit_coef(0).to_numpy(), case.noise(weights, t, 3), strict=True):
        np.testing.assert_allclose(coef, expected(noise)[1:], rtol=0, atol=1e-4)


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
        smooth = smooth_objective(case, rows, weights, target, noise)
        best = minimize_scalar(lambda b, f=smooth, c=coef: f(np.append(b, c)), bounds=(-9, 9))
        gradient = numerical_gradient(smooth, np.append(best.x, coef))[1:]
        assert coef.any()
        assert elastic_net_violation(gradient, coef, 0.08, l1_ratio) < 1e-5


@pytest.fixture
def separable():
    case = simulate(2, n=120, p=3, m=6, kind="binary")
    case.y[:] = case.x[:, 0] > 0
    case.teacher[:], case.teacher_query[:] = 2 * case.x[:, 0], 2 * case.x_query[:, 0]
    return case


@pytest.mark.filterwarnings("ignore:.*too good")
def test_refits_with_no_minimum_are_left_out_and_reported(separable):
    with pytest.warns(ldviz.LdvizWarning, match="refits have no minimum and are left out"):
        models = separable.distill(lam=0.02).randomize(40, t=3)
    assert "refits that have a minimum" in " ".join(repr(models).split())
    kept = [models.refit_coef(query) for query in range(6)]
    assert 0 < sum(map(len, kept)) < 6 * 40
    assert pd.concat(kept).abs().to_numpy().max() < 1e3
    expected = [(refits != 0).mean() for refits in kept]
    np.testing.assert_allclose(models.selection_frequency, expected)
    assert models.cluster(2).subgroups.k == 2


@pytest.mark.filterwarnings("ignore:.*too good")
def test_the_chosen_t_stays_below_one_that_leaves_no_minimum(separable):
    models = separable.distill(lam=0.06).randomize(40, tolerance=100)
    assert any("t is kept well below" in note for note in models.notes)
    assert models.t < models.scale_curve.index.max() < 10
    assert all(len(models.refit_coef(query)) == 40 for query in range(6))


@pytest.mark.filterwarnings("ignore:.*too good")
def test_a_t_that_leaves_no_minimum_at_all_is_an_error(separable):
    with pytest.raises(ValueError, match=r"No refit has a minimum.*smaller t"):
        separable.distill(lam=0.001).randomize(3, t=1e6)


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
def test_perfectly_separable_classes_get_a_tiny_t_and_a_note():
    X, species = load_iris(return_X_y=True, as_frame=True)
    models = ldviz.distill(X[::2], species[::2] == 0, X[1::30], teacher="xgboost", mu=2, n_refits=5)
    assert models.t < 0.01
    assert any("tests stability very little" in note for note in models.notes)
    assert np.isfinite(models.stability_table()["q50"]).all()


@pytest.mark.filterwarnings("ignore:.*too good")
def test_ridge_always_has_a_minimum(separable):
    models = separable.distill(lam=1e-4, l1_ratio=0).randomize(5, t=10)
    assert all(len(models.refit_coef(query)) == 5 for query in range(6))
