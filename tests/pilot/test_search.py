"""What the pilot finds where the truth is known."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from ldviz.outcomes.kinds.binary import Binary
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.pilot.estimation import Sample
from ldviz.pilot.gates import PLANE, Entry, GatedPlanes
from ldviz.pilot.model import Pilot, two_valued

RNG = np.random.default_rng(0)
X, NOISE = RNG.normal(size=(500, 8)), 0.3 * RNG.normal(size=500)
A, B, C, D = X[:, :4].T


def fit(y, x=X):
    pilot = Pilot.fit(x, y, Continuous(), two_valued(x))
    slopes = np.zeros(x.shape)
    slopes[:, pilot.columns] = pilot.planes(pilot.read(x)).slopes
    return pilot, slopes


def test_one_plane_is_scikit_learns_logistic_regression():
    y = 1.0 * (np.random.default_rng(1).random(500) < expit(A - B))
    model = GatedPlanes.constant(0.0, 8).freeing(Entry(0, PLANE, 1)).freeing(Entry(0, PLANE, 2))
    sample = Sample(np.vstack([np.ones(500), X.T]), np.zeros(8, dtype=bool), y, Binary())
    expected = LogisticRegression(C=9, tol=1e-10).fit(X[:, :2], y)  # The prior's SD is 3.
    found = sample.fit(model, 50, settled=1e-12).values
    np.testing.assert_allclose(found, [*expected.intercept_, *expected.coef_[0]], atol=1e-4)


@pytest.mark.parametrize(
    ("truth", "slopes", "jumps"),
    [
        (A * B + C, [B, A, 1], False),
        (A**2 + B, [2 * A, 1], False),
        (np.where(C > 0.3, A, -A) + B, [np.where(C > 0.3, 1, -1), 1], True),
        (np.where(C + D > 0, 2 * A, B), [2 * (C + D > 0), C + D <= 0], True),
        (2 * A * B * C + D, [2 * B * C, 2 * A * C, 2 * A * B, 1], False),
    ],
    ids=["product", "square", "threshold", "oblique", "triple"],
)
def test_the_true_slopes_are_recovered(truth, slopes, jumps):
    true = np.zeros(X.shape)
    for column, slope in enumerate(slopes):
        true[:, column] = slope
    pilot, found = fit(truth + NOISE)
    assert np.square(found - true).sum() < 0.1 * np.square(true - true.mean(axis=0)).sum()
    assert pilot.jumps.any() == jumps


@pytest.mark.parametrize("seed", range(5))
def test_linear_data_get_one_plane_with_the_true_columns(seed):
    pilot, _ = fit(A - B + np.random.default_rng(seed + 1).normal(size=500))
    assert (len(pilot.model), pilot.columns.tolist()) == (1, [0, 1])


def test_a_step_in_the_outcome_is_no_slope():
    pilot, slopes = fit(A + 3 * (B > 0) + NOISE)
    assert pilot.columns[pilot.bends].tolist() == [1]
    assert np.abs(slopes[:, 1]).max() < 0.15


def test_a_flag_that_changes_a_slope_makes_types_and_has_its_effect_at_either_level():
    x, treated = X.copy(), np.arange(500) % 2
    x[:, 7] = 2 * treated - 1
    pilot, slopes = fit(treated * (3 + 2 * A) + NOISE, x)
    np.testing.assert_allclose(slopes[:, 0], 2 * treated, atol=0.15)
    above = np.ones((500, 1)) * (pilot.columns == 7)
    effects = pilot.differences(pilot.read(x), -above, above, pilot.columns)
    np.testing.assert_allclose(2 * effects[:, -1], 3 + 2 * A, atol=0.3)


def test_a_few_wild_outcomes_buy_no_gate():
    y = A + NOISE
    y[np.argsort(B)[-3:]] += 30
    assert len(fit(y)[0].model) == 1


def test_the_outcomes_units_do_not_matter():
    y = A * B + NOISE
    np.testing.assert_allclose(fit(1e6 * y + 1e9)[1], 1e6 * fit(y)[1], atol=1e2)
