"""The routes that share work among queries: each is exact, and ignores a query's companions."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.special import expit, softmax

import ldviz
from ldviz.fitting.local_fits import LocalSolver
from ldviz.fitting.queries import Queries
from ldviz.fitting.routes import by_stations
from ldviz.solvers import quasi_newton
from tests import reference
from tests.reference import simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

LIKELIHOODS = pytest.mark.parametrize("kind", ["binary", "survival"])
ROUTES = {
    "nodes and tableau": ({"n": 700, "p": 24}, 0.01),
    "binary stations": ({"n": 900, "p": 21, "kind": "binary"}, 0.003),
    "survival stations": ({"n": 900, "p": 4, "kind": "survival"}, 0.01),
    "shortlists": ({"n": 90, "p": 600, "correlation": 0.2}, 0.04),
}


def plain_fit(models, query):
    return np.append(models.intercept[query], models.coef.loc[query])


@pytest.mark.parametrize("route", ROUTES)
def test_a_querys_numbers_depend_on_no_other_query_and_no_worker_count(route):
    shape, lam = ROUTES[route]
    case, order = simulate(m=30, **shape), np.array([29, 3, 24, 11, 0])
    whole = case.distill(lam=lam).randomize(16, 1.0)
    few = replace(case, X_query=case.X_query[order], teacher_query=case.teacher_query[order])
    few = few.distill(lam=lam, n_jobs=2).randomize(16, 1.0)
    np.testing.assert_array_equal(few.coef, whole.coef.iloc[order])
    for place, query in enumerate(order):
        np.testing.assert_array_equal(few.refit_coef(place), whole.refit_coef(query))


@pytest.mark.parametrize("route", ["nodes and tableau", "shortlists"])
def test_squared_error_refits_meet_the_optimality_conditions(route):
    shape, lam = ROUTES[route]
    case = simulate(**shape)
    models = case.distill(True, lam=lam).subset([0, 1, 2]).randomize(20, 2.0)
    for query in range(3):
        rows, weights, target = case.local(None, own=query)
        response, refits = np.append(case.y, target), models.refit_coef(query).to_numpy()
        for noise, coef in zip(case.noise(weights, 2.0, 20), refits, strict=True):
            gradient = reference.squared_error_gradient(rows, response, weights, noise, coef)
            assert reference.elastic_net_violation(gradient, coef, lam, 1) < 1.1e-7 * case.y.std()


@LIKELIHOODS
@pytest.mark.parametrize("how", ["as it is", "very long", "unsettled"])
def test_fits_from_stations_meet_the_optimality_conditions(kind, how, monkeypatch):
    if how == "very long":
        monkeypatch.setattr(by_stations, "_VERY_LONG_ROWS", 10)
    elif how == "unsettled":
        monkeypatch.setattr(quasi_newton, "_PASSES", 1)
    case = simulate(n=1_000, kind=kind)
    models = case.distill(lam=0.01, l1_ratio=0.8)
    for query in range(4):
        theta, loss = plain_fit(models, query), reference.smooth_objective(case, *case.local(query))
        gradient = reference.numerical_gradient(loss, theta)
        assert reference.elastic_net_violation(gradient[1:], theta[1:], 0.01, 0.8) < 1.1e-7
        assert abs(gradient[0]) < 1.1e-7


@pytest.mark.parametrize("kind", ["binary", "count"])
@pytest.mark.parametrize("tol", [1e-7, 1e-10])
def test_single_precision_keeps_to_the_tolerance_where_rounding_repeats(kind, tol, monkeypatch):
    """Rows of a few indicators are copies of each other, so their errors do not average out."""
    monkeypatch.setattr(by_stations, "_VERY_LONG_ROWS", 10)
    case = simulate(n=4_000, p=3, m=30, kind=kind)
    cuts = np.quantile(case.X, [0.5, 0.9, 0.99], axis=0).diagonal()
    case.X, case.X_query = 1.0 * (cuts < case.X), 1.0 * (cuts < case.X_query)
    models, limit = (
        case.distill(lam=0.002, tol=tol),
        tol * np.mean(case.y.T[0] if kind == "count" else 1),
    )
    for query in range(30):
        theta, loss = plain_fit(models, query), reference.smooth_objective(case, *case.local(query))
        gradient = reference.numerical_gradient(loss, theta)
        assert reference.elastic_net_violation(gradient[1:], theta[1:], 0.002, 1) < limit
        assert abs(gradient[0]) < limit


def test_a_very_long_tables_rows_keep_their_numbers_alone_and_once_saved(monkeypatch, tmp_path):
    monkeypatch.setattr(by_stations, "_VERY_LONG_ROWS", 10)
    case = simulate(n=2_000, m=250, kind="binary")
    models = case.distill(lam=0.01)
    is_rough = (models.coef == models.coef.astype("float32")).all(axis=1)
    assert 0 < is_rough.sum() < len(models)
    alone = models.local_models(case.X_query[:-8:-1], None, expit(case.teacher_query[:-8:-1]))
    np.testing.assert_array_equal(alone.coef, models.coef[:-8:-1])
    loaded = ldviz.load(models.save(tmp_path / "long.ldviz"))
    before, after = (one.randomize(2, t=1)._result.stability.refits for one in (models, loaded))
    np.testing.assert_array_equal(after.values, before.values)


def test_refits_in_a_large_neighbourhood_solve_the_stations_quadratic_model():
    case, lam, t = simulate(1, n=1_500, m=1, kind="binary"), 0.01, 2.0
    models = case.distill(lam=lam).randomize(3, t)
    assert models.n_eff[0] > by_stations.SHARED_CURVATURE_ROWS
    (rows, weights, target), plain = case.local(0), plain_fit(models, 0)
    noise, ones = case.noise(weights, t, 3), np.column_stack([np.ones(len(rows)), rows])

    # The anchor has its own curvature, and the training rows that of the two stations' fits.
    at_anchor = weights[-1] * expit(ones[-1] @ plain) * expit(-ones[-1] @ plain)
    second = at_anchor * np.outer(ones[-1], ones[-1])
    tilts = np.sqrt(at_anchor) * noise[:, -1:] * ones[-1]
    along = 8 * target / case.teacher.std()
    for place in np.floor(along), np.ceil(along):
        there = replace(case, teacher_query=np.array([place / 8 * case.teacher.std()]))
        _, near, _ = there.local(0, mu=0.0)
        fit = reference.general_optimiser(
            reference.smooth_objective(case, rows, near, 0), 6, lam, 1
        )
        v, share = near * expit(ones @ fit) * expit(-ones @ fit), 1 - abs(along - place)
        second += share * (ones.T * v) @ ones
        tilts += share * (np.sqrt(v) * noise) @ ones
    mean = second[0, 1:] / second[0, 0]
    gram = second[1:, 1:] - second[0, 0] * np.outer(mean, mean)
    loss = reference.smooth_objective(case, rows, weights, target)
    slope = reference.numerical_gradient(loss, plain)[1:]
    for tilt, coef in zip(tilts, models.refit_coef(0).to_numpy(), strict=True):
        gradient = slope + gram @ (coef - plain[1:]) - (tilt[1:] - tilt[0] * mean)
        assert reference.elastic_net_violation(gradient, coef, lam, 1) < 1e-6


@LIKELIHOODS
def test_shared_curvature_hardly_moves_the_refits(kind, monkeypatch):
    models = simulate(n=2_000, kind=kind).distill(lam=0.005)
    assert models.n_eff.max() > by_stations.SHARED_CURVATURE_ROWS
    shared = models.randomize(30, 1.0)
    monkeypatch.setattr(by_stations, "SHARED_CURVATURE_ROWS", np.inf)
    own, query = models.randomize(30, 1.0), models.n_eff.idxmax()
    gap = (shared.refit_coef(query) - own.refit_coef(query)).abs().max().max()
    assert 0 < gap < 0.15 * own.refit_coef(query).std().max()


def test_a_what_if_on_a_long_table_leaves_its_own_row_out_at_the_weight_that_it_has():
    """The changed row's prediction has moved away from that of the row which it leaves out."""
    result = simulate(n=700).distill(True, lam=0.01)._result
    student, own = result.student, result.queries.take(np.argsort(np.abs(result.linear))[:1])
    moved = replace(own, teacher=own.teacher + student.training.teacher.std())
    fits, _ = LocalSolver(student, moved).fit()
    weights = student.weights(moved)[0]
    rows = np.vstack([student.training.x, moved.x])
    anchored = np.append(weights, 2 * np.sqrt(weights @ weights))
    expected = reference.elastic_net(rows, np.append(student.y, moved.teacher), anchored, 0.01, 1)
    np.testing.assert_allclose(fits.coef[0], expected.coef_, atol=1e-6)
    assert fits.n_eff[0] == pytest.approx(1 / (weights @ weights))


@cache
def skewed_student():
    """Most rows lie at the bottom of the teacher's range, so they weigh much from beyond it."""
    case = simulate(n=900)
    case.teacher = np.exp(case.teacher / case.teacher.std() / 2)
    case.sample_weight = np.random.default_rng(0).uniform(0.5, 1.5, 900)
    return case, case.distill(lam=0.01)._result.student


@settings(max_examples=25, deadline=None)
@given(st.floats(-40, 40), st.none() | st.integers(0, 899))
@example(-1.2, 0)
def test_a_query_beyond_the_teachers_range_has_the_n_eff_of_its_weights(sds_beyond, own):
    """Its left-out row has almost no weight there. Subtracting a whole row makes n_eff negative."""
    case, student = skewed_student()
    spread = np.sqrt(np.cov(case.teacher, aweights=case.sample_weight, ddof=0))
    target = (case.teacher.min() if sds_beyond < 0 else case.teacher.max()) + sds_beyond * spread
    logs = np.log(case.sample_weight) - ((case.teacher - target) / spread) ** 2
    weights = softmax(logs if own is None else np.delete(logs, own))
    query = Queries(case.x[:1], np.array([target]), None if own is None else np.array([own]))
    fits, _ = LocalSolver(student, query).fit()
    assert fits.n_eff[0] == pytest.approx(1 / (weights @ weights))
