"""Which coefficients the data support."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ldviz
from ldviz.stability.sampling_error import _estimates
from tests.reference import simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
KINDS = pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])


def test_estimates_and_errors_are_those_of_weighted_least_squares_with_rows_left_out():
    case = simulate(0, n=120, p=4, m=1)
    case.teacher[:] = case.y + 0.05 * np.sin(np.arange(120))  # so that the floor does not bind
    result = case.distill(lam=1e-3)._result
    weights, coef = case.local(0)[1][:-1], result.fits.coef[0]
    estimate, error, _ = _estimates(
        result.student, weights, coef, result.fits.intercept[0], np.arange(4)
    )

    def fit(weights):
        root, rows = np.sqrt(weights), np.column_stack([np.ones(120), case.x])
        return np.linalg.lstsq(root[:, None] * rows, root * case.y, rcond=None)[0][1:]

    moves = [fit(weights * (np.arange(120) != row)) - fit(weights) for row in range(120)]
    np.testing.assert_allclose(estimate, fit(weights), rtol=1e-4)
    np.testing.assert_allclose(error, np.linalg.norm(moves, axis=0), rtol=1e-4)


def test_informative_rows_follow_the_formula():
    case = simulate(1, m=2)
    table, weights = case.distill(n_refits=3, t=1).stability_table().loc[1], case.local(1)[1][:-1]
    parts = weights[:, None] * (case.x - weights @ case.x) ** 2
    np.testing.assert_allclose(table["informative_rows"], parts.sum(0) ** 2 / (parts**2).sum(0))


@KINDS
@pytest.mark.parametrize(
    "parameters",
    [{}, {"locality": "effects"}, {"l1_ratio": 0}, {"penalty": "group"}, {"mu": 1}],
    ids=str,
)
def test_a_real_effect_is_supported_and_noise_is_not(kind, parameters):
    case = simulate(2, n=900, p=9, m=20, kind=kind, correlation=0)
    models = case.distill(lam=0.004, n_refits=20, t=0.5, k=2, **parameters)
    noise = ["x1", "x2", "x3", "x5", "x6", "x7"]
    assert models.supported[["x0", "x8"]].any(axis=1).mean() >= 0.7
    assert models.supported[noise].mean(axis=None) < 0.05
    assert not (models.supported & (models.coef == 0)).any(axis=None)


@KINDS
@pytest.mark.parametrize(("p", "l1_ratio"), [(10, 1), (520, 1), (520, 0)])
def test_pure_noise_is_seldom_supported_even_on_wide_data(kind, p, l1_ratio):
    found = []
    for seed in range(8):
        case = simulate(seed, n=90, p=p, m=1, kind=kind)
        case.y[:] = np.random.default_rng(seed).permutation(case.y)
        models = case.distill(lam=0.05, l1_ratio=l1_ratio, locality="uniform", cv=2)
        found.append(models.supported.any(axis=None))
    assert sum(found) <= stats.binom.ppf(0.99, 8, 0.05)


def test_a_level_of_four_rows_is_stable_but_not_supported_and_sets_nothing_apart():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"dose": rng.normal(size=150), "rare": np.arange(150) < 4})
    y = X["dose"] + X["dose"] ** 2 + 6 * X["rare"] + rng.normal(size=150)
    guess = X["dose"] + X["dose"] ** 2
    models = ldviz.distill(X, y, teacher="precomputed", teacher_input=guess, t=0.1, n_refits=20)
    rare = models.stability_table().xs("rare", level="feature")
    assert rare["stable"].mean() > 0.8
    assert 3 < rare["informative_rows"].max() <= 4
    assert not rare["supported"].any()
    assert not models.subgroups.describe()["sets_apart"].str.contains("rare").any()


def test_a_sign_that_the_refits_do_not_keep_is_not_supported():
    models = simulate(3, n=300).distill(lam=0.01)
    shaken = models.randomize(40, t=1e5)
    assert models.supported.any(axis=None)
    assert not shaken.supported.any(axis=None)


def test_support_is_the_same_in_a_table_a_subset_and_a_saved_file(tmp_path):
    models = simulate(5, n=200, m=40).distill(n_refits=10, t=0.5)
    table = models.stability_table(7)
    assert list(table["supported"]) == sorted(table["supported"], reverse=True)
    assert table["supported"].to_dict() == models.supported.loc[7].to_dict()
    assert models.subset([30, 7]).supported.equals(models.supported.loc[[30, 7]])
    assert ldviz.load(models.save(tmp_path / "a.ldviz")).supported.equals(models.supported)


def test_a_model_with_more_coefficients_than_rows_is_named_and_supports_nothing():
    case = simulate(6, n=200, p=40, m=3)
    case.teacher_query[:] = 0, 0, np.sort(case.teacher)[-4]
    models = case.distill(lam=0.002)
    assert 10 < models.n_eff[2] < (models.coef.loc[2] != 0).sum()
    assert any("no coefficient there is supported: 2." in note for note in models.notes)
    assert list(models.supported.any(axis=1)) == [True, True, False]
    for chart in models.plot.stability, models.plot.neighbours:
        assert ["too few rows" in chart(row).to_json() for row in (0, 2)] == [False, True]
