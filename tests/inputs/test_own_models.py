"""A model that the user already has is read as its own library means it."""

import numpy as np
import pandas as pd
import pytest
import sklearn
import xgboost
from scipy.special import expit
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.ensemble import StackingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, TunedThresholdClassifierCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC

import ldviz
from ldviz.outcomes.registry import detect_type
from ldviz.teachers import TeacherRows, fit_teacher

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
N = 300
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.normal(size=(N, 3)), columns=["age", "dose", "site"])
CHANCE = expit(1.5 * TABLE["age"] - 0.5)
ANSWER = pd.Series(np.where(RNG.random(N) < CHANCE, "yes", "no"), dtype=object)
SIZE = pd.cut(2 * TABLE["age"] + RNG.logistic(size=N), [-99, -1, 1, 99], labels=["s", "m", "l"])
NUMBER = TABLE["age"] ** 2 + TABLE["dose"] + RNG.normal(size=N)
QUICK = {"lam": 0.02, "n_refits": 0, "n_jobs": 1, "cv": 2}


@pytest.fixture(autouse=True)
def no_fresh_teacher(monkeypatch):
    """It is there to notice a model that has seen the rows, and would take most of the time."""
    monkeypatch.setattr("ldviz.teachers.leakage._far_ahead_of_a_fresh_teacher", lambda *_: False)


def taught(teacher, y, table=TABLE, weights=None):
    outcome, values = detect_type(y).read_training(y, n_rows=N, index=None)
    halves = np.arange(0, N, 2), np.arange(1, N, 2)
    return fit_teacher(
        teacher,
        TeacherRows(table, table.to_numpy),
        values,
        outcome=outcome,
        folds=[halves, halves[::-1]],
        n_jobs=1,
        seed=0,
        weights=weights,
    )


def agreement(linear, truth=TABLE["age"]):
    return np.corrcoef(linear, truth)[0, 1]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (ANSWER, ANSWER),
        (ANSWER == "yes", ANSWER == "yes"),
        (ANSWER, 1 * (ANSWER == "yes")),
        (ANSWER.astype(pd.CategoricalDtype(["yes", "no"])), ANSWER),
    ],
)
def test_a_statsmodels_formula_predicts_the_first_level_of_a_text_outcome(theirs, ours):
    sm = pytest.importorskip("statsmodels.api")
    fit = sm.GLM.from_formula("y ~ age", TABLE.assign(y=theirs), family=sm.families.Binomial())
    assert agreement(taught(fit.fit(), ours).out_of_fold) == pytest.approx(1)


def test_statsmodels_keeps_the_order_of_a_categorical_outcome():
    sm = pytest.importorskip("statsmodels.api")
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    for model in sm.MNLogit(SIZE, sm.add_constant(TABLE)), OrderedModel(SIZE, TABLE):
        large, _, small = taught(model.fit(disp=0), SIZE).out_of_fold.T
        assert agreement(large) > 0.9 > -0.9 > agreement(small)


@pytest.mark.parametrize("prepend", [True, False])
def test_a_statsmodels_result_teaches_after_its_data_are_removed(prepend):
    sm = pytest.importorskip("statsmodels.api")
    fit = sm.OLS(NUMBER, sm.add_constant(TABLE, prepend=prepend)).fit()
    expected = fit.fittedvalues.copy()
    fit.remove_data()
    np.testing.assert_allclose(taught(fit, NUMBER).out_of_fold, expected)


def test_a_statsmodels_offset_that_is_dropped_gives_the_factor():
    sm = pytest.importorskip("statsmodels.api")
    counts = np.random.default_rng(1).poisson(12 * np.exp(0.3 * TABLE["age"]))
    y = pd.DataFrame({"count": counts, "exposure": 1.0})
    months = {"family": sm.families.Poisson(), "exposure": np.full(N, 12.0)}
    fit = sm.GLM(counts, sm.add_constant(TABLE), **months).fit()
    assert "too low by a factor of 12," in " ".join(taught(fit, y).notes)
    assert "factor" not in " ".join(taught(fit, y.assign(exposure=12.0)).notes)


def test_a_booster_that_was_trained_with_a_base_margin_gives_the_factor():
    counts = np.random.default_rng(1).poisson(5 * np.exp(0.5 * TABLE["age"]))
    rows = xgboost.DMatrix(TABLE, counts, base_margin=np.full(N, np.log(5)))
    settings = {"objective": "count:poisson", "max_depth": 2, "base_score": 3, "nthread": 1}
    y = pd.DataFrame({"count": counts, "exposure": 5.0})
    notes = taught(xgboost.train(settings, rows, 40), y).notes
    assert any("too high by a factor of 3" in note or "factor of 2.9" in note for note in notes)


def test_catboost_keeps_its_own_order_of_classes():
    catboost = pytest.importorskip("catboost")
    quiet = {"iterations": 30, "depth": 2, "learning_rate": 0.2, "verbose": 0, "thread_count": 1}
    quiet |= {"allow_writing_files": False}
    backwards = {"loss_function": "Logloss", "class_names": ["yes", "no"], **quiet}
    native = catboost.CatBoost(backwards).fit(TABLE, ANSWER)
    method = catboost.CatBoostClassifier(**backwards).fit(TABLE, ANSWER).predict_proba
    assert min(agreement(taught(one, ANSWER).out_of_fold) for one in (native, method)) > 0.8
    sizes = catboost.CatBoost({"loss_function": "MultiClass", "class_names": list("sml"), **quiet})
    large, _, small = taught(sizes.fit(TABLE, SIZE.astype(str)), SIZE).out_of_fold.T
    assert agreement(large) > 0.8 > -0.8 > agreement(small)


def test_a_column_that_lightgbm_lacks_is_named_and_never_read_by_position():
    lightgbm = pytest.importorskip("lightgbm")
    model = lightgbm.LGBMRegressor(n_estimators=5, verbose=-1, n_jobs=1).fit(TABLE, NUMBER)
    renamed = TABLE[["dose", "site", "age"]].rename(columns={"site": "centre"})
    for teacher in model.booster_, FrozenEstimator(model), model.predict:
        with pytest.raises(ValueError, match="columns that the table lacks: 'site'"):
            taught(teacher, NUMBER, renamed)
    bare = lightgbm.LGBMRegressor(n_estimators=5, verbose=-1, n_jobs=1).fit(TABLE.values, NUMBER)
    np.testing.assert_allclose(taught(bare.booster_, NUMBER).out_of_fold, model.predict(TABLE))


class Inherits(xgboost.XGBRegressor):
    pass


class PassesOn(xgboost.XGBRegressor):
    def fit(self, X, y, **options):
        return super().fit(X, y, **options)


class StopsItself(xgboost.XGBRegressor):
    def fit(self, X, y, **options):
        return super().fit(X[20:], y[20:], eval_set=[(X[:20], y[:20])], verbose=False, **options)


def test_a_subclass_of_a_booster_stops_early_as_its_parent_does():
    settings = {"n_estimators": 30, "max_depth": 2, "early_stopping_rounds": 2}
    plain = taught(xgboost.XGBRegressor(**settings), NUMBER).out_of_fold
    for kind in Inherits, PassesOn:
        np.testing.assert_array_equal(taught(kind(**settings), NUMBER).out_of_fold, plain)
    assert agreement(taught(StopsItself(**settings), NUMBER).out_of_fold, plain) > 0.7


def scaled(model):
    return make_pipeline(StandardScaler(), model)


@pytest.mark.parametrize(
    "teacher",
    [
        TunedThresholdClassifierCV(LogisticRegression()),
        scaled(TunedThresholdClassifierCV(LogisticRegression())),
        StackingClassifier([("line", LogisticRegression())], cv=2),
        CalibratedClassifierCV(scaled(LinearSVC()), cv=2),
        scaled(LinearSVC()),
    ],
)
def test_weights_reach_every_part_of_a_wrapped_classifier(teacher):
    """The rows that count follow the age, and the many others the dose."""
    counts = np.arange(N) % 3 == 0
    y = (np.where(counts, TABLE["age"], TABLE["dose"]) + 0.3 * TABLE["site"] > 0).astype(int)
    found = taught(teacher, y, weights=np.where(counts, 2.98, 0.01))
    assert agreement(found.out_of_fold) > 0.8
    assert not any("weight" in note for note in found.notes if "recalibrated" not in note)


@pytest.mark.parametrize(
    ("teacher", "part"),
    [
        (
            StackingClassifier([("line", LogisticRegression())], KNeighborsClassifier(), cv=2),
            "KNeighborsClassifier in StackingClassifier",
        ),
        (CalibratedClassifierCV(KNeighborsClassifier(), cv=2), "not reach KNeighborsClassifier"),
        (
            GridSearchCV(scaled(LogisticRegression()), {"logisticregression__C": [1]}, cv=2),
            "not reach the score by which GridSearchCV chooses",
        ),
    ],
)
def test_a_part_that_goes_unweighted_is_named(teacher, part):
    with pytest.warns(ldviz.LdvizWarning, match=part):
        taught(teacher, ANSWER, weights=np.linspace(0.5, 1.5, N))


def test_a_search_either_weighs_its_scores_or_says_that_it_cannot():
    seen = []

    def scoring(model, X, y, sample_weight=None):
        seen.append(sample_weight is not None)
        return 0.0

    search = GridSearchCV(LogisticRegression(), {"C": [1]}, cv=2, scoring=scoring)
    notes = taught(search, ANSWER, weights=np.linspace(0.5, 1.5, N)).notes
    assert all(seen) != any("not reach" in note for note in notes), sklearn.__version__


def regions(dtype):
    region = pd.Series(np.resize(["west", "north", "south"], N)).astype(dtype)
    is_north = (region == "north").astype(bool)
    return TABLE[["dose"]].assign(region=region), 6 * is_north + TABLE["dose"]


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_a_pipeline_reads_a_new_row_as_the_student_does(dtype, tmp_path):
    X, y = regions(dtype)
    columns = make_column_transformer(
        (OneHotEncoder(handle_unknown="ignore"), ["region"]), (StandardScaler(), ["dose"])
    )
    teacher = make_pipeline(columns, LinearRegression())
    models = ldviz.distill(X, y + TABLE["site"], teacher=teacher, mu=2, **QUICK)
    loaded = ldviz.load(models.save(tmp_path / "saved.ldviz"), teacher=teacher)
    typed = pd.DataFrame({"dose": "0", "region": ["north", "North ", "NORTH", " north"]})
    for one in models, loaded:
        new = one.local_models(typed)
        np.testing.assert_allclose(new.predictions[["teacher", "local"]], 6, atol=0.4)
        assert any("'North' and 'NORTH' were read as 'north'" in note for note in new.notes)


def test_a_frozen_teacher_gets_the_spaces_that_it_was_trained_with():
    X, y = regions(object)
    X["region"] = " " + X["region"]
    models = ldviz.distill(
        X, y, teacher=lambda t: 6 * (t["region"] == " north") + t["dose"], **QUICK
    )
    new = models.local_models(pd.DataFrame({"dose": [0.0], "region": ["north"]}))
    assert new.predictions["teacher"].item() == 6


@pytest.mark.parametrize("categories", [["north"], ["west", "south", "north"], None])
def test_xgboost_gets_new_rows_with_the_training_categories_in_their_order(categories):
    X, y = regions("category")
    teacher = xgboost.XGBRegressor(
        n_estimators=20, enable_categorical=True, feature_types=["q", "c"]
    )
    X["region"] = X["region"].cat.reorder_categories(["south", "north", "west"])
    models = ldviz.distill(X, y + 0.3 * TABLE["site"], teacher=teacher, **QUICK)
    region = pd.Categorical(["north"], categories) if categories else ["north"]
    new = models.local_models(pd.DataFrame({"dose": [0.0], "region": region}))
    assert new.predictions["teacher"].item() == pytest.approx(6, abs=0.7)
