"""Whether coefficients, and those that are supported, are true for their rows."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin

import ldviz
from ldviz.data import related

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

RNG = np.random.default_rng(3)
X = pd.DataFrame(RNG.normal(size=(600, 3)), columns=["dose", "age", "noise"])
X["arm"] = RNG.choice(["drug", "placebo"], 600)
X["site"] = pd.Categorical(RNG.choice(["a", "b", "c"], 600))
NOISE, IS_PLACEBO = RNG.normal(size=600), X["arm"] == "placebo"
QUICK = {"locality": "effects", "n_refits": 0, "n_jobs": 1, "mu": 2}


class Knowing(RegressorMixin, BaseEstimator):
    """Knows the truth, and insists on the table's own types. It may refuse unseen rows."""

    def __init__(self, is_fussy=False):
        self.is_fussy = is_fussy

    def fit(self, table, y):
        self.n_features_in_ = table.shape[1]
        return self

    def predict(self, table):
        assert table.dtypes.equals(X.dtypes)
        if self.is_fussy and len(table.merge(X, on=["dose", "age"])) < len(table):
            raise KeyError("no such patient")
        return (np.sin(1.5 * table["dose"]) + np.tanh(table["age"]) * table["dose"] / 2).to_numpy()


def distill(truth, noise=0.5, **options):
    given = {"teacher": "precomputed", "teacher_input": truth + 0.1 * np.roll(NOISE, 1)}
    return ldviz.distill(X, truth + noise * NOISE, **given | QUICK | options)


def test_slopes_are_truer_when_a_good_teacher_can_be_asked():
    truth, dose, age = Knowing().predict(X), X["dose"], X["age"]
    slopes = 1.5 * np.cos(1.5 * dose) + np.tanh(age) / 2
    asked, alone = (
        ldviz.distill(X, truth + NOISE, teacher=Knowing(is_fussy), **QUICK)
        for is_fussy in (False, True)
    )
    misses = [np.square(one.coef_original["dose"] - slopes).mean() for one in (asked, alone)]
    assert misses[0] < 0.6 * misses[1] < 0.1 * slopes.var()
    assert "from the data alone" in " ".join(alone.notes)
    assert "from the data alone" not in " ".join(asked.notes)


def test_a_weak_constant_effect_is_constant_unshrunk_and_supported_in_most_rows():
    models = distill(X["dose"] * X["age"] + 0.25 * IS_PLACEBO)
    found = models.coef_original["arm: placebo"]
    estimate, error = models.estimates("arm")[["estimate", "std_error"]].iloc[0]
    np.testing.assert_allclose(found, estimate, atol=error / 2)
    assert found.std() < 0.002
    assert models.supported["arm: placebo"].mean() > 0.8
    assert not models.coef["noise"].any()


def test_a_flag_has_its_effect_for_rows_of_either_level():
    models = distill(IS_PLACEBO * (1 + X["age"]) + X["dose"])
    misses = models.coef_original["arm: placebo"] - (1 + X["age"])
    assert (misses.abs().groupby(IS_PLACEBO).mean() < 0.15).all()
    assert models.variation()["varies"]["arm: placebo"]


def test_a_level_is_compared_with_the_reference_whichever_level_the_row_has():
    models = distill(X["site"].map({"a": 0, "b": 1, "c": -1}).astype(float) * (2 + X["age"]))
    reference = next(level for level in "abc" if f"site: {level}" not in models.coef)
    level, sizes = "c" if reference != "c" else "a", {"a": 0, "b": 1, "c": -1}
    truth = (sizes[level] - sizes[reference]) * (2 + X["age"])
    misses = (models.coef_original[f"site: {level}"] - truth).abs()
    assert (misses.groupby(X["site"], observed=True).mean() < 0.25).all()


def test_the_papers_coefficient_is_not_supported_where_the_slope_has_turned():
    models = distill(X["age"] - X["age"] ** 2 / 2 + 2 * X["dose"], locality="prediction")
    has_turned, rises = X["age"] > 1.3, models.coef["age"] > 0
    assert rises[has_turned].mean() > 0.9
    assert not models.supported["age"][has_turned & rises].any()
    assert models.supported["age"][X["age"] < 0.5].mean() > 0.9


def test_a_slight_slope_is_kept_where_the_row_is_far_enough_out_for_it_to_matter():
    models = distill(3 * X["dose"] - 0.05 * X["age"] ** 2, noise=0.05)
    coef, distance = models.coef["age"], X["age"].abs()
    assert (np.sign(coef) == -np.sign(X["age"]))[distance > 2].all()
    assert not coef[distance < 1].any()


def test_a_feature_with_no_effect_is_in_no_refit_unless_the_penalty_is_ridge():
    truth = X["dose"] * X["age"]
    assert not distill(truth).randomize(5, t=10).selection_frequency["noise"].any()
    assert distill(truth, l1_ratio=0).coef["noise"].all()


def test_few_supported_signs_are_wrong_where_the_truth_is_rougher_than_the_surface():
    rng = np.random.default_rng(0)
    x, inner, outer = rng.normal(size=(800, 10)), rng.normal(size=(10, 16)) / 2, rng.normal(size=16)
    truth, slopes = np.tanh(x @ inner + outer) @ outer, outer / np.cosh(x @ inner + outer) ** 2
    y = truth + truth.std() / 2 * rng.normal(size=800)
    models = ldviz.distill(x, y, teacher="precomputed", teacher_input=truth, **QUICK)
    is_wrong = np.sign(models.coef) != np.sign(slopes @ inner.T)
    assert models.supported.sum(axis=1).mean() > 1.5
    assert (is_wrong & models.supported).sum(axis=None) < 0.05 * models.supported.sum(axis=None)


def test_related_columns_are_sought_once(monkeypatch):
    calls, find = [], related.find_related
    monkeypatch.setattr(related, "find_related", lambda *given: calls.append(1) or find(*given))
    table = X.assign(total=X["dose"] + X["age"] + X["noise"] + 0.01 * np.roll(NOISE, 1))
    models = ldviz.distill(table, X["dose"] * X["age"] + NOISE, teacher="xgboost", **QUICK)
    assert models.supported.any(axis=None)
    assert "collinear" in " ".join(models.notes)
    assert len(calls) == 1


def test_t_is_within_its_grid_and_smaller_where_slopes_are_less_sure():
    truth = X["dose"] * X["age"] + X["dose"]
    sure, unsure = (distill(truth, noise).randomize(2).t for noise in (0.5, 3))
    assert 0.01 < unsure < sure < 10
