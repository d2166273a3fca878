"""What ``cv`` accepts."""

import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, PredefinedSplit, RepeatedKFold, ShuffleSplit
from sklearn.neighbors import KNeighborsRegressor

import ldviz
from tests.reference import simulate


@pytest.mark.parametrize("cv", [5, GroupKFold(4)])
def test_grouped_rows_stay_together_so_a_teacher_cannot_copy_a_twin(cv):
    rng = np.random.default_rng(0)
    patient = np.repeat(np.arange(60), 3)
    X = rng.standard_normal((60, 3))[patient] + 1e-3 * rng.standard_normal((180, 3))
    y = rng.standard_normal(60)[patient] + 0.3 * rng.standard_normal(180)
    model = ldviz.LocalDistillationRegressor(KNeighborsRegressor(1), cv=cv)
    assert model.fit(X, y, cv_groups=patient).reverted_
    assert not model.set_params(cv=5).fit(X, y).reverted_


def test_a_repeated_splitter_gives_its_first_round():
    case, splitter = simulate(), RepeatedKFold(n_splits=4, n_repeats=3, random_state=0)
    first = list(splitter.split(case.X))[:4]
    assert case.distill(cv=splitter, mu=None).mu == case.distill(cv=first, mu=None).mu


def test_splits_by_position_survive_the_dropping_of_rows_with_no_outcome():
    case, fold = simulate(), np.arange(80) % 4
    case.y[[3, 10, 11]] = np.nan
    with pytest.warns(ldviz.LdvizWarning, match="Dropped 3 training rows"):
        dropped = case.distill(True, cv=PredefinedSplit(fold), mu=None)
    known = ~np.isnan(case.y)
    case.X, case.y, case.teacher = case.X[known], case.y[known], case.teacher[known]
    assert dropped.mu == case.distill(True, cv=PredefinedSplit(fold[known]), mu=None).mu
    assert list(dropped.coef.index) == list(np.flatnonzero(known))


@pytest.mark.parametrize(
    ("cv", "message"),
    [
        (1, "at least 2 folds"),
        (81, "Too few rows"),
        ("five", "cv must be a number of folds"),
        (GroupKFold(3), "cv_groups"),
        (ShuffleSplit(3, random_state=0), "hold out each row exactly once"),
        ([(np.arange(80), np.arange(80))], "trains on rows that it holds out"),
        ([([0, 1], [500])], "positions below 80"),
    ],
)
def test_unusable_folds_are_explained(cv, message):
    with pytest.raises((TypeError, ValueError), match=message):
        simulate().distill(cv=cv)
