"""The estimators as scikit-learn sees them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from ldviz import (
    LocalDistillationClassifier,
    LocalDistillationCox,
    LocalDistillationPoisson,
    LocalDistillationRegressor,
)
from tests.reference import simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

SMALL_FOREST = ExtraTreesClassifier(3)  # The default would be fitted for each class in each check.
NOT_REPEATED_ROWS = dict.fromkeys(
    [f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse")],
    "A weight of 2 is not two rows: it adds nothing to n_eff, and only the ratios matter.",
)


# mu=2 keeps the checks, whose data are mostly linear, from reverting past the local fits.
@parametrize_with_checks(
    [
        LocalDistillationRegressor(cv=2, mu=2, n_jobs=1),
        LocalDistillationClassifier(SMALL_FOREST, cv=2, mu=2, lam=0.02, n_jobs=1),
        LocalDistillationPoisson(cv=2, mu=2, lam=0.02, n_jobs=1),
    ],
    expected_failed_checks=lambda _: NOT_REPEATED_ROWS,
)
def test_the_estimator_checks_pass(estimator, check):
    check(estimator)


def test_a_grid_search_over_a_pipeline_finds_the_better_setting():
    case = simulate(n=150)
    case.X[::9, 1] = np.nan
    model = LocalDistillationRegressor(KNeighborsRegressor(), n_jobs=1)
    grid = {
        "localdistillationregressor__lam": [5.0, 0.02],
        "localdistillationregressor__teacher__n_neighbors": [3, 9],
    }
    search = GridSearchCV(make_pipeline(SimpleImputer(), model), grid, cv=3).fit(case.X, case.y)
    assert search.best_params_["localdistillationregressor__lam"] == 0.02
    assert search.predict(case.X_query).shape == (4,)


def test_predict_is_the_local_models_prediction(paper_split, paper_models):
    X, X_query, y, y_query = paper_split
    model = LocalDistillationRegressor().fit(X, y)
    np.testing.assert_array_equal(model.predict(X_query), paper_models.predictions["local"])
    assert model.score(X_query, y_query) == pytest.approx(paper_models.metrics()["r2"]["local"])
    assert (model.mu_, model.lam_) == (paper_models.mu, paper_models.lam)
    assert list(model.feature_names_in_) == list(X)


def test_the_classifier_speaks_in_the_users_labels():
    case = simulate(n=200, kind="binary")
    labels = np.where(case.y, "sick", "healthy")
    model = LocalDistillationClassifier("xgboost", mu=1.5, lam=0.02).fit(case.X, labels)
    assert list(model.classes_) == ["healthy", "sick"]
    assert model.score(case.X, labels) == (model.predict(case.X) == labels).mean() > 0.65
    assert "What goes with y = sick" in repr(model.local_models(case.X_query))


def test_the_cox_estimator_cross_validates_on_a_table_or_a_structured_array():
    case = simulate(n=200, p=3, kind="survival")
    table = pd.DataFrame(case.y, columns=["time", "event"])
    structured = np.array([(e, t) for t, e in case.y], dtype=[("died", bool), ("days", float)])
    model = clone(LocalDistillationCox(mu=1.1, lam=0.02, n_jobs=1))
    scores = [cross_val_score(model, case.X, y, cv=KFold(2)) for y in (table, structured)]
    np.testing.assert_array_equal(*scores)
    assert scores[0].mean() > 0.6


def test_each_estimators_help_lists_the_parameters():
    for estimator in LocalDistillationRegressor, LocalDistillationClassifier, LocalDistillationCox:
        assert all(name in estimator.__doc__ for name in estimator().get_params())
