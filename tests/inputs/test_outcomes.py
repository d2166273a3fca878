"""Outcomes as people bring them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import ldviz
from ldviz import LdvizWarning

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*a small n_eff")


@pytest.mark.parametrize(
    ("estimator", "outcome"),
    [
        (ldviz.LocalDistillationRegressor, lambda y: y),
        (ldviz.LocalDistillationClassifier, lambda y: 1.0 * (y > 2)),
        (ldviz.LocalDistillationCox, lambda y: pd.DataFrame({"time": y.abs(), "event": 1})),
    ],
)
def test_estimators_refuse_a_missing_outcome(X, y, estimator, outcome):
    with_gap = outcome(pd.Series(y)).drop(index=3).reindex(X.index)
    with pytest.raises(ValueError, match=r"y is missing \(NaN\) in 1 row of 80.* ldviz\.distill"):
        estimator(n_jobs=1).fit(X, with_gap)


def test_distill_drops_training_rows_with_no_outcome_and_warns(fit, X, y, truth):
    with pytest.warns(LdvizWarning, match="Dropped 3 training rows with a missing outcome"):
        models = fit(X, pd.Series(y).mask(X.index < 3))
    pd.testing.assert_frame_equal(models.coef, fit(X[3:], y[3:], teacher_input=truth[3:]).coef)
    assert models.notes[0].startswith("Dropped 3")


def test_queries_with_no_outcome_are_kept_and_not_scored(fit, X, y):
    models = fit(X, y, X[:6], [np.nan, None, *y[2:6]])
    local = models.predictions["local"].to_numpy()
    assert models.predictions["observed"].isna().tolist() == [True] * 2 + [False] * 4
    assert models.metrics().loc["local", "mse"] == pytest.approx(np.mean((local - y[:6])[2:] ** 2))


def test_an_outcome_in_another_order_is_never_paired_by_position(fit, X, y):
    backwards = pd.Series(y)[::-1]
    with pytest.raises(ValueError, match="index of y is in another order"):
        fit(X, backwards)
    with pytest.raises(ValueError, match="index of y_query is in another order"):
        fit(X, y, X, backwards)
    with pytest.raises(ValueError, match="index of y is in another order"):
        ldviz.LocalDistillationRegressor(n_jobs=1).fit(X, backwards)


@pytest.mark.parametrize("unit", [1e6, 1e-6])
def test_the_unit_of_the_response_does_not_change_the_selections(fit, X, y, truth, unit):
    chosen = {"lam": None, "t": "auto", "n_refits": 10}
    plain, scaled = (fit(X, u * y, teacher_input=u * truth, **chosen) for u in (1, unit))
    assert (scaled.t, scaled.lam) == (plain.t, pytest.approx(unit * plain.lam))
    assert 0 < (plain.coef == 0).to_numpy().mean() < 1
    pd.testing.assert_frame_equal(scaled.coef != 0, plain.coef != 0)
    pd.testing.assert_frame_equal(scaled.coef / unit, plain.coef, atol=1e-5)
    pd.testing.assert_frame_equal(scaled.selection_frequency, plain.selection_frequency)
    pd.testing.assert_series_equal(scaled.subgroups.labels, plain.subgroups.labels)


@pytest.mark.parametrize(("negative", "positive"), [(0, 1), (False, True), ("benign", "malignant")])
def test_the_summary_names_the_positive_class(fit, X, y, truth, negative, positive):
    chances = expit(2 * (truth - 2))
    teacher = {"teacher_input": chances, "teacher_input_query": chances[:8]}
    labels = pd.Series(np.where(y > 2, positive, negative), name="tumour")
    models, twin = (fit(X, outcome, X[:8], **teacher) for outcome in (labels, 1.0 * (y > 2)))
    assert repr(models).startswith(f"What goes with tumour = {positive}\n")
    pd.testing.assert_frame_equal(models.predictions, twin.predictions)
    assert np.corrcoef(models.predictions["local"], chances[:8])[0, 1] > 0.8


def test_three_labels_are_no_binary_outcome(fit, X):
    labels = np.resize(["low", "mid", "high"], len(X))
    advice = "3 labels.*outcome='multiclass'.* one class against the rest, as in y == 'high'"
    with pytest.raises(ValueError, match=advice):
        fit(X, labels, outcome="binary")


@pytest.mark.parametrize(
    ("values", "kinds"),
    [
        ([0, 1, 2], ["multiclass"]),
        ([0, 0, 0, 1, 1, 2, 4, 11], ["count"]),
        ([0.5, 0, 0, 1, 3], []),
        ([1990, 1991, 1992], []),
    ],
)
def test_numbers_stay_continuous_with_a_note_on_what_else_they_may_be(fit, X, values, kinds):
    y = np.resize(values, len(X))
    models = fit(X, y)
    assert "mse" in models.metrics()
    assert re.findall(r"outcome='(\w+)'", " ".join(models.notes)) == kinds
    assert "outcome=" not in " ".join(fit(X, y, outcome="continuous").notes)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("site", "not 'site'. A column that should predict the outcome belongs in X"),
        ("tstart", "not 'tstart'.* name it 'entry'.* look protective"),
    ],
)
def test_a_further_column_of_a_survival_outcome_is_named(fit, X, y, column, message):
    times = pd.DataFrame(
        {"Time": np.exp(-y + np.random.default_rng(2).normal(size=len(y))), "event": 1}
    )
    with pytest.warns(LdvizWarning, match=message) as caught:
        models = fit(X, times.assign(**{column: 0}))
    assert models.notes[0] == str(caught[0].message)
    pd.testing.assert_frame_equal(models.coef, fit(X, times).coef)


def test_a_labelled_event_gets_the_advice_to_recode_it(fit, X, y):
    event = pd.Categorical(np.where(y > 2, "died", "censored"))
    with pytest.raises(ValueError, match="Recode it, as in status == 'died'"):
        fit(X, pd.DataFrame({"time": np.exp(-y), "event": event}))
