"""Each outcome's metrics, against other implementations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from sklearn import metrics

from ldviz.outcomes.kinds.binary import Binary
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.outcomes.kinds.survival import Survival
from tests.reference import martingale_residuals, simulate

SEEDS = st.integers(0, 10**6)


@given(SEEDS)
def test_continuous_and_binary_metrics_are_scikit_learns(seed):
    case = simulate(seed)
    assert Continuous().metrics(case.y, case.teacher) == pytest.approx(
        {
            "mse": metrics.mean_squared_error(case.y, case.teacher),
            "r2": metrics.r2_score(case.y, case.teacher),
        }
    )
    case = simulate(seed, kind="binary")
    found = Binary().metrics(case.y, case.teacher)
    assert found["log_loss"] == pytest.approx(metrics.log_loss(case.y, expit(case.teacher)))


@given(SEEDS)
def test_survival_figures_are_those_of_a_count_over_all_pairs(seed):
    case, family = simulate(seed, kind="survival"), Survival()
    (time, event), risk = case.y.T, np.round(case.teacher)
    outlives = (time > time[:, None]) | ((time == time[:, None]) & (event == 0))
    comparable = outlives & (event[:, None] == 1)
    ranked = (np.sign(risk[:, None] - risk) + 1) / 2
    assert family.metrics(case.y, risk)["concordance"] == pytest.approx(ranked[comparable].mean())
    np.testing.assert_allclose(family.residuals(case.y, risk), martingale_residuals(case.y, risk))
    partial = event @ (risk - np.log((time >= time[:, None]) @ np.exp(risk)))
    assert family.mean_loss(case.y, risk) == pytest.approx(-partial / len(time))


def test_martingale_residuals_match_a_worked_example():
    y = np.array([[2, 1], [1, 1], [2, 0], [5, 1]], dtype=float)
    hazard = np.cumsum([1 / 4, 1 / 3, 1])[[1, 0, 1, 2]]
    np.testing.assert_allclose(Survival().residuals(y, np.zeros(4)), y[:, 1] - hazard)


@pytest.mark.parametrize("outcome", [Continuous(), Binary(), Survival()], ids=lambda one: one.kind)
def test_curvature_is_how_fast_a_rows_residual_falls(outcome):
    case, step = simulate(0, n=400, kind=outcome.kind), 1e-6
    row = np.argsort(outcome.curvature(case.y, case.teacher))[200]
    moved = case.teacher + step * (np.arange(400) == row)
    fall = outcome.residuals(case.y, case.teacher) - outcome.residuals(case.y, moved)
    # One row also moves the baseline hazard a little.
    assert outcome.curvature(case.y, case.teacher)[row] == pytest.approx(fall[row] / step, rel=0.02)
