"""Continuous fits against scikit-learn and the optimality conditions, on every route."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ldviz
from ldviz.solvers.kernels.columns import Columns, scan
from tests.reference import elastic_net, elastic_net_violation, simulate, squared_error_gradient

SEEDS = st.integers(0, 10**6)
LAMS = st.floats(0.003, 0.5)
RATIOS = pytest.mark.parametrize("l1_ratio", [1.0, 0.5, 0.0])
pytestmark = pytest.mark.filterwarnings("ignore:.*small n_eff")


def assert_matches_scikit_learn(case, models, lam, l1_ratio, queries, leave_one_out=False):
    coef, intercept = models.coef.to_numpy(), models.intercept.to_numpy()
    for query in queries:
        rows, weights, target = case.local(query, own=query if leave_one_out else None)
        expected = elastic_net(rows, np.append(case.y, target), weights, lam, l1_ratio)
        np.testing.assert_allclose(coef[query], expected.coef_, rtol=0, atol=1e-5)
        assert intercept[query] == pytest.approx(expected.intercept_, abs=1e-5)
        assert models.n_eff[query] == pytest.approx(1 / (weights[:-1] ** 2).sum(), rel=1e-8)


def assert_refits_are_optimal(case, models, l1_ratio, queries, leave_one_out=False):
    for query in queries:
        rows, weights, target = case.local(query, own=query if leave_one_out else None)
        refits, response = models.refit_coef(query).to_numpy(), np.append(case.y, target)
        for coef, noise in zip(refits, case.noise(weights, models.t, len(refits)), strict=True):
            gradient = squared_error_gradient(rows, response, weights, noise, coef)
            assert (
                elastic_net_violation(gradient, coef, models.lam, l1_ratio) <= 1e-7 * case.y.std()
            )


@RATIOS
@given(SEEDS, st.integers(20, 90), st.integers(1, 30), LAMS, st.floats(0, 0.95), st.booleans())
def test_local_coefficients_agree_with_scikit_learn(l1_ratio, seed, n, p, lam, correlation, own):
    case = simulate(seed, n, p, correlation=correlation)
    models = case.distill(own, lam=lam, l1_ratio=l1_ratio)
    assert_matches_scikit_learn(case, models, lam, l1_ratio, range(4), own)


@RATIOS
@given(SEEDS, st.integers(15, 60), st.integers(1, 90), LAMS, st.floats(0.01, 10), st.booleans())
def test_refits_meet_the_optimality_conditions(l1_ratio, seed, n, p, lam, t, own):
    case = simulate(seed, n, p)
    models = case.distill(own, lam=lam, l1_ratio=l1_ratio).randomize(8, t)
    assert_refits_are_optimal(case, models, l1_ratio, range(4), own)


@RATIOS
@pytest.mark.parametrize(("seed", "lam", "t"), [(0, 0.1, 0.1), (1, 0.01, 3.0), (2, 0.9, 10.0)])
def test_wide_fits_are_exact_in_every_column(l1_ratio, seed, lam, t):
    case = simulate(seed, n=50, p=900, m=2)
    models = case.distill(lam=lam, l1_ratio=l1_ratio).randomize(20, t)
    assert_matches_scikit_learn(case, models, lam, l1_ratio, range(2))
    assert_refits_are_optimal(case, models, l1_ratio, range(2))


@RATIOS
def test_wide_leave_one_out_fits_are_exact(l1_ratio):
    case = simulate(3, n=30, p=9000)
    models = case.distill(True, lam=0.1, l1_ratio=l1_ratio).subset([0, 1]).randomize(4, 1.0)
    assert_refits_are_optimal(case, models, l1_ratio, range(2), leave_one_out=True)


@given(SEEDS, st.sampled_from([-1e-10, 1e-10]), st.sampled_from([1e-60, 1.0, 1e60]))
def test_a_column_too_close_to_call_in_single_precision_is_judged_exactly(seed, margin, unit):
    rng = np.random.default_rng(seed)
    x, query, residual = rng.normal(size=(1, 200)), rng.normal(size=1), unit * rng.normal(size=201)
    l1 = abs(np.append(x, query) @ residual) * (1 - margin)
    columns = Columns(x, x.astype(np.float32), query, np.ones(201), l1, 0.0, 1e-13 * unit, 201**0.5)
    excess = np.empty(1)
    scan(columns, np.array([0]), np.array([False]), residual, excess)
    assert excess[0] / l1 == pytest.approx(margin, rel=0.1)


@pytest.mark.parametrize("leave_one_out", [False, True])
def test_long_tables_stay_exact_from_the_centre_to_the_far_tails(leave_one_out):
    case = simulate(4, n=2500, p=5, m=40)
    case.teacher_query[:] = np.linspace(-9, 9, 40) * case.teacher.std()
    queries = np.argsort(case.teacher)[[0, 1, 5, 30, 1200, -30, -5, -2, -1]]
    queries = list(queries) if leave_one_out else range(40)
    models = case.distill(leave_one_out, lam=0.02)
    assert_matches_scikit_learn(case, models, 0.02, 1.0, queries, leave_one_out)
    refitted = models.subset(queries).randomize(3, 2.0)
    assert_refits_are_optimal(case, refitted, 1.0, queries, leave_one_out)


@pytest.mark.parametrize("p", [12, 600])
def test_duplicated_and_dependent_columns_reach_the_optimum(p):
    case = simulate(5, n=40, p=p)
    for X in case.X, case.X_query:
        X[:, 1], X[:, 2], X[:, 3] = X[:, 0], -3 * X[:, 0], X[:, 0] + X[:, -1]
    models = case.distill(lam=0.004).randomize(20, 2.0)
    assert_refits_are_optimal(case, models, 1.0, range(4))


@pytest.mark.parametrize(("kind", "p"), [("continuous", 6), ("continuous", 600), ("binary", 6)])
def test_a_fit_that_cannot_reach_its_tolerance_warns_and_notes_it(kind, p):
    with pytest.warns(ldviz.LdvizWarning, match="local fits did not converge to tol=1e-30"):
        models = simulate(n=30, p=p, m=1, kind=kind).distill(lam=0.02, tol=1e-30, cv=2)
    assert any("did not converge" in note for note in models.notes)
    assert np.isfinite(models.coef.to_numpy()).all()
