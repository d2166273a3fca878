import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import expit, logit
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier, ExtraTreeRegressor

from ldviz.runtime.notices import LdvizWarning


@pytest.fixture
def messy(simulate):
    x, y, _ = simulate()
    table = pd.DataFrame({"a[0]": x[:, 0], "gaps": np.where(x[:, 1] > 1, np.nan, x[:, 1])})
    table["size"] = np.where(np.abs(x[:, 0]) > 1, "large", "small")
    return table.set_axis(range(150, 0, -1)), y


def test_out_of_fold_predictions_are_scikit_learns(teach, rows, simulate, three_folds):
    x, y, _ = simulate()
    fitted = teach(Ridge(), x, y)
    expected = cross_val_predict(Ridge(), x, y, cv=three_folds(y))
    np.testing.assert_allclose(fitted.out_of_fold, expected)
    np.testing.assert_allclose(fitted.predict(rows(x)), Ridge().fit(x, y).predict(x))
    assert fitted.scores.to_dict() == {"Ridge": pytest.approx(np.mean((y - expected) ** 2))}


def test_an_unset_seed_is_set_on_a_clone_and_workers_do_not_matter(teach, simulate):
    x, y, _ = simulate()
    forest = RandomForestRegressor(10, n_jobs=2)
    filters = list(warnings.filters)
    first = teach(forest, x, y).out_of_fold
    np.testing.assert_array_equal(teach(forest, x, y, n_jobs=2).out_of_fold, first)
    assert (teach(forest, x, y, seed=1).out_of_fold != first).any()
    assert (forest.random_state, forest.n_jobs) == (None, 2)
    assert not hasattr(forest, "estimators_")
    assert warnings.filters == filters


def test_seeds_inside_a_search_are_set_and_the_users_own_is_kept(teach, simulate):
    x, y, _ = simulate()
    search = GridSearchCV(ExtraTreeRegressor(), {"max_depth": [2, 3]}, cv=KFold(2, shuffle=True))
    model = teach(search, x, y, seed=5).model
    assert (model.estimator.random_state, model.cv.random_state) == (5, 5)
    assert search.cv.random_state is None
    assert teach(ExtraTreeRegressor(random_state=9), x, y).model.random_state == 9


class Careless(RegressorMixin, BaseEstimator):
    """Draws from the global generator, warns, and writes into its input."""

    def fit(self, X, y):
        warnings.warn("did not converge", RuntimeWarning, stacklevel=1)
        X *= 1 + np.random.rand()  # noqa: NPY002
        return self

    def predict(self, X):
        X += 1
        return X[:, 0]


def test_a_careless_teacher_changes_nothing_of_the_users_and_warns_once(teach, rows, simulate):
    x, y, _ = simulate()
    before, state = x.copy(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    with pytest.warns(RuntimeWarning, match="did not converge") as caught:
        teach(Careless(), x, y).predict(rows(x))
    assert len(caught) == 1
    np.testing.assert_array_equal(x, before)
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002


def test_a_pipeline_gets_the_original_table(teach, rows, messy):
    table, y = messy
    pipeline = make_pipeline(make_column_transformer((OneHotEncoder(), ["size"])), Ridge())
    fitted = pickle.loads(pickle.dumps(teach(pipeline, table, y)))
    np.testing.assert_allclose(fitted.predict(rows(table)), pipeline.fit(table, y).predict(table))
    assert (fitted.name, fitted.notes) == ("Ridge", ())


def test_a_plain_estimator_gets_the_encoded_matrix(teach, rows, messy):
    table, y = messy
    matrix = rows(table).encoded()
    fitted = teach(Ridge(), table, y)
    np.testing.assert_allclose(fitted.predict(rows(table)), Ridge().fit(matrix, y).predict(matrix))


def test_a_pipeline_that_cannot_read_text_gets_the_encoded_matrix_with_a_note(teach, messy):
    fitted = teach(make_pipeline(StandardScaler(), Ridge()), *messy)
    assert fitted.model.n_features_in_ == 4
    assert "encoded" in fitted.notes[0]


def test_a_teacher_may_read_a_list_of_texts(teach, rows, messy):
    table, y = messy
    fitted = teach(make_pipeline(CountVectorizer(), Ridge()), table["size"].tolist(), y)
    large, small = fitted.predict(rows(["large", "small"]))
    assert large > small + 1


def test_a_teacher_may_read_a_sparse_matrix(teach, simulate):
    x, y, _ = simulate()
    on_sparse = teach(make_pipeline(LinearRegression()), sparse.coo_matrix(x), y).out_of_fold
    np.testing.assert_allclose(on_sparse, teach(LinearRegression(), x, y).out_of_fold, atol=1e-4)


def test_a_classifier_is_read_as_a_logit_and_its_class_weights_apply(teach, rows, simulate):
    x, y, _ = simulate("binary")
    labelled = LogisticRegression(class_weight={"no": 1, "yes": 3})
    fitted = teach(labelled, x, y, "binary", ("no", "yes"))
    expected = labelled.fit(x, np.where(y, "yes", "no")).decision_function(x)
    np.testing.assert_allclose(fitted.model.decision_function(x), expected, atol=1e-8)
    assert np.corrcoef(fitted.predict(rows(x)), expected)[0, 1] == pytest.approx(1)


def test_certain_probabilities_are_clipped(teach, simulate):
    x, y, _ = simulate("binary")
    out_of_fold = teach(DecisionTreeClassifier(), x, y, "binary").out_of_fold
    np.testing.assert_allclose(np.abs(out_of_fold), logit(0.9999))


def test_a_classifier_without_probabilities_is_calibrated(teach, simulate):
    x, y, _ = simulate("binary")
    fitted = teach(LinearSVC(), x, y, "binary")
    assert fitted.name == "LinearSVC"
    assert fitted.scores.iloc[0] < np.log(2)


@pytest.mark.parametrize(
    ("teacher", "kind", "message"),
    [
        (Ridge(), "binary", "need a classifier"),
        (LogisticRegression(), "continuous", "regressor"),
        (Ridge(), "survival", "censored times"),
    ],
)
def test_a_model_for_another_outcome_is_refused(teach, simulate, teacher, kind, message):
    with pytest.raises(ValueError, match=message):
        teach(teacher, *simulate(kind)[:2], kind)


def test_a_frozen_teacher_is_used_as_it_is_with_its_columns_matched_by_name(teach, rows, simulate):
    other_x, other_y, _ = simulate(seed=1)
    model = Ridge().fit(pd.DataFrame(other_x, columns=list("abc")), other_y)
    x, y, _ = simulate()
    table = pd.DataFrame(x, columns=list("abc")).assign(d=1.0)[list("dcba")]
    fitted = teach(FrozenEstimator(model), table, y)
    np.testing.assert_allclose(fitted.out_of_fold, x @ model.coef_ + model.intercept_)
    np.testing.assert_array_equal(fitted.predict(rows(table)), fitted.out_of_fold)
    assert fitted.notes == ()


def test_a_frozen_classifiers_classes_are_matched_to_the_outcomes(teach, simulate):
    other_x, other_y, _ = simulate("binary", seed=1)
    model = LogisticRegression().fit(other_x, np.where(other_y, "ill", "well"))
    x, y, _ = simulate("binary")
    fitted = teach(FrozenEstimator(model), x, y, "binary", ("well", "ill"))
    np.testing.assert_allclose(expit(fitted.out_of_fold), model.predict_proba(x)[:, 0])
    with pytest.raises(ValueError, match=r"classes are \['ill', 'well'\].*\['no', 'yes'\]"):
        teach(FrozenEstimator(model), x, y, "binary", ("no", "yes"))


def test_a_frozen_teacher_that_has_seen_the_rows_is_too_good_to_be_true(teach, simulate):
    x, y, _ = simulate()
    forest = RandomForestRegressor(30, random_state=0).fit(x, y)
    with pytest.warns(LdvizWarning, match="too good to be true.*without FrozenEstimator") as caught:
        fitted = teach(FrozenEstimator(forest), x, y)
    assert fitted.notes == (str(caught[0].message),)


@pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])
def test_the_outcome_among_the_features_is_named(teach, simulate, kind):
    x, y, _ = simulate(kind, n=40)
    table = pd.DataFrame(x).assign(leak=3 * y.reshape(40, -1)[:, 0] + 1)
    with pytest.warns(LdvizWarning, match="too good to be true: the column 'leak'"):
        teach("xgboost", table, y, kind)


def test_perfect_precomputed_predictions_are_too_good_to_be_true(teach, simulate):
    y = simulate()[1]
    with pytest.warns(LdvizWarning, match="almost perfectly"):
        teach("precomputed", y, y)


@pytest.mark.parametrize("wrap", [np.array, list, pd.Series, pd.DataFrame])
def test_precomputed_predictions_pass_through(teach, rows, simulate, wrap):
    _, y, truth = simulate()
    fitted = teach("precomputed", wrap(truth), y)
    np.testing.assert_array_equal(fitted.out_of_fold, truth)
    np.testing.assert_array_equal(fitted.predict(rows(wrap([1.5, 1.5]))), [1.5, 1.5])
    assert fitted.model is None


def test_precomputed_probabilities_may_be_exactly_0_or_1_but_not_beyond(teach, rows, simulate):
    _, y, truth = simulate("binary")
    fitted = teach("precomputed", expit(truth), y, "binary")
    np.testing.assert_allclose(fitted.out_of_fold, truth)
    np.testing.assert_allclose(expit(fitted.predict(rows([0, 1]))), [1e-4, 1 - 1e-4])
    np.testing.assert_allclose(expit(fitted.predict(rows([[0.3, 0.7]]))), [0.7])
    with pytest.raises(ValueError, match="probabilities between 0 and 1"):
        teach("precomputed", truth, y, "binary")
