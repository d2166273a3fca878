"""Estimators as their users set them up: weighted, fitted, stopping early or tuned by group."""

import pickle

import numpy as np
import pandas as pd
import pytest
from catboost import CatBoostClassifier, CatBoostRegressor
from imblearn.pipeline import make_pipeline as make_resampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from lightgbm import LGBMClassifier, LGBMRegressor
from scipy.special import expit, logit
from sklearn import config_context
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.ensemble import StackingClassifier, StackingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LassoCV, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from xgboost import XGBClassifier, XGBRegressor
from xgboost.callback import EarlyStopping

import ldviz
from ldviz.learners.early_stopping import validation_split

TREES = {"n_estimators": 25, "max_depth": 2, "learning_rate": 0.2}


@pytest.fixture(scope="module")
def rare():
    """About one row in twelve has the outcome."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(900, 2))
    truth = -3 + 1.3 * x[:, 0]
    return x, 1.0 * (truth > rng.logistic(size=900)), truth


@pytest.fixture
def mixed(simulate):
    x, y, _ = simulate()
    return pd.DataFrame({"b": x[:, 1], "size": np.where(abs(x[:, 0]) > 1, "large", "small")}), y


@pytest.mark.parametrize(
    "teacher",
    [
        LGBMClassifier(class_weight="balanced", **TREES),
        LGBMClassifier(is_unbalance=True, **TREES),
        XGBClassifier(scale_pos_weight=11, **TREES),
        CatBoostClassifier(auto_class_weights="Balanced", **TREES),
        CatBoostClassifier(class_weights={"no": 1, "yes": 11}, **TREES),
        make_resampling_pipeline(RandomUnderSampler(), LogisticRegression()),
    ],
    ids=lambda teacher: type(teacher).__name__,
)
def test_a_classifier_that_reweights_is_recalibrated(teach, rows, losses, rare, teacher):
    x, y, _ = rare
    fitted = teach(teacher, x, y, "binary", ("no", "yes"))
    assert "recalibrated out of fold" in fitted.notes[0]
    assert fitted.scores.iloc[0] < 0.95 * losses["binary"](y, logit(y.mean()))
    for linear in fitted.out_of_fold, pickle.loads(pickle.dumps(fitted)).predict(rows(x)):
        assert expit(linear).mean() == pytest.approx(y.mean(), abs=0.02)


def test_resampling_shows_in_predictions_and_no_fold_corrects_itself(teach, rare, three_folds):
    _, y, truth = rare
    fitted = teach("precomputed", expit(truth + 2.5), y, "binary")
    for train, held_out in three_folds(y):
        line = LogisticRegression(C=1e9).fit(truth[train, None], y[train])
        expected = line.predict_proba(truth[held_out, None])[:, 1]
        np.testing.assert_allclose(expit(fitted.out_of_fold[held_out]), expected, atol=0.02)
    held_out = three_folds(y)[0][1]
    changed = y.copy()
    changed[held_out] = y[held_out[::-1]]
    again = teach("precomputed", expit(truth + 2.5), changed, "binary")
    np.testing.assert_array_equal(again.out_of_fold[held_out], fitted.out_of_fold[held_out])


def test_calibrated_probabilities_are_left_alone(teach, rare):
    assert teach(LogisticRegression(), *rare[:2], "binary").notes == ()


@pytest.mark.parametrize(
    "make",
    [
        Ridge,
        lambda: make_pipeline(StandardScaler(), Ridge()),
        lambda: GridSearchCV(Ridge(), {"alpha": [1, 2]}, cv=2),
        lambda: XGBRegressor(**TREES),
        lambda: LGBMRegressor(verbose=-1, n_jobs=1, **TREES),
        lambda: CatBoostRegressor(verbose=0, allow_writing_files=False, thread_count=1, **TREES),
    ],
)
def test_a_fitted_estimator_is_refitted_with_a_note(teach, simulate, make):
    x, y, _ = simulate()
    fresh, refitted = teach(make(), x, y), teach(make().fit(*simulate(seed=1)[:2]), x, y)
    np.testing.assert_array_equal(refitted.out_of_fold, fresh.out_of_fold)
    assert fresh.notes == ()
    assert "FrozenEstimator(model)" in refitted.notes[0]


LONG = {"n_estimators": 400, "max_depth": 3, "learning_rate": 0.5}
STOPPING = {
    "XGBoost": (XGBRegressor(early_stopping_rounds=3, **LONG), lambda m: m.best_iteration),
    "callback": (
        XGBRegressor(callbacks=[EarlyStopping(rounds=3)], **LONG),
        lambda m: m.best_iteration,
    ),
    "LightGBM": (LGBMRegressor(early_stopping_rounds=3, **LONG), lambda m: m.best_iteration_),
    "CatBoost": (
        CatBoostRegressor(od_wait=3, use_best_model=True, **LONG),
        lambda m: m.tree_count_,
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("in_pipeline", [False, True])
@pytest.mark.parametrize("library", STOPPING)
def test_a_booster_stops_early_on_rows_of_its_own(teach, simulate, capfd, library, in_pipeline):
    (booster, rounds), (x, y, _) = STOPPING[library], simulate()
    fitted = teach(make_pipeline(StandardScaler(), booster) if in_pipeline else booster, x, y)
    assert 0 < rounds(fitted.model[-1] if in_pipeline else fitted.model) < 100
    assert fitted.scores.iloc[0] < y.var() / 2
    assert "stops early" in fitted.notes[0]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("teacher", "kind"),
    [
        (XGBClassifier(early_stopping_rounds=3, **LONG), "binary"),
        (XGBRegressor(objective="survival:cox", early_stopping_rounds=3, **LONG), "survival"),
    ],
)
def test_early_stopping_serves_every_outcome(teach, simulate, teacher, kind):
    x, y, truth = simulate(kind, n=300)
    fitted = teach(teacher, x, y, kind)
    assert fitted.model.best_iteration < 100
    assert np.corrcoef(fitted.out_of_fold, truth)[0, 1] > 0.5


@pytest.mark.parametrize("make", [XGBRegressor, LGBMRegressor, CatBoostRegressor])
def test_early_stopping_inside_another_estimator_is_switched_off(teach, simulate, make):
    x, y, _ = simulate()
    fitted = teach(TransformedTargetRegressor(make(early_stopping_rounds=3, **TREES)), x, y)
    np.testing.assert_allclose(fitted.out_of_fold, teach(make(**TREES), x, y).out_of_fold)
    assert "switched off" in fitted.notes[0]


def test_the_rows_to_stop_by_keep_groups_whole_or_strata_in_balance():
    groups, strata = np.arange(200) // 5, 1.0 * (np.arange(200) % 10 == 0)
    learning, validation = validation_split(200, strata, groups, seed=0)
    assert not set(groups[learning]) & set(groups[validation])
    learning, validation = validation_split(200, strata, None, seed=0)
    assert sorted([*learning, *validation]) == list(range(200))
    assert (len(validation), strata[validation].sum()) == (30, 3)


@pytest.mark.parametrize(
    "wrap",
    [lambda m: m, make_pipeline, lambda m: GridSearchCV(m, {"l2_leaf_reg": [3]}, cv=2)],
    ids=["bare", "pipeline", "search"],
)
def test_catboost_reads_its_categories_and_leaves_no_trace(
    teach, rows, mixed, wrap, tmp_path, monkeypatch, capfd
):
    table, y = mixed
    monkeypatch.chdir(tmp_path)
    model = CatBoostRegressor(cat_features=["size"], l2_leaf_reg=3, **TREES)
    fitted = pickle.loads(pickle.dumps(teach(wrap(model), table, y, n_jobs=2)))
    assert (capfd.readouterr(), list(tmp_path.iterdir()), fitted.notes) == (("", ""), [], ())
    expected = model.fit(table, y, verbose=0).predict(table)
    np.testing.assert_allclose(fitted.predict(rows(table)), expected)


def test_a_stack_with_its_default_last_step_teaches(teach, rows, simulate):
    x, y, _ = simulate("binary")
    stack = StackingClassifier([("linear", LogisticRegression())], cv=2)
    predicted = teach(stack, x, y, "binary").predict(rows(x))
    np.testing.assert_allclose(predicted, stack.fit(x, y).decision_function(x))


def test_lightgbm_is_held_to_one_thread(teach, simulate):
    assert teach(LGBMRegressor(**TREES), *simulate()[:2]).model.n_jobs == 1


class WatchedGroupKFold(GroupKFold):
    seen = []  # noqa: RUF012

    def split(self, X, y=None, groups=None):
        self.seen.append(np.asarray(groups))
        return super().split(X, y, groups)


BY_GROUP = {
    "search": lambda cv: GridSearchCV(Ridge(), {"alpha": [1, 9]}, cv=cv),
    "pipeline": lambda cv: make_pipeline(StandardScaler(), LassoCV(cv=cv)),
    "stack": lambda cv: StackingRegressor([("ridge", Ridge())], cv=cv),
    "nested": lambda cv: GridSearchCV(LassoCV(cv=cv), {"eps": [0.1]}, cv=GroupKFold(2)),
}


@pytest.mark.parametrize("form", BY_GROUP)
def test_a_teacher_that_tunes_itself_by_group_gets_its_rows_groups(simulate, form):
    x, y, _ = simulate(n=60)
    groups, teacher = np.arange(60) % 12, BY_GROUP[form](WatchedGroupKFold(2))
    model = ldviz.LocalDistillationRegressor(teacher, lam=0.1, cv=GroupKFold(2), n_jobs=1)
    WatchedGroupKFold.seen.clear()
    model.fit(x, y, cv_groups=groups)
    for train, _ in GroupKFold(2).split(x, y, groups):
        assert any(np.array_equal(seen, groups[train]) for seen in WatchedGroupKFold.seen)
    with pytest.raises(ValueError, match="pass each row's group as cv_groups"):
        model.set_params(cv=2).fit(x, y)


def test_workers_follow_scikit_learns_configuration(teach, rows, mixed):
    table, y = mixed
    scale = make_column_transformer((StandardScaler(), ["b"]))
    by_name = make_column_transformer(("passthrough", ["standardscaler__b"]))
    with config_context(transform_output="pandas"):
        pipeline = make_pipeline(scale, by_name, Ridge())
        fitted = teach(pipeline, table, y, n_jobs=2)
        np.testing.assert_allclose(
            fitted.predict(rows(table)), pipeline.fit(table, y).predict(table)
        )


@pytest.mark.parametrize(
    "wrap",
    [lambda m: m, lambda m: GridSearchCV(m, {"max_depth": [2]}, cv=2)],
    ids=["bare", "search"],
)
def test_plain_xgboost_gets_no_column_that_was_left_out(simulate, wrap):
    x, y, _ = simulate()
    table = pd.DataFrame(x, columns=list("abc")).assign(id=range(150))
    model = ldviz.LocalDistillationRegressor(wrap(XGBRegressor(**TREES)), lam=0.1, cv=2, n_jobs=1)
    assert model.fit(table, y).teacher_.n_features_in_ == 3


def test_xgboost_that_is_told_of_categories_gets_the_table(teach, mixed):
    table, y = mixed
    model = XGBRegressor(enable_categorical=True, feature_types=["float", "c"], **TREES)
    fitted = teach(model, table.astype({"size": "category"}), y)
    assert list(fitted.model.feature_names_in_) == ["b", "size"]


def test_a_frozen_weighted_classifier_is_recalibrated(teach, rare):
    x, y, _ = rare
    model = LogisticRegression(class_weight="balanced").fit(x[:600], y[:600])
    fitted = teach(FrozenEstimator(model), x[600:], y[600:], "binary")
    assert expit(fitted.out_of_fold).mean() == pytest.approx(y[600:].mean(), abs=0.01)
