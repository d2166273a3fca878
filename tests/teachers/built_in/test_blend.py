import pickle
import subprocess
import sys

import numpy as np
import pytest
from sklearn.linear_model import LassoCV
from sklearn.metrics import r2_score

from ldviz.datasets import make_interaction
from ldviz.learners.trees import Boosting
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.teachers.built_in.screening import Preparation

KINDS = ["continuous", "binary", "survival"]


def test_importing_the_teachers_loads_no_heavy_library():
    code = "import sys, ldviz.teachers; print({'xgboost', 'torch', 'tabpfn'} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "set()"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("teacher", ["auto", "xgboost"])
def test_predictions_follow_the_truth_on_the_linear_scale(teach, rows, simulate, teacher, kind):
    x, y, truth = simulate(kind, n=400)
    new_x, _, new_truth = simulate(kind, seed=1)
    fitted = teach(teacher, x, y, kind)
    for true, predicted in [(truth, fitted.out_of_fold), (new_truth, fitted.predict(rows(new_x)))]:
        assert np.corrcoef(true, predicted)[0, 1] > 0.7
        assert 0.6 < np.polyfit(true, predicted, 1)[0] < 1.6
    assert fitted.notes == ()


@pytest.mark.parametrize("kind", KINDS)
def test_a_prediction_does_not_depend_on_workers_other_rows_or_pickling(
    teach, rows, simulate, kind
):
    x, y, _ = simulate(kind)
    queries = simulate(kind, n=600, seed=1)[0]
    one, two = teach("auto", x, y, kind), teach("auto", x, y, kind, n_jobs=2)
    together = one.predict(rows(queries))
    copy = pickle.loads(pickle.dumps(two))
    np.testing.assert_array_equal(one.out_of_fold, two.out_of_fold)
    np.testing.assert_array_equal(copy.predict(rows(queries[::-1]))[::-1], together)
    for row in (0, 7, 599):
        assert copy.predict(rows(queries[[row]])) == together[row]


def test_xgboost_has_the_papers_settings(teach, rows, simulate):
    from xgboost import XGBRegressor

    x, y, _ = simulate()
    paper = XGBRegressor(n_estimators=500, max_depth=6, learning_rate=0.05, n_jobs=1).fit(x, y)
    fitted = teach("xgboost", x, y)
    np.testing.assert_allclose(fitted.predict(rows(x)), paper.predict(x), atol=0.02)
    assert fitted.name == "XGBoost"


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_change_of_units_changes_nothing_else(teach, simulate, unit):
    x, y, _ = simulate()
    rescaled = teach("auto", x * unit**2, y * unit).out_of_fold / unit
    np.testing.assert_allclose(rescaled, teach("auto", x, y).out_of_fold, atol=1e-9)


def test_the_blend_is_the_weighted_mean_of_its_members(teach, simulate):
    x, y, _ = simulate()
    blend = teach("auto", x, y).model
    standard = ((x - x.mean(axis=0)) / x.std(axis=0)).astype(np.float32)
    mean = sum(blend.weights[name] * m.predict(standard) for name, m in blend.members.items())
    assert min(blend.weights.values()) >= 0
    assert sum(blend.weights.values()) == pytest.approx(1)
    np.testing.assert_allclose(blend.predict(x), y.mean() + y.std() * mean, atol=1e-6)


def test_the_blend_refuses_other_columns(teach, simulate):
    x, y, _ = simulate(n=30)
    with pytest.raises(ValueError, match=r"the 3 encoded columns; got shape \(30, 6\)"):
        teach("auto", x, y).model.predict(np.hstack([x, x]))


def test_the_blend_finds_three_relevant_columns_among_a_hundred(teach):
    X, y, _ = make_interaction()
    assert r2_score(y, teach("auto", X, y.to_numpy()).out_of_fold) > 0.93


@pytest.mark.parametrize("n_relevant", [0, 3])
@pytest.mark.parametrize("seed", range(2))
def test_the_blend_loses_to_the_lasso_on_linear_data_and_noise(
    teach, three_folds, n_relevant, seed
):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(200, 8))
    y = x[:, :n_relevant].sum(axis=1) + rng.normal(size=200)
    lasso = LassoCV(cv=three_folds(y)).fit(x, y).mse_path_.mean(axis=1).min()
    assert teach("auto", x, y).scores["blend"] > lasso


def test_screening_5000_columns_of_noise_does_not_leak(teach):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(60, 5000)), rng.normal(size=60)
    fitted = teach("auto", x, y)
    assert r2_score(y, fitted.out_of_fold) < 0.05
    assert "500 of 5,000 columns" in fitted.notes[0]


def test_screening_keeps_the_columns_most_correlated_on_the_training_rows():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(80, 900)) * rng.lognormal(size=900), rng.normal(size=80)
    train = np.arange(50)
    correlation = np.abs(np.corrcoef(y[train], x[train].T)[0, 1:])
    kept = Preparation.learn(x, train, y[train]).columns
    assert set(kept) == set(np.argsort(correlation)[-500:])


@pytest.mark.parametrize("kind", KINDS)
def test_constant_columns_give_a_useless_teacher_and_no_error(teach, rows, simulate, kind):
    x, y, _ = simulate(kind, n=40)
    predicted = teach("auto", np.full_like(x, 0.1), y, kind).predict(rows(x))
    assert np.ptp(predicted) == 0


@pytest.mark.parametrize("kind", ["binary", "survival"])
@pytest.mark.parametrize("teacher", ["auto", "xgboost"])
def test_a_fold_without_the_rare_class_or_events_gives_finite_numbers(
    teach, simulate, teacher, kind
):
    x = simulate(n=30)[0]
    rare = 1.0 * (np.arange(30) == 4)
    y = rare if kind == "binary" else np.column_stack([np.arange(30), rare])
    assert np.isfinite(teach(teacher, x, y, kind).out_of_fold).all()


@pytest.mark.parametrize("kind", KINDS)
def test_six_rows_one_column_and_a_far_query_give_finite_numbers(teach, rows, simulate, kind):
    x, y, _ = simulate(kind, n=6)
    fitted = teach("auto", x[:, :1], y, kind)
    assert np.isfinite(fitted.predict(rows(np.array([[1e200], [-1e9]])))).all()


def test_the_cox_teacher_is_centred_on_its_training_rows(teach, rows, simulate):
    x, y, _ = simulate("survival")
    assert teach("auto", x, y, "survival").predict(rows(x)).mean() == pytest.approx(0, abs=1e-9)


def test_an_interrupt_tells_the_other_fits_to_stop(teach, simulate, monkeypatch):
    x, y, _ = simulate()
    interrupted = []

    def interrupt(learner, *_):
        interrupted.append(learner)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Boosting, "fit", interrupt)
        with pytest.raises(KeyboardInterrupt):
            teach(["xgboost", "auto"], x, y)
    (learner,) = interrupted
    learner.fit(x, y, seed=0)
    assert learner.model.get_booster().num_boosted_rounds() == 1


def test_long_tables_are_left_to_boosting():
    assert all("XGBoost" in name for name in Continuous().default_learners(200_000, 20))


def test_a_built_in_teacher_needs_a_table(teach):
    with pytest.raises(ValueError, match="teacher blend cannot be used"):
        teach("auto", ["some text"] * 30, np.arange(30.0))
