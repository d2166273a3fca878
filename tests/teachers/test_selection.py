import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor

from ldviz.runtime.notices import LdvizWarning
from ldviz.teachers import check_teacher, is_precomputed


class Broken(BaseEstimator):
    def __init__(self, answer=None):
        self.answer = answer

    def fit(self, X, y):
        return self

    def predict(self, X):
        return self.answer(X)


BROKEN = [
    (Broken(lambda x: {}["key"]), "KeyError"),
    (Broken(lambda x: np.where(x[:, 0] > 1, np.nan, x[:, 0])), "NaN"),
    (Broken(lambda x: x), r"shape \(50, 3\)"),
    (Broken(lambda x: ["high"] * len(x)), "not numbers"),
    (DummyRegressor(), "constant"),
]


def test_the_lowest_loss_wins_and_every_score_is_kept(teach, simulate):
    x, y, _ = simulate()
    fitted = teach({"line": Ridge(), "near": KNeighborsRegressor()}, x, y)
    assert fitted.name == fitted.scores.idxmin() == "near"
    assert fitted.scores["line"] == teach(Ridge(), x, y).scores["Ridge"]
    assert isinstance(fitted.model, KNeighborsRegressor)


def test_candidates_of_one_class_get_different_names(teach, simulate):
    fitted = teach([Ridge(), Ridge(1e4), "xgboost"], *simulate(n=40)[:2])
    assert list(fitted.scores.index) == ["Ridge", "Ridge (2)", "XGBoost"]


@pytest.mark.parametrize(("teacher", "reason"), BROKEN)
def test_a_broken_teacher_is_an_error_that_names_it(teach, simulate, teacher, reason):
    with pytest.raises(ValueError, match=f"{type(teacher).__name__} cannot be used: .*{reason}"):
        teach(teacher, *simulate()[:2])


@pytest.mark.parametrize(("teacher", "reason"), BROKEN)
def test_a_broken_candidate_is_skipped_with_a_note(teach, simulate, teacher, reason):
    with pytest.warns(LdvizWarning, match=f"bad was skipped: .*{reason}") as caught:
        fitted = teach({"bad": teacher, "good": Ridge()}, *simulate()[:2])
    assert list(fitted.scores.index) == ["good"]
    assert fitted.notes == (str(caught[0].message),)


def test_if_every_candidate_is_broken_the_error_gives_each_reason(teach, simulate):
    with pytest.raises(ValueError, match=r"Broken: KeyError.*DummyRegressor: .*constant"):
        teach([BROKEN[0][0], DummyRegressor()], *simulate()[:2])


def test_a_failure_on_the_queries_names_the_teacher(teach, rows, simulate):
    _, y, truth = simulate()
    with pytest.raises(ValueError, match="precomputed failed on the query rows: 1 of its 2"):
        teach("precomputed", truth, y).predict(rows([0.0, np.nan]))


@pytest.mark.parametrize(
    ("teacher", "error", "message"),
    [
        ("forest", ValueError, "'auto', 'xgboost'.*got 'forest'"),
        ([], ValueError, "empty list"),
        (["auto", "precomputed"], ValueError, "Pass it alone"),
        (Ridge, TypeError, r"Ridge\(\)"),
        (np.zeros(3), TypeError, "teacher='precomputed'"),
        (None, TypeError, "got a NoneType"),
        ([["auto"]], TypeError, "got a list"),
    ],
)
def test_a_bad_teacher_argument_is_refused(teacher, error, message):
    with pytest.raises(error, match=message):
        check_teacher(teacher)


def test_only_the_word_precomputed_is_precomputed():
    assert is_precomputed("precomputed")
    assert not any(map(is_precomputed, ["auto", Ridge(), np.zeros(3)]))
