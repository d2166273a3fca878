"""The test of whether an effect varies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.pilot.cross_fitting import CrossFitting
from ldviz.pilot.gates import ROOT, GatedPlanes
from ldviz.pilot.model import Pilot
from ldviz.pilot.variation import bend_sums, holm, p_values


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 0.1), min_size=1, max_size=8))
def test_holms_correction_is_statsmodels(values):
    multitest = pytest.importorskip("statsmodels.stats.multitest")
    expected = multitest.multipletests(values, 0.05, "holm")[0]
    np.testing.assert_array_equal(holm(np.array(values)), expected)


def test_a_false_bend_gets_a_uniform_p_value_though_columns_correlate_and_noise_is_unequal():
    # The pilot takes x0 for part of x1's curve, with which x0 is correlated.
    theta = np.array([[[0, 1, -2], [0, 0, 0]], [[0, 2, 2], [0, 0, 1.0]]])
    model, no = GatedPlanes(theta, theta != 0, (ROOT, ROOT)), np.zeros(2, dtype=bool)
    pilot, found = Pilot(np.arange(2), no, model, no, np.zeros(2)), []
    for rng in map(np.random.default_rng, range(300)):
        x = rng.normal(size=(800, 2)) @ [[1, 0.8], [0, 0.6]]
        y = x[:, 0] + x[:, 1] ** 2 + np.exp(x[:, 0] / 2) * rng.normal(size=800)
        found.append(p_values(bend_sums(pilot, x[:600], x[600:], y[600:], Continuous()))[0])
    assert 0.02 < np.mean(np.array(found) < 0.05) < 0.09
    assert 0.4 < np.median(found) < 0.6


@pytest.mark.parametrize("seed", range(3))
def test_only_the_varying_slopes_are_flagged(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(400, 6))
    y = 3 * x[:, 0] + x[:, 1] * x[:, 2] + x[:, 3] ** 2 + rng.normal(0, 0.5, 400)
    found = CrossFitting.of(x, y, Continuous(), seed).test_variation(1)
    assert np.flatnonzero(holm(found)).tolist() == [1, 2, 3]
