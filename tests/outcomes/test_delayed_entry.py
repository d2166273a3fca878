"""Rows that come under observation late."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ldviz
from ldviz.outcomes.kinds.survival import Survival
from tests import mixed
from tests.reference import assert_fits_and_refits_agree, is_at_risk, simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


def cohort(n, seed=0):
    """Joining late has no effect, and ``z`` has a bent one."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"late": rng.integers(0, 2, n), "z": rng.normal(size=n)})
    time = rng.exponential(12 * np.exp(-X["z"].abs()))
    y = pd.DataFrame({"time": time, "event": 1, "entry": X["late"] * rng.uniform(3, 6, n)})
    seen = y["time"] > y["entry"]
    return X[seen], y[seen]


@pytest.mark.parametrize(("weighted", "leave_one_out"), [(False, False), (True, True)])
def test_fits_and_refits_agree_with_a_general_solver(weighted, leave_one_out):
    case = simulate(kind="survival", p=4, late=True)
    case = replace(case, sample_weight=1.0 + np.arange(80) % 5) if weighted else case
    assert_fits_and_refits_agree(case, leave_one_out=leave_one_out)


def test_the_global_model_and_the_curves_are_those_of_statsmodels():
    duration = pytest.importorskip("statsmodels.duration.api")
    X, y = cohort(200)
    given = {"teacher": "precomputed", "teacher_input": X["z"].abs()}
    models = mixed.fit(X, y, lam=1e-9, **given)
    peer = duration.PHReg(y["time"], (X - X.mean()) / X.std(ddof=0), y["event"], y["entry"]).fit()
    np.testing.assert_allclose(models.global_coef, peer.params, atol=1e-5)
    own = y[models.subgroups.labels == 1]
    curve = duration.SurvfuncRight(own["time"], own["event"], own["entry"])
    found = models.subgroups.survival_curves().query("subgroup == 1 and time > 0")
    np.testing.assert_allclose(found["survival"], curve.surv_prob, atol=1e-12)
    np.testing.assert_array_equal(found["at_risk"], curve.n_risk)


@given(st.integers(0, 999))
def test_the_scores_follow_their_definitions(seed):
    y, rng = simulate(seed, n=25, kind="survival", late=True).y, np.random.default_rng(seed)
    eta, w, at_risk = rng.normal(size=25).round(1), rng.uniform(0.2, 3, 25), is_at_risk(y, y[:, 0])
    totals, outcome = at_risk @ (w * np.exp(eta)), Survival()
    loss = (w * y[:, 1]) @ (np.log(totals) - eta) / w.sum()
    assert outcome.mean_loss(y, eta, w) == pytest.approx(loss)
    assert np.average(outcome.row_losses(y, eta, w), weights=w) == pytest.approx(loss)
    expected = np.exp(eta) * ((w * y[:, 1] / totals) @ at_risk)
    np.testing.assert_allclose(outcome.residuals(y, eta, w), y[:, 1] - expected, atol=1e-12)
    fails_too = (y[:, 0] == y[:, :1]) & (y[:, 1] > 0)
    pairs = np.outer(w * y[:, 1], w) * (at_risk & ~fails_too)
    concordance = (pairs * (1 + np.sign(eta[:, None] - eta)) / 2).sum() / pairs.sum()
    assert outcome.metrics(y, eta, w)["concordance"] == pytest.approx(concordance)


def test_entries_of_zero_change_nothing_even_for_an_event_at_time_zero():
    case = simulate(kind="survival")
    case.y[:2] = 0, 1
    from_zero = replace(case, y=np.column_stack([case.y, np.zeros(80)]))
    pd.testing.assert_frame_equal(from_zero.distill(lam=0.02).coef, case.distill(lam=0.02).coef)


@pytest.mark.parametrize("locality", ["prediction", "effects"])
def test_joining_late_does_not_look_protective(locality):
    X, y = cohort(1_500)
    models = mixed.fit(X, y, locality=locality, mu=None, n_refits=0, lam=0.002)
    assert not models.reverted
    teacher = models.predictions["teacher"] - X["z"].abs()
    assert abs(teacher.groupby(X["late"]).mean().diff()[1]) < 0.2
    assert abs(models.coef_original["late"].median()) < 0.2
    assert models.supported["late"].mean() < 0.02
    assert list(models.predictions)[-3:] == ["observed", "event", "entry"]


def test_a_column_that_nearly_tells_the_time_is_not_supported_by_chance():
    """With age as the clock, age at entry varies little among those at risk together."""
    found = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        entry, wait = rng.uniform(40, 80, 200), rng.exponential(2, 200)
        y = pd.DataFrame({"time": entry + wait, "event": 1, "entry": entry})
        given = {"teacher": "precomputed", "teacher_input": rng.normal(size=200)}
        models = mixed.fit(entry[:, None], y, lam=1e-6, mu=0, n_refits=0, **given)
        found.append(models.supported.iloc[0, 0])
    assert sum(found) <= 4


def test_age_at_entry_is_no_copy_of_age_at_exit_and_queries_without_it_are_noted():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"age": rng.uniform(40, 80, 60), "z": rng.normal(size=60)})
    y = pd.DataFrame({"time": X["age"] + rng.uniform(0, 0.1, 60), "event": 1, "entry": X["age"]})
    quick = {"teacher": "xgboost", "lam": 0.1, "n_refits": 0}
    notes = " ".join(mixed.fit(X, y, X_query=X, y_query=y[["time", "event"]], **quick).notes)
    assert "copy of the outcome" not in notes
    assert "has 'entry' and the queries' has not" in notes
    with pytest.raises(ValueError, match="every row's entry is its time"):
        mixed.fit(X, y.assign(entry=y["time"]))


def test_a_teacher_that_cannot_take_entries_is_said_to_have_ignored_them():
    from xgboost import XGBRegressor

    teacher = XGBRegressor(objective="survival:cox", n_estimators=5)
    with pytest.warns(ldviz.LdvizWarning, match="fitted without the entry times"):
        ldviz.LocalDistillationCox(teacher, lam=0.05, n_jobs=1).fit(*cohort(80))


@pytest.mark.parametrize(
    ("entry", "message"), [(999, "an entry after the event .* 1 row: 999"), (-1, "negative entry")]
)
def test_an_impossible_entry_is_refused(entry, message):
    X, y = cohort(50)
    y.iloc[3, 2] = entry
    with pytest.raises(ValueError, match=message):
        ldviz.distill(X, y)
