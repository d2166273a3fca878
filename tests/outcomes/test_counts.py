"""Counts, with and without exposures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import d2_tweedie_score, mean_poisson_deviance

import ldviz
from tests import mixed
from tests.reference import assert_fits_and_refits_agree, simulate


@pytest.mark.parametrize(("l1_ratio", "leave_one_out"), [(1, False), (0.5, True)])
def test_fits_and_refits_agree_with_a_general_solver(l1_ratio, leave_one_out):
    assert_fits_and_refits_agree(simulate(kind="count", p=4), 0.05, l1_ratio, leave_one_out)


def test_a_weighted_ridge_fit_is_scikit_learns_on_the_rates():
    case = replace(simulate(kind="count"), sample_weight=1.0 + np.arange(80) % 4)
    rows, weights, target = case.local(0)
    weights *= np.append(case.y[:, 1], case.y[:, 1].mean())
    peer = PoissonRegressor(alpha=0.1 / weights.sum(), solver="newton-cholesky", tol=1e-12)
    peer.fit(rows, np.append(case.y[:, 0] / case.y[:, 1], np.exp(target)), sample_weight=weights)
    models = case.distill(lam=0.1, l1_ratio=0)
    np.testing.assert_allclose(models.coef.loc[0], peer.coef_, atol=1e-6)
    assert models.predictions["local"][0] == pytest.approx(peer.predict(rows)[-1])


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from([1e-4, 365.0, 3e7]))
def test_the_unit_of_exposure_moves_only_the_intercept(seed, unit):
    case = simulate(seed, n=40, p=3, kind="count")
    teachers = {name: getattr(case, name) - np.log(unit) for name in ("teacher", "teacher_query")}
    one, other = (
        c.distill(lam=0.05) for c in (case, replace(case, y=case.y * [1, unit], **teachers))
    )
    np.testing.assert_allclose(other.coef, one.coef, atol=1e-5)
    np.testing.assert_allclose(other.intercept, one.intercept - np.log(unit), atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("locality", ["prediction", "effects"])
def test_counts_in_the_billions_converge(locality):
    case = simulate(kind="count", p=3)
    teachers = {name: getattr(case, name) + np.log(1e9) for name in ("teacher", "teacher_query")}
    huge = replace(case, y=case.y * [1e9, 1], **teachers).distill(lam=0.05e9)
    np.testing.assert_allclose(huge.coef, case.distill(lam=0.05).coef, atol=1e-5)
    assert (
        replace(case, y=case.y * [1e9, 1], **teachers)
        .distill(locality=locality)
        .coef["x0"]
        .between(0, 2)
        .all()
    )


def test_the_scores_are_scikit_learns():
    models = mixed.models("count")
    table = models.predictions
    assert list(table) == ["local", "teacher", "global", "observed", "exposure"]
    rates, exposure = table["observed"] / table["exposure"], table["exposure"]
    expected = {
        "deviance": mean_poisson_deviance(table["observed"], exposure * table["local"]),
        "d2": d2_tweedie_score(rates, table["local"], sample_weight=exposure, power=1),
    }
    assert models.metrics().loc["local"].to_dict() == pytest.approx(expected)
    totals = table.groupby(models.subgroups.labels).sum()
    found = models.subgroups.describe()["mean_outcome"]
    np.testing.assert_allclose(found, totals["observed"] / totals["exposure"])
    assert "rate of claims per unit of exposure" in " ".join(repr(models).split())
    assert "rate_ratio" in models.stability_table("case 0")


def test_rate_ratios_are_recovered_and_overdispersion_supports_no_noise():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(1_200, 6))).add_prefix("x").assign(ward=np.arange(1_200) % 2)
    slope = np.where(X["ward"], 0.6, -0.3)
    y = rng.poisson(20 * np.exp(slope * X["x0"]) * rng.gamma(2, 0.5, len(X)))
    models = mixed.fit(X, y, outcome="count", locality="effects", mu=None, n_refits=0)
    np.testing.assert_allclose(
        models.coef_original["x0"].groupby(X["ward"]).mean(), [-0.3, 0.6], atol=0.08
    )
    assert list(models.variation().query("varies").index.drop("ward", errors="ignore")) == ["x0"]
    assert models.supported["x0"].mean() > 0.9
    assert models.supported.iloc[:, 1:6].mean().max() < 0.02
    assert "overdispersion" in models.notes[-1]
    assert (models.predictions.iloc[:, :3] > 0).all(axis=None)


def test_a_teacher_that_loses_does_not_make_poisson_counts_look_overdispersed():
    x = np.random.default_rng(0).normal(size=(300, 2))
    y = np.random.default_rng(1).poisson(np.exp(4 + x[:, 0]))
    models = mixed.fit(x, y, outcome="count", teacher="xgboost", mu=None, n_refits=0)
    assert models.reverted
    assert models.notes == []


def test_a_saved_set_predicts_new_rows_as_before(tmp_path):
    models, (X, y) = mixed.models("count"), mixed.table("count", n=40, seed=1)
    assert "extra trees" in models._result.context.intake.teacher.model.members
    loaded = ldviz.load(models.save(tmp_path / "claims.ldviz"))
    before, after = (one.local_models(X, y).predictions for one in (models, loaded))
    pd.testing.assert_frame_equal(before, after)
    with pytest.raises(ValueError, match="y_query must be a table with 'count' and 'exposure'"):
        loaded.local_models(X, y["claims"])


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([0, 2, -1], "negative counts in 10 rows: -1.0"),
        ([0, 0, 0], "constant"),
        ({"count": [0, 1, 2], "exposure": [1, 0, 2]}, "zero, negative or infinite exposures"),
        (
            {"claims": [0, 1, 2], "years": [1, 1, 2]},
            "counts, or columns named 'count' and 'exposure'",
        ),
    ],
)
def test_bad_counts_are_refused_with_the_cause(y, message):
    y = {name: 10 * cells for name, cells in y.items()} if isinstance(y, dict) else 10 * y
    with pytest.raises(ValueError, match=message):
        ldviz.LocalDistillationPoisson().fit(np.arange(30.0)[:, None], y)
