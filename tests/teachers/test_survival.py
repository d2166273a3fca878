import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator


def structured(y):
    return np.array([(e, t) for t, e in y], dtype=[("event", bool), ("time", float)])


class Oracle(BaseEstimator):
    """Knows the true log hazard, and reports it in other units."""

    def __init__(self, units=None):
        self.units = units

    def fit(self, X, y):
        self.fields_ = y.dtype.names
        return self

    def predict(self, X):
        return self.units(2 * np.abs(X[:, 0]) + X[:, 1])


@pytest.mark.parametrize(
    "units", [lambda r: 40 * r - 300, lambda r: 7 * np.exp(r), lambda r: np.exp(-r)]
)
def test_a_score_in_other_units_becomes_a_log_hazard(teach, rows, simulate, units):
    x, y, truth = simulate("survival", n=600)
    fitted = teach(Oracle(units), x, y, "survival")
    for linear in (fitted.out_of_fold, fitted.predict(rows(x))):
        assert np.sqrt(np.mean((linear - truth + truth.mean()) ** 2)) < 0.25
    assert fitted.model.fields_ == ("event", "time")
    assert "one-variable Cox model" in fitted.notes[0]


def test_a_cox_model_is_centred_fold_by_fold_and_not_rescaled(teach, simulate, three_folds):
    cox = pytest.importorskip("sksurv.linear_model").CoxPHSurvivalAnalysis()
    x, y, _ = simulate("survival")
    x += 5
    fitted = teach(cox, x, y, "survival")
    for train, held_out in three_folds(y):
        coef = cox.fit(x[train], structured(y[train])).coef_
        expected = (x[held_out] - x[train].mean(axis=0)) @ coef
        np.testing.assert_allclose(fitted.out_of_fold[held_out], expected, atol=1e-8)
    assert fitted.notes == ()


@pytest.mark.parametrize("frozen", [False, True])
def test_a_survival_forest_is_put_on_the_log_hazard_scale(teach, rows, simulate, frozen):
    ensemble = pytest.importorskip("sksurv.ensemble")
    forest = ensemble.RandomSurvivalForest(20, min_samples_leaf=8, random_state=0)
    other_x, other_y, _ = simulate("survival", n=300, seed=1)
    teacher = FrozenEstimator(forest.fit(other_x, structured(other_y))) if frozen else forest
    x, y, truth = simulate("survival", n=300)
    fitted = teach(teacher, x, y, "survival")
    assert 0.75 < np.polyfit(fitted.out_of_fold, truth, 1)[0] < 1.4
    assert fitted.predict(rows(x)).mean() == pytest.approx(0, abs=1e-9)


def test_xgboosts_own_cox_regressor_is_read_by_its_margin(teach, rows, simulate):
    from xgboost import XGBRegressor

    x, y, _ = simulate("survival")
    model = XGBRegressor(objective="survival:cox", n_estimators=20, max_depth=2, n_jobs=1)
    fitted = teach(model, x, y, "survival")
    margin = model.fit(x, np.where(y[:, 1], y[:, 0], -y[:, 0])).predict(x, output_margin=True)
    np.testing.assert_allclose(fitted.predict(rows(x)), margin - margin.mean(), atol=1e-4)


def test_precomputed_log_hazards_are_centred_on_the_training_rows(teach, rows, simulate):
    _, y, truth = simulate("survival")
    fitted = teach("precomputed", truth + 10, y, "survival")
    np.testing.assert_allclose(fitted.out_of_fold, truth - truth.mean())
    np.testing.assert_allclose(fitted.predict(rows([10.0])), [-truth.mean()])
