"""Teachers that are broken or too good, and what a fit must leave alone."""

import pickle
import random

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor

from ldviz import LdvizWarning

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*a small n_eff")


class Faulty(RegressorMixin, BaseEstimator):
    def __init__(self, answer):
        self.answer = answer

    def fit(self, X, y):
        self.is_fitted_ = True
        return self

    def predict(self, X):
        return self.answer(len(X))


FAULTS = {
    "ZeroDivisionError": lambda n: n / 0,
    "NaN": lambda n: np.full(n, np.nan),
    "constant": np.ones,
    "shape": lambda n: np.ones((n, 2)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_teacher_is_an_error_that_names_it(fit, X, fault):
    with pytest.raises(ValueError, match=f"The teacher Faulty cannot be used: .*{fault}"):
        fit(X, teacher=Faulty(FAULTS[fault]))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_candidate_is_skipped_with_a_note(fit, X, fault):
    with pytest.warns(LdvizWarning, match=f"The teacher bad was skipped: .*{fault}"):
        models = fit(X, teacher={"bad": Faulty(FAULTS[fault]), "good": KNeighborsRegressor()})
    assert models.notes[0].startswith("The teacher bad was skipped")
    pd.testing.assert_frame_equal(models.coef, fit(X, teacher=KNeighborsRegressor()).coef)


def test_the_outcome_among_the_features_is_too_good_to_be_true(fit, X, y):
    with pytest.warns(LdvizWarning, match="too good to be true: the column 'leak' is a copy"):
        models = fit(X.assign(leak=3 * y + 1), teacher=LinearRegression())
    assert "too good to be true" in models.notes[0]


def test_a_frozen_teacher_that_has_seen_the_rows_is_too_good_to_be_true(fit, X, y):
    teacher = FrozenEstimator(ExtraTreesRegressor(5, random_state=0).fit(X, y))
    with pytest.warns(LdvizWarning, match="ExtraTreesRegressor looks too good to be true"):
        models = fit(X, teacher=teacher)
    assert np.isfinite(models.coef.to_numpy()).all()


def test_the_users_tables_are_unchanged_and_share_nothing_with_the_models(fit, X, y, truth):
    table = X.assign(text=["?", *map(str, X["c"][1:])], kind=[" a", "b", None, "b"] * 20)
    given = [table, pd.Series(y).mask(X.index == 5), table.iloc[:9, ::-1].copy(), pd.Series(y[:9])]
    before, guesses = [one.copy(deep=True) for one in given], truth.copy()
    with pytest.warns(LdvizWarning, match="Dropped 1 training row"):
        models = fit(*given, teacher_input=guesses, n_refits=5)
    assert all(one.equals(copy) for one, copy in zip(given, before, strict=True))
    np.testing.assert_array_equal(guesses, truth)

    predictions, weights = models.predictions, models.weights(0)
    given[3].iloc[:], guesses[:], given[2].index.name = 0, 0, "renamed"
    pd.testing.assert_frame_equal(models.predictions, predictions)
    pd.testing.assert_series_equal(models.weights(0), weights)


def test_the_users_teacher_is_unchanged(fit, X):
    before = pickle.dumps(teacher := ExtraTreesRegressor(10))
    assert not fit(X, teacher=teacher).reverted
    assert pickle.dumps(teacher) == before


@pytest.mark.parametrize(
    ("teacher", "seed"), [("auto", 0), (ExtraTreesRegressor(10), None)], ids=["auto", "unseeded"]
)
def test_the_global_random_state_is_unchanged(fit, X, teacher, seed):
    def state():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = state()
    models = fit(X, teacher=teacher, random_state=seed, locality="features", cv=2, mu=2, n_refits=5)
    models.cluster(method="hdbscan")
    assert state() == before
