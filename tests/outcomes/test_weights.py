"""Survey weights: against other solvers, against dropped rows, and against a known population."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.linear_model import LassoCV
from sklearn.metrics import mean_squared_error, r2_score
from sklearn.model_selection import KFold, PredefinedSplit

import ldviz
from tests import mixed
from tests.reference import assert_fits_and_refits_agree, simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


def weighted(seed=0, **options):
    case = simulate(seed, **options)
    return replace(case, sample_weight=np.random.default_rng(seed).lognormal(3, 1, len(case.y)))


@pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])
@pytest.mark.parametrize("leave_one_out", [False, True])
def test_weighted_fits_and_refits_agree_with_another_solver(kind, leave_one_out):
    assert_fits_and_refits_agree(weighted(kind=kind, p=4), 0.02, 0.7, leave_one_out)


@pytest.mark.parametrize("shape", [{"n": 900, "p": 3}, {"n": 40, "p": 600}], ids=["long", "wide"])
def test_the_routes_of_long_and_wide_tables_take_weights_too(shape):
    assert_fits_and_refits_agree(weighted(**shape), lam=0.1, leave_one_out=True)


@given(st.integers(0, 99), st.floats(1e-6, 1e6))
def test_only_the_ratios_of_the_weights_matter(seed, factor):
    case = weighted(seed, n=30, p=3)
    scaled = replace(case, sample_weight=factor * case.sample_weight)
    np.testing.assert_allclose(
        scaled.distill(lam=0.05).coef, case.distill(lam=0.05).coef, atol=1e-6
    )


def test_the_global_model_mu_and_the_scores_are_weighted():
    case = weighted(n=120)
    w, folds = case.sample_weight, list(KFold(4).split(case.X))
    models = case.distill(leave_one_out=True, mu=None, cv=folds, lam=0.05)
    lasso = LassoCV(alphas=[0.05], cv=folds, tol=1e-12).fit(case.x, case.y, sample_weight=w)
    np.testing.assert_allclose(models.global_coef, lasso.coef_, atol=1e-6)
    losses = models.predictions.apply(lambda one: mean_squared_error(case.y, one, sample_weight=w))
    assert models.mu == pytest.approx(losses["global"] / losses["teacher"])
    expected = r2_score(case.y, models.predictions["local"], sample_weight=w)
    assert models.metrics()["r2"]["local"] == pytest.approx(expected)
    start = models.explain(0)["contribution"].iloc[0]
    assert start == pytest.approx(np.average(case.y, weights=w))
    assert f"are worth {w.sum() ** 2 / (w @ w):.0f} equal ones" in models.notes[0]


@pytest.mark.parametrize(
    ("kind", "locality"),
    [("continuous", "effects"), ("survival", "prediction"), ("count", "prediction")],
)
def test_equal_weights_change_nothing_and_a_weight_of_zero_drops_the_row(kind, locality):
    X, y = mixed.table(kind, n=90)
    kept, fold_of = np.arange(90) % 7 > 0, np.arange(90) % 2

    def fit(rows, weights):
        cv = PredefinedSplit(fold_of[rows])
        return mixed.fit(
            X[rows], y[rows], cv=cv, sample_weight=weights, locality=locality, lam=0.05
        )

    everything, uneven = np.ones(90, dtype=bool), 1.0 + np.arange(90) % 5
    for one, other in [
        (fit(everything, 3.0 * kept), fit(kept, None)),
        (fit(everything, uneven * kept), fit(kept, uneven[kept])),
    ]:
        for table in "coef", "predictions", "selection_frequency":
            pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table))
        assert one.notes[0] == "Dropped 13 training rows with a weight of zero."


@pytest.mark.parametrize("locality", ["prediction", "effects"])
def test_weights_undo_the_oversampling_of_cases(locality):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(9_000, 3)), columns=list("abc"))
    risk = expit(-4 + 2 * X["a"].abs())
    is_case = rng.random(len(X)) < risk
    drawn = rng.random(len(X)) < np.where(is_case, 0.4, 0.08)
    weights = np.where(is_case, 1 / 0.4, 1 / 0.08)[drawn]
    models = mixed.fit(
        X[drawn], is_case[drawn], X_query=X[:300], sample_weight=weights, locality=locality,
        n_refits=0, mu=None, lam=0.002,
    )  # fmt: skip
    assert is_case[drawn].mean() > 3 * risk.mean()
    assert models.predictions.mean().tolist() == pytest.approx([risk[:300].mean()] * 3, abs=0.03)
    assert not models.supported[["b", "c"]].any(axis=None)


def test_cells_of_a_long_table_sum_their_weights_as_single_rows_would(monkeypatch):
    monkeypatch.setattr("ldviz.fitting.localities.effects.learning._LONG_ROWS", 10)
    monkeypatch.setattr("ldviz.fitting.localities.effects.learning._CELLS", 12)
    models = weighted(n=200, p=3).distill(leave_one_out=True, locality="effects", lam=0.001)
    result = models._result
    around, queries = result.student.neighbours, result.queries.take(slice(3))
    z, weights = np.zeros((1, 200)), np.array([models.weights(row) for row in range(3)])
    sums = around.sums(queries, z, around.by_cell(z))
    np.testing.assert_allclose(sums.moments.second[:, 0, 1], weights @ result.queries.x[:, 0])
    np.testing.assert_allclose(sums.n_eff, 1 / (weights**2).sum(axis=1))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda w: w.mask(w.index == "case 3", -9), "negative or infinite weights in 1 row: -9"),
        (lambda w: w.mask(w.index == "case 3"), "sample_weight is missing in 1 row"),
        (lambda w: w[1:], "sample_weight has 39 rows, but the table it goes with has 40"),
        (lambda w: w[::-1], "index of sample_weight is in another order"),
        (lambda w: 0 * w, "zero in every row"),
        (lambda w: w.to_frame().assign(more=1), "one number for each row"),
    ],
)
def test_bad_weights_are_refused_with_the_cause(spoil, message):
    X, y = mixed.table(n=40)
    with pytest.raises(ValueError, match=message):
        ldviz.distill(X, y, sample_weight=spoil(pd.Series(2.0, X.index)))


def test_a_few_rows_that_hold_most_of_the_weight_are_a_caution():
    case = replace(simulate(), sample_weight=np.append(9_999, np.ones(79)))
    assert "Read this first\n- Caution: A few rows hold most of the weight" in repr(case.distill())
