"""The gated planes, against their formula and against finite differences."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from ldviz.pilot.gates import ROOT, GatedPlanes, Home
from ldviz.pilot.model import Pilot

SEEDS = st.integers(0, 10**6)
quick = settings(max_examples=20, deadline=None, derandomize=True)


def random_model(rng, n_parts=4, n_features=3):
    homes = [ROOT]
    for part in range(1, n_parts):
        parent = int(rng.integers(part))
        homes.append(Home(parent, parent == 0 or bool(rng.integers(2))))
    theta = rng.normal(size=(n_parts, 2, 1 + n_features))
    theta[0, 1] = 0
    return GatedPlanes(theta, theta != 0, tuple(homes))


def as_pilot(model, columns):
    no = np.zeros(len(columns), dtype=bool)
    return Pilot(np.array(columns), no, model, np.zeros(len(model), dtype=bool), 0.0 * no)


def by_formula(model, z):
    gates = [1.0, *(expit(gate @ z) for gate in model.theta[1:, 1])]
    reach = [1.0]
    for parent, is_open in model.homes[1:]:
        reach.append(reach[parent] * (gates[parent] if is_open else 1 - gates[parent]))
    return sum(r * g * (a @ z) for r, g, a in zip(reach, gates, model.theta[:, 0], strict=True))


@quick
@given(SEEDS)
def test_the_prediction_and_its_derivatives_follow_the_formula(seed):
    rng = np.random.default_rng(seed)
    model, z = random_model(rng), np.vstack([np.ones(7), rng.normal(size=(3, 7))])
    found = model.evaluate(model.inputs(z))
    np.testing.assert_allclose(found.eta, by_formula(model, z), atol=1e-12)
    step = 1e-6 * rng.normal(size=model.theta.shape) * model.free
    rise = by_formula(replace(model, theta=model.theta + step), z) - found.eta
    np.testing.assert_allclose((found.derivative * (step @ z)).sum(axis=(0, 1)), rise, atol=1e-9)


@quick
@given(SEEDS)
def test_a_rows_plane_is_the_tangent_there(seed):
    rng = np.random.default_rng(seed)
    pilot, x = as_pilot(random_model(rng), [0, 1, 2]), rng.uniform(-2, 2, (7, 3))
    planes, step = pilot.planes(pilot.read(x)), 1e-6 * rng.normal(size=3)
    on_plane = planes.intercept + (planes.slopes * (x + step)).sum(axis=1)
    np.testing.assert_allclose(on_plane, by_formula(pilot.model, pilot.read(x + step)), atol=1e-9)


@quick
@given(SEEDS)
def test_an_average_of_pilots_on_different_columns_predicts_their_average(seed):
    rng = np.random.default_rng(seed)
    pilots = [as_pilot(random_model(rng), columns) for columns in ([0, 2, 5], [1, 2, 3])]
    x = rng.uniform(-2, 2, (7, 6))
    both = Pilot.averaged(pilots, [0.75, 0.25])
    first, second = (by_formula(pilot.model, pilot.read(x)) for pilot in pilots)
    np.testing.assert_allclose(both.planes(both.read(x)).eta, 0.75 * first + 0.25 * second)
