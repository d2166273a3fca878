"""The libraries' models as teachers of classes and counts, and of rows with weights."""

import lightgbm
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xgboost
from catboost import CatBoostClassifier, CatBoostRegressor
from scipy.special import softmax
from sklearn import config_context
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ldviz
from tests import mixed

TREES = {"n_estimators": 40, "max_depth": 2, "learning_rate": 0.2}
QUICK = {"n_refits": 0, "lam": 0.02}
X, OTHER = (
    pd.DataFrame(x, columns=["a", "b"]) for x in np.random.default_rng(0).normal(size=(2, 500, 2))
)
LABELS = np.array(["ash", "elm", "oak"])


def chances(table):
    return softmax(
        np.column_stack([1.5 * table["a"] + 1, 1.5 * table["b"], -1 + 0 * table["a"]]), 1
    )


def classes(table):
    draws = np.random.default_rng(1).gumbel(size=(len(table), 3))
    return (np.log(chances(table)) + draws).argmax(axis=1)


def claims(table):
    """Exposure goes with ``b``, on which the rate does not depend."""
    exposure = 10 * np.exp(table["b"])
    counts = np.random.default_rng(1).poisson(exposure * np.exp(0.5 * table["a"] - 1))
    return pd.DataFrame({"count": counts, "exposure": exposure})


@pytest.mark.parametrize(
    "make",
    [
        lambda: xgboost.XGBClassifier(**TREES, early_stopping_rounds=5),
        lambda: lightgbm.LGBMClassifier(**TREES),
        lambda: CatBoostClassifier(**TREES),
        lambda: LogisticRegression(class_weight={"ash": 1, "elm": 1, "oak": 30}),
        lambda: FrozenEstimator(LogisticRegression().fit(OTHER, LABELS[classes(OTHER)])),
        lambda: sm.MNLogit(classes(OTHER), sm.add_constant(OTHER)).fit(disp=0),
        lambda: lightgbm.train(
            {"objective": "multiclass", "num_class": 3, "max_depth": 2, "verbose": -1},
            lightgbm.Dataset(OTHER, classes(OTHER)),
            30,
        ),
        lambda: chances,
    ],
)
def test_each_class_gets_its_own_probability(make):
    sets = mixed.fit(X, LABELS[classes(X)], teacher=make(), **QUICK)
    taught = np.column_stack([one.predictions["teacher"] for one in sets.values()])
    assert np.abs(taught - chances(X)).mean() < 0.1


@pytest.mark.parametrize(
    "make",
    [
        lambda: "xgboost",
        lambda: xgboost.XGBRegressor(**TREES, objective="count:poisson"),
        lambda: lightgbm.LGBMRegressor(**TREES, objective="poisson"),
        lambda: CatBoostRegressor(**TREES, loss_function="Poisson"),
        lambda: LinearRegression(),
        lambda: sm.GLM(
            claims(OTHER)["count"],
            sm.add_constant(OTHER),
            sm.families.Poisson(),
            exposure=claims(OTHER)["exposure"],
        ).fit(),
    ],
)
def test_a_teacher_of_counts_gives_rates(make):
    taught = mixed.fit(X, claims(X), teacher=make(), **QUICK).predictions["teacher"]
    assert np.median(np.abs(np.log(taught) - (0.5 * X["a"] - 1))) < 0.2


def test_log_rates_are_not_taken_for_rates():
    with pytest.raises(ValueError, match="not their logarithms"):
        mixed.fit(X, claims(X), teacher=lambda table: 0.5 * table["a"] - 1)


def test_a_teacher_that_could_not_read_the_table_still_cannot_once_loaded(tmp_path):
    table, teacher = X.assign(kind=LABELS[classes(X)]), CatBoostRegressor(**TREES)
    models = mixed.fit(table, claims(X), teacher=teacher, **QUICK)
    assert "so it got the encoded one" in " ".join(models.notes)
    loaded = ldviz.load(models.save(tmp_path / "claims.ldviz"), teacher)
    np.testing.assert_allclose(loaded.predict(table[:3]), models.predict(table[:3]))


def test_a_frozen_teacher_must_know_every_class():
    knows_two = FrozenEstimator(LogisticRegression().fit(OTHER, LABELS[classes(OTHER) % 2]))
    with pytest.raises(ValueError, match="never saw the class 'oak'"):
        mixed.fit(X, LABELS[classes(X)], teacher=knows_two)


def weighted_mean_taught(teacher, **options):
    """Half the rows lie 4 higher, and have a ninth of the others' weight."""
    is_high = np.arange(len(X)) % 2
    y, weights = X["a"] + 4 * is_high, 9 - 8 * is_high
    models = mixed.fit(X, y, teacher=teacher, sample_weight=weights, **QUICK, **options)
    return (models.predictions["teacher"] - X["a"]).mean(), " ".join(models.notes)


@pytest.mark.parametrize(
    "teacher",
    [
        "auto",
        xgboost.XGBRegressor(**TREES, early_stopping_rounds=5),
        lightgbm.LGBMRegressor(**TREES, early_stopping_round=5),
        make_pipeline(StandardScaler(), CatBoostRegressor(**TREES, early_stopping_rounds=5)),
        GridSearchCV(
            make_pipeline(StandardScaler(), Ridge()), {"ridge__alpha": [1]}, cv=GroupKFold(2)
        ),
        TransformedTargetRegressor(Ridge(), transformer=StandardScaler()),
        VotingRegressor([("a", Ridge()), ("b", LinearRegression())]),
    ],
    ids=lambda teacher: type(teacher).__name__,
)
@pytest.mark.filterwarnings("ignore:The scoring .* does not support sample_weight")
def test_the_weights_reach_the_teacher(teacher):
    shift, notes = weighted_mean_taught(teacher, cv_groups=np.arange(len(X)) // 10)
    assert shift == pytest.approx(0.4, abs=0.35)
    assert "takes no sample_weight" not in notes


def test_they_do_so_under_metadata_routing_too():
    with config_context(enable_metadata_routing=True):
        shift, _ = weighted_mean_taught(make_pipeline(StandardScaler(), Ridge()))
    assert shift == pytest.approx(0.4, abs=0.15)


def test_a_teacher_that_takes_no_weights_is_said_to_have_had_none():
    shift, notes = weighted_mean_taught(KNeighborsRegressor(20))
    assert shift == pytest.approx(2, abs=0.3)
    assert "takes no sample_weight" in notes
