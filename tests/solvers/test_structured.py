"""Group and fused fits against their optimality conditions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

import ldviz
from tests.reference import numerical_gradient, simulate, smooth_objective, squared_error_gradient

pytestmark = pytest.mark.filterwarnings("ignore:.*small n_eff")


def group_violation(gradient, coef, groups, lam, l1_ratio):
    worst = 0.0
    for group in groups:
        g, b, weight = gradient[group], coef[group], lam * np.sqrt(len(group))
        if b.any():
            force = weight * (l1_ratio * b / np.linalg.norm(b) + (1 - l1_ratio) * b)
            worst = max(worst, np.abs(g + force).max())
        else:
            worst = max(worst, np.linalg.norm(g) - weight * l1_ratio)
    return worst


def fused_violation(gradient, coef, groups, lam, l1_ratio):
    """How near some subgradient comes to cancelling the gradient."""
    identity = np.eye(len(coef))
    terms = np.vstack([identity, *(np.diff(identity[group], axis=0) for group in groups)])
    signs = np.sign(terms @ coef)
    rest = gradient + lam * (1 - l1_ratio) * coef + lam * l1_ratio * terms.T @ signs
    if signs.all():
        return np.abs(rest).max()
    free = lsq_linear(lam * l1_ratio * terms[signs == 0].T, -rest, (-1, 1), "bvls", tol=1e-14)
    return np.abs(free.fun).max()


VIOLATIONS = {"group": group_violation, "fused": fused_violation}
PENALTIES = pytest.mark.parametrize("penalty", VIOLATIONS)


def named(groups):
    return [[f"x{j}" for j in group] for group in groups]


def assert_optimal(case, penalty, groups, lam, l1_ratio, t):
    models = case.distill(penalty=penalty, groups=named(groups), lam=lam, l1_ratio=l1_ratio)
    models, (rows, weights, target) = models.randomize(4, t), case.local(0)
    fits = [models.coef.loc[0].to_numpy(), *models.refit_coef(0).to_numpy()]
    for coef, noise in zip(fits, [0, *case.noise(weights, t, 4)], strict=True):
        gradient = squared_error_gradient(rows, np.append(case.y, target), weights, noise, coef)
        assert VIOLATIONS[penalty](gradient, coef, groups, lam, l1_ratio) < 1e-6
    return fits[0]


@PENALTIES
@given(
    st.integers(0, 10**6),
    st.lists(st.integers(0, 3), min_size=2, max_size=24),
    st.floats(0.005, 0.3),
    st.sampled_from([1.0, 0.6]),
    st.floats(0.05, 5),
)
def test_fits_and_refits_meet_the_optimality_conditions(penalty, seed, labels, lam, l1_ratio, t):
    groups = [np.flatnonzero(np.array(labels) == label) for label in set(labels)]
    assert_optimal(simulate(seed, n=50, p=len(labels), m=1), penalty, groups, lam, l1_ratio, t)


def test_gene_sets_enter_whole_on_wide_data():
    groups = np.arange(600).reshape(-1, 5)
    coef = assert_optimal(simulate(1, n=60, p=600, m=1), "group", groups, 0.05, 1.0, 0.5)
    assert set((coef[groups] != 0).sum(axis=1)) == {0, 5}


@PENALTIES
@pytest.mark.parametrize("kind", ["binary", "survival"])
def test_other_outcomes_meet_the_optimality_conditions(penalty, kind):
    case, groups = simulate(2, n=150, m=1, kind=kind), np.arange(6).reshape(2, 3)
    models = case.distill(penalty=penalty, groups=named(groups), lam=0.01)
    theta = np.append(models.intercept[0], models.coef.loc[0])
    gradient = numerical_gradient(smooth_objective(case, *case.local(0)), theta)
    assert theta[1:].any()
    assert (
        max(abs(gradient[0]), VIOLATIONS[penalty](gradient[1:], theta[1:], groups, 0.01, 1)) < 1e-6
    )


def test_by_default_the_indicators_of_a_category_enter_together(paper_split):
    X, X_query, y, _ = paper_split
    models = ldviz.distill(X, y, X_query, penalty="group", lam=0.2, n_refits=10, t=1)
    european, japanese = models.selection_frequency.filter(like="origin").to_numpy().T
    assert 0 < european.mean() < 1
    np.testing.assert_array_equal(european, japanese)


def test_by_default_neighbouring_columns_fuse_into_plateaus():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 30))
    y = X[:, 10:20].sum(axis=1) + rng.standard_normal(150)
    models = ldviz.distill(
        X, y, teacher="precomputed", teacher_input=X[:, 0], penalty="fused", lam=0.3, n_refits=0
    )
    assert models.global_coef.iloc[10:20].nunique() <= 4
    assert models.global_coef.iloc[10:20].min() > 0.4 > models.global_coef.iloc[:9].abs().max()


def test_a_huge_offset_in_the_outcome_changes_no_coefficient():
    case = simulate(n=40, p=600, m=2)
    expected = case.distill(penalty="group", lam=0.15).coef
    for values in case.y, case.teacher, case.teacher_query:
        values += 1.7e9
    np.testing.assert_allclose(case.distill(penalty="group", lam=0.15).coef, expected, atol=1e-4)
