"""Rows that belong together, as copies or by ``cv_groups``, in fits, support and tests."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import sqrtm
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsRegressor

import ldviz
from ldviz.fitting.folds import folds_of_copies
from ldviz.outcomes.registry import outcome_type
from ldviz.results.doubts import gain_is_clear
from ldviz.stability.sampling_error import _estimates
from tests.reference import elastic_net, simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
QUICK = {"n_refits": 0, "n_jobs": 1}


def clinics(seed, n_clinics=30, size=20):
    """Four columns describe the clinic and do nothing. The slope of x varies."""
    rng, clinic = np.random.default_rng(seed), np.repeat(np.arange(n_clinics), size)
    X = pd.DataFrame(rng.normal(size=(n_clinics, 4))[clinic], columns=list("abcd"))
    X["x"] = rng.normal(size=len(X))
    truth = X["x"] + X["x"] ** 2
    return X, truth + 1.5 * rng.normal(size=n_clinics)[clinic] + rng.normal(size=len(X)), clinic


def test_repeated_noise_is_not_predicted():
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 4)), columns=list("abcy"))
    rows = pd.concat([rows] * 3, ignore_index=True)
    with pytest.warns(ldviz.LdvizWarning, match="200 of its 300 rows repeat another"):
        models = ldviz.distill(
            rows[list("abc")], rows["y"], teacher=KNeighborsRegressor(2), mu=2, **QUICK
        )
    assert models.metrics()["r2"].max() < 0.1
    assert models.weights(7).index[models.weights(7) == 0].tolist() == [7, 107, 207]


def test_the_note_on_a_join_names_the_column_that_tells_its_copies_apart():
    rng, rows = np.random.default_rng(0), np.repeat(np.arange(60), 3)
    X = pd.DataFrame(rng.normal(size=(60, 4))[rows]).assign(visit=rng.normal(size=180))
    with pytest.warns(ldviz.LdvizWarning, match="120 of its 180 .* differ only in 'visit'"):
        ldviz.distill(X, rng.normal(size=60)[rows], teacher=KNeighborsRegressor(), **QUICK)


@pytest.mark.parametrize("n", [90, 1500], ids=["row by row", "by shared sums"])
def test_a_fit_and_its_refits_leave_out_the_rows_own_group(n, tmp_path):
    case, groups = simulate(n=n, p=3), np.random.default_rng(1).integers(0, n // 6, n)
    models = case.distill(True, lam=0.02, cv_groups=groups).randomize(1, t=0.5)
    loaded = ldviz.load(models.save(tmp_path / "groups.ldviz")).randomize(1, t=0.5)
    for query in range(3):
        rows, weights, target = case.local(query, own=query)
        weights[:-1] *= (groups != groups[query]) / weights[:-1][groups != groups[query]].sum()
        weights[-1] = 2 * np.linalg.norm(weights[:-1])
        response = np.append(case.y, target)
        shaken = response + case.noise(weights, 0.5, 1)[0] / np.sqrt(
            np.where(weights, weights, np.inf)
        )
        plain, refit = (elastic_net(rows, y, weights, 0.02, 1).coef_ for y in (response, shaken))
        np.testing.assert_allclose(models.coef.loc[query], plain, atol=1e-5)
        np.testing.assert_allclose(loaded.refit_coef(query).iloc[0], refit, atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "locality", "n"),
    [("binary", "prediction", 200), ("survival", "features", 200), ("continuous", "effects", 2600)],
)
def test_no_row_of_a_querys_own_group_has_any_weight(kind, locality, n):
    case, groups = simulate(n=n, p=3, kind=kind), np.arange(n) % 20
    case.sample_weight = np.random.default_rng(1).uniform(0.5, 2, n)
    models = case.distill(True, lam=0.02, locality=locality, cv_groups=groups)
    weights = models.weights(3)
    assert not weights[groups == 3].any()
    assert weights.sum() == pytest.approx(1)
    assert models.n_eff[3] == pytest.approx(1 / (weights**2).sum())


def test_groups_too_large_to_leave_out_are_a_caution(monkeypatch):
    monkeypatch.setattr("ldviz.fitting.locality._MOST_PAIRS_LEFT_OUT", 300)
    with pytest.warns(ldviz.LdvizWarning, match="not the rest of its group"):
        models = simulate().distill(True, cv_groups=np.arange(80) % 20)
    assert (models.weights(0) == 0).sum() == 1


def test_many_copies_share_a_fold_and_each_fold_gets_its_share_of_a_rare_class():
    outcome, y = outcome_type("binary").read_training(np.arange(600) < 10, n_rows=600, index=None)
    copies = np.r_[np.arange(600), np.tile(np.arange(10), 20)]
    folds = folds_of_copies(5, outcome, y[copies], copies, seed=0)
    assert sorted(np.concatenate([held_out for _, held_out in folds])) == list(range(800))
    for train, held_out in folds:
        assert not set(copies[train]) & set(copies[held_out])
        assert (len(held_out), y[copies[held_out]].sum()) == (160, 42)


def test_folds_that_split_a_group_are_named():
    folds = list(KFold(4).split(range(80)))
    with pytest.warns(ldviz.LdvizWarning, match="rows of one group on both sides"):
        simulate().distill(cv=folds, cv_groups=np.arange(80) % 20)
    assert not simulate().distill(cv=folds, cv_groups=np.arange(80) // 4).notes


def test_errors_of_columns_that_describe_a_cluster_are_bell_and_mccaffreys():
    X, y, clinic = clinics(0, size=5)
    X = X[list("abcd")]
    known = y + 0.05 * np.sin(np.arange(150))  # so that the floor does not bind
    options = {"teacher": "precomputed", "teacher_input": known, "lam": 1e-3, "mu": 1}
    result = ldviz.distill(X, y, cv_groups=clinic, **options, **QUICK)._result
    fit = result.fits.coef[0], result.fits.intercept[0]
    _, error, freedom = _estimates(result.student, np.full(150, 1 / 150), *fit, np.arange(4))

    x = np.column_stack([np.ones(150), result.student.training.x])
    solver = np.linalg.pinv(x)
    left, moves = np.eye(150) - x @ solver, []
    for rows in clinic == np.c_[:30]:
        adjusted = np.linalg.solve(sqrtm(left[np.ix_(rows, rows)]), (left @ y)[rows])
        moves.append(solver[1:, rows] @ adjusted)
    np.testing.assert_allclose(error, np.linalg.norm(moves, axis=0), rtol=1e-4)
    assert ((freedom > 3) & (freedom < 29)).all()


@pytest.mark.parametrize("is_binary", [False, True])
def test_inert_columns_of_a_cluster_neither_vary_nor_are_supported(is_binary):
    supported, real, varying = [], [], []
    for X, y, clinic in map(clinics, range(3)):
        known = X["x"] + X["x"] ** 2
        y, known = (y > 1, 1 / (1 + np.exp(1 - known))) if is_binary else (y, known)
        options = {"teacher": "precomputed", "teacher_input": known, "lam": 0.002, "mu": 2}
        models = ldviz.distill(X, y, cv_groups=clinic, locality="uniform", **options, **QUICK)
        supported.append(models.supported[list("abcd")].any(axis=1).mean())
        varying.append(models.variation()["varies"])
        real.append(models.supported["x"][X["x"] > 0.25].mean())  # Its slope turns at −0.5.
    assert np.mean(supported) < 0.1
    assert np.mean(real) > 0.9
    flagged = pd.concat(varying, axis=1).sum(axis=1)
    assert flagged["x"] == 3
    assert flagged[list("abcd")].sum() <= 1  # Each table has a 5% chance of a false flag.


def test_the_flag_of_one_cluster_is_not_supported_and_a_real_effect_of_clusters_is():
    X, y, clinic = clinics(3)
    X = X[["a", "x"]].assign(first=clinic == 0)
    y = y + 3 * X["a"] + 5 * X["first"]
    options = {
        "teacher": "precomputed",
        "teacher_input": y + X["x"].to_numpy()[::-1],
        "lam": 0.002,
        "mu": 1,
    }
    supported = ldviz.distill(X, y, cv_groups=clinic, **options, **QUICK).supported.iloc[0]
    assert supported.tolist() == [True, True, False]


def test_chance_differences_between_clusters_add_no_product():
    X, y, clinic = clinics(4, size=40)
    y = y - X["x"] ** 2
    options = {"teacher": "precomputed", "teacher_input": X["x"], "lam": 0.3, "interactions": 2}
    alone = ldviz.distill(X, y, **options, **QUICK)
    grouped = ldviz.distill(X, y, cv_groups=clinic, **options, **QUICK)
    assert any("×" in name for name in alone.coef)
    assert not any("×" in name for name in grouped.coef)


def test_copies_add_nothing_to_the_evidence_of_a_teachers_gain():
    rng = np.random.default_rng(2)
    x = rng.normal(size=(100, 2))
    known = x[:, 0] + 0.15 * (x[:, 1] ** 2 - 1)
    y, rows = known + rng.normal(size=100), np.tile(np.arange(100), 30)
    options = {"teacher": "precomputed", "lam": 0.01, "mu": 1, **QUICK}
    student = ldviz.distill(x[rows], y[rows], teacher_input=known[rows], **options)._result.student
    assert not gain_is_clear(student)
    assert gain_is_clear(replace(student, clusters=None))


def test_repeated_rows_show_no_more_modifiers_than_the_rows_once():
    rng = np.random.default_rng(5)
    x, rows = rng.normal(size=(150, 4)), np.tile(np.arange(150), 5)
    y = x[:, 0] + rng.normal(size=150)
    options = {"teacher": "precomputed", "teacher_input": x[rows, 0], "mu": 2, **QUICK}
    models = ldviz.distill(x[rows], y[rows], locality="effects", **options)
    assert not models.modifiers.any()
    assert not models.variation()["varies"].any()
    assert (models.supported.mean() > 0.1).tolist() == [True, False, False, False]


def test_copies_on_one_date_are_no_time_series():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=80), "u": rng.normal(size=80)})
    rows, y = np.repeat(np.arange(80), 4), rng.normal(size=80)
    X = X.iloc[rows].reset_index(drop=True)
    models = ldviz.distill(X, y[rows], teacher=KNeighborsRegressor(), mu=2, **QUICK)
    assert "time series" not in " ".join(models.notes)
