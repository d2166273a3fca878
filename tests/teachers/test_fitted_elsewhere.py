"""Native boosters, statsmodels results and functions, against their own predictions."""

import pickle

import catboost
import lightgbm
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
import xgboost
from scipy.special import expit
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge

import ldviz

pytestmark = pytest.mark.filterwarnings("error::ldviz.LdvizWarning", "ignore:.*a small n_eff")


@pytest.fixture(autouse=True)
def no_rival_teacher(monkeypatch):
    """The check for leakage would fit the default blend in every test."""
    monkeypatch.setattr("ldviz.teachers.selection.suspicion", lambda *_: None)


@pytest.fixture
def cohorts(simulate):
    """Another cohort's table and outcome, then this one's."""

    def cohorts(kind):
        (other, other_y, _), (x, y, _) = simulate(kind, seed=1), simulate(kind)
        names = ["a", "b c", "d"]
        return pd.DataFrame(other, columns=names), other_y, pd.DataFrame(x, columns=names), y

    return cohorts


def xgboost_booster(table, y, binary):
    settings = {"objective": "binary:logistic" if binary else "reg:squarederror", "max_depth": 2}
    booster = xgboost.train(settings, xgboost.DMatrix(table, y), 8)
    return booster, lambda new: booster.predict(xgboost.DMatrix(new))


def lightgbm_booster(table, y, binary):
    settings = {"objective": "binary" if binary else "l2", "verbose": -1, "num_threads": 1}
    booster = lightgbm.train(settings, lightgbm.Dataset(table, y), 8)
    return booster, booster.predict


def catboost_model(table, y, binary):
    settings = {"loss_function": "Logloss" if binary else "RMSE", "allow_writing_files": False}
    model = catboost.CatBoost({**settings, "iterations": 8, "verbose": 0, "thread_count": 1})
    model.fit(table, y)
    return model, lambda new: (expit if binary else np.asarray)(model.predict(new))


def statsmodels_result(table, y, binary):
    family = sm.families.Binomial() if binary else sm.families.Gaussian()
    result = sm.GLM(y, sm.add_constant(table, prepend=False), family).fit()
    return result, lambda new: result.predict(sm.add_constant(new, prepend=False))


def statsmodels_formula(table, y, binary):
    model = (smf.logit if binary else smf.ols)("y ~ I(a ** 2) + Q('b c')", table.assign(y=y))
    result = model.fit(disp=0) if binary else model.fit()
    return result, result.predict


@pytest.mark.parametrize("kind", ["continuous", "binary"])
@pytest.mark.parametrize(
    "make",
    [xgboost_booster, lightgbm_booster, catboost_model, statsmodels_result, statsmodels_formula],
)
def test_a_native_model_teaches_with_its_columns_matched_by_name(teach, rows, cohorts, make, kind):
    other, other_y, table, y = cohorts(kind)
    model, own_predictions = make(other, other_y, kind == "binary")
    shuffled = table.assign(extra=1.5).iloc[:, ::-1]
    for teacher in model, FrozenEstimator(model), model.predict:
        fitted = teach(teacher, shuffled, y, kind)
        predicted = expit(fitted.out_of_fold) if kind == "binary" else fitted.out_of_fold
        np.testing.assert_allclose(predicted, own_predictions(table), atol=1e-4)
        np.testing.assert_allclose(fitted.predict(rows(shuffled[:1])), fitted.out_of_fold[:1])
        assert "not trained on these rows" in fitted.notes[0]
    assert teach(model, table, y, kind).model is model


@pytest.mark.parametrize("make", [xgboost_booster, lightgbm_booster, statsmodels_result])
@pytest.mark.parametrize("named_in_training", [True, False])
def test_columns_are_matched_by_position_if_either_side_has_no_names(
    teach, rows, cohorts, make, named_in_training
):
    other, other_y, table, y = cohorts("continuous")
    then, now = (pd.DataFrame, np.asarray) if named_in_training else (np.asarray, pd.DataFrame)
    model, own_predictions = make(then(other), other_y, False)
    fitted = pickle.loads(pickle.dumps(teach(model, now(table), y)))
    np.testing.assert_allclose(fitted.predict(rows(now(table))), own_predictions(then(table)))


def test_a_frozen_lightgbm_estimator_finds_a_name_that_has_a_space(teach, cohorts):
    other, other_y, table, y = cohorts("continuous")
    model = lightgbm.LGBMRegressor(n_estimators=8, verbose=-1, n_jobs=1).fit(other, other_y)
    fitted = teach(FrozenEstimator(model), table.iloc[:, ::-1], y)
    np.testing.assert_allclose(fitted.out_of_fold, model.predict(table))


def test_a_lightgbm_booster_reads_its_categories_from_text(teach, cohorts):
    other, other_y, table, y = cohorts("continuous")
    other, table = (t.assign(a=np.where(t["a"].abs() > 1, "far", "near")) for t in (other, table))
    levels = {"a": pd.CategoricalDtype(["near", "far"])}
    booster, own_predictions = lightgbm_booster(other.astype(levels), other_y, False)
    fitted = teach(booster, table, y)
    np.testing.assert_allclose(fitted.out_of_fold, own_predictions(table.astype(levels)))


def test_a_booster_that_stopped_early_is_read_at_its_best_round(teach, cohorts):
    other, other_y, table, y = cohorts("continuous")
    model = xgboost.XGBRegressor(early_stopping_rounds=5, learning_rate=0.8)
    model.fit(other[:99], other_y[:99], eval_set=[(other[99:], other_y[99:])], verbose=False)
    fitted = teach(model.get_booster(), table, y)
    np.testing.assert_allclose(fitted.out_of_fold, model.predict(table))


def test_native_cox_models_give_their_log_hazard(teach, rows, cohorts):
    other, other_y, table, y = cohorts("survival")
    time, event = other_y.T
    cox = sm.PHReg(time, other, status=event).fit()
    signed = xgboost.DMatrix(other, np.where(event, time, -time))
    booster = xgboost.train({"objective": "survival:cox"}, signed, 5)
    ratios = booster.predict(xgboost.DMatrix(table))
    for model, expected in (cox, table.to_numpy() @ cox.params), (booster, np.log(ratios)):
        predicted = teach(model, table, y, "survival").predict(rows(table))
        np.testing.assert_allclose(predicted, expected - expected.mean(), atol=1e-5)


def test_a_function_or_any_object_that_predicts_teaches(teach, cohorts):
    _, _, table, y = cohorts("continuous")

    def bend(rows):
        return rows["a"].abs()

    class Service:
        predict = staticmethod(bend)

    for teacher, name in (bend, "bend"), (lambda t: bend(t), "function"), (Service(), "Service"):
        fitted = teach(teacher, table, y)
        np.testing.assert_array_equal(fitted.out_of_fold, table["a"].abs())
        assert fitted.name == name


def test_classes_are_refused_with_the_call_that_gives_probabilities(teach, cohorts):
    other, other_y, table, y = cohorts("binary")
    model = LogisticRegression().fit(other, other_y)
    with pytest.raises(ValueError, match=r"gives classes.*teacher=model\.predict_proba"):
        teach(model.predict, table, y, "binary")
    fitted = teach(model.predict_proba, table, y, "binary")
    np.testing.assert_allclose(fitted.out_of_fold, model.decision_function(table))


def test_the_calls_that_an_error_shows_work(cohorts):
    other, other_y, X, y = cohorts("continuous")
    model, quick = (
        Ridge().fit(other.abs().add_prefix("abs "), other_y),
        {"n_refits": 0, "n_jobs": 1},
    )

    def prepare(table):
        return table.abs().add_prefix("abs ")

    with pytest.raises(ValueError, match="Ridge cannot be used") as caught:
        ldviz.distill(X, y, teacher=FrozenEstimator(model), **quick)
    assert "teacher=lambda table: model.predict(prepare(table))" in str(caught.value)
    assert "distill(X, y, teacher='precomputed', teacher_input=predictions)" in str(caught.value)
    predictions = model.predict(prepare(X))
    for models in (
        ldviz.distill(X, y, teacher=lambda table: model.predict(prepare(table)), **quick),
        ldviz.distill(X, y, teacher="precomputed", teacher_input=predictions, **quick),
    ):
        np.testing.assert_allclose(models.predictions["teacher"], predictions)


def test_an_unfitted_statsmodels_model_is_refused_with_the_call(teach, cohorts):
    other, other_y, table, y = cohorts("continuous")
    with pytest.raises(TypeError, match=r"teacher=model\.fit\(\)"):
        teach(sm.OLS(other_y, other), table, y)
