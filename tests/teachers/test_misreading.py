"""A teacher on another scale than the outcome is named as such, and an honest one never is."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from ldviz.outcomes.registry import outcome_type
from ldviz.teachers import TeacherRows, fit_teacher

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
N = 600


def draw(kind, seed=0):
    """Features, the outcome as a user gives it, and the true linear predictions."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(N, 3))
    eta = 0.6 * x[:, 0] + 0.4 * np.abs(x[:, 1])
    exposure, time = rng.uniform(1, 9, N), rng.exponential(np.exp(-eta))
    y = {
        "continuous": np.exp(5 + eta + 0.2 * rng.normal(size=N)),
        "binary": np.where(rng.random(N) < expit(2 * eta - 2), "yes", "no"),
        "multiclass": np.array(list("abc"))[(2 * x + rng.gumbel(size=x.shape)).argmax(axis=1)],
        "count": pd.DataFrame(
            {"count": rng.poisson(exposure * np.exp(2 + eta)), "exposure": exposure}
        ),
        "survival": pd.DataFrame({"time": np.minimum(time, 2), "event": time < 2}),
    }
    return x, y[kind], eta


def taught(kind, y, table, teacher="precomputed"):
    outcome, values = outcome_type(kind).read_training(y, n_rows=N, index=None)
    folds = [(np.flatnonzero(np.arange(N) % 3 != k), np.arange(k, N, 3)) for k in range(3)]
    rows = TeacherRows(table, lambda: table)
    return fit_teacher(teacher, rows, values, outcome=outcome, folds=folds, n_jobs=1, seed=0)


def on_scale(teacher):
    return " ".join(note for note in teacher.notes if "another scale" in note)


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        ("continuous", lambda eta, y: 5 + eta, "predict the outcome's logarithm. "),
        ("continuous", lambda eta, y: (5 + eta) / np.log(10), "logarithm to base 10"),
        ("continuous", lambda eta, y: np.exp(5 + eta) ** 0.5, "square root"),
        ("continuous", lambda eta, y: np.exp(5 + eta) / 1000, "other units"),
        ("continuous", lambda eta, y: np.exp(5 + eta) * 2.2, "other units"),
        ("continuous", lambda eta, y: np.exp(5 + eta) + 273, "other units"),
        ("continuous", lambda eta, y: (np.exp(5 + eta) - y.mean()) / y.std(), "other units"),
        ("continuous", lambda eta, y: -np.exp(5 + eta), "runs backwards"),
        ("binary", lambda eta, y: expit(2 - 2 * eta), "probability of 'no'"),
        ("count", lambda eta, y: 4.9 * np.exp(2 + eta), "too high by a factor of 4.9"),
        ("count", lambda eta, y: np.exp(2 + eta) / 1.3, "too low by a factor of 1."),
        ("count", lambda eta, y: 2 + eta, "logarithms of rates"),
        ("count", lambda eta, y: np.exp(2 + eta) * y["exposure"], "Divide its predictions"),
        ("survival", lambda eta, y: -eta, "runs backwards"),
        ("survival", lambda eta, y: 20 * eta, "other units"),
        ("survival", lambda eta, y: np.exp(1 + eta), "other units"),
    ],
)
def test_a_wrong_scale_is_a_caution_that_names_it(kind, given, words):
    _, y, eta = draw(kind)
    said = on_scale(taught(kind, y, given(eta, y)))
    assert said.startswith("Caution: ")
    assert words in said


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("continuous", lambda eta: np.exp(5 + eta)),
        ("binary", lambda eta: expit(2 * eta - 2)),
        ("count", lambda eta: np.exp(2 + eta)),
        ("survival", lambda eta: eta + 7),
    ],
)
def test_the_truth_passes_and_so_do_a_noisy_teacher_and_a_useless_one(kind, truth, seed):
    _, y, eta = draw(kind, seed)
    rng = np.random.default_rng(seed + 10)
    noisy = 0.7 * eta + 0.3 * eta.mean() + 0.4 * rng.normal(size=N)
    for linear in (eta, noisy, rng.permutation(eta)):
        assert not on_scale(taught(kind, y, truth(linear)))


@pytest.mark.parametrize(
    ("kind", "teacher"),
    [
        ("continuous", DecisionTreeRegressor()),
        ("continuous", KNeighborsRegressor(1)),
        ("binary", DecisionTreeClassifier()),
        ("binary", GaussianNB()),
        ("multiclass", DecisionTreeClassifier()),
        ("count", DecisionTreeRegressor()),
    ],
)
def test_an_overfitted_teacher_is_not_on_another_scale(kind, teacher):
    x, y, _ = draw(kind)
    assert not on_scale(taught(kind, y, x, teacher))


def test_a_cross_validated_mean_falls_as_the_outcome_rises_but_is_not_backwards():
    x, y, _ = draw("continuous")
    means = cross_val_predict(DummyRegressor(), x, y, cv=LeaveOneOut())
    assert np.corrcoef(means, y)[0, 1] == pytest.approx(-1)
    assert not on_scale(taught("continuous", y, means))


def test_recalibration_does_not_flatten_a_reversed_teacher():
    _, y, eta = draw("binary")
    teacher = taught("binary", y, expit(2 - 2 * eta))
    np.testing.assert_allclose(teacher.out_of_fold, 2 - 2 * eta)
    assert not teacher.is_recalibrated


def test_classes_out_of_order_are_named_in_the_order_that_fits():
    x, y, _ = draw("multiclass")
    chances = softmax(2 * x, axis=1)
    assert not on_scale(taught("multiclass", y, chances))
    assert "those of 'c', 'a' and 'b'" in on_scale(taught("multiclass", y, chances[:, [2, 0, 1]]))


def test_a_candidate_that_loses_by_its_scale_is_named_too():
    x, y, _ = draw("continuous")
    of_logs = Ridge().fit(x, np.log(y))
    teacher = taught("continuous", y, x, {"plain": Ridge(), "logs": of_logs.predict})
    assert teacher.name == "plain"
    assert on_scale(teacher).startswith("The teacher logs tracks the outcome")


def test_a_survival_score_that_was_reversed_says_so():
    x, y, _ = draw("survival")
    teacher = taught("survival", y, x, lambda table: -table[:, 0])
    assert np.corrcoef(teacher.out_of_fold, x[:, 0])[0, 1] > 0.95
    assert any("it was reversed" in note for note in teacher.notes)
