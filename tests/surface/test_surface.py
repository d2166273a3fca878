"""The surface's slopes against differences of its heights, and its fit against a plain formula."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ldviz.surface.learning import choose_terms
from ldviz.surface.posterior import Posterior, Regressors, Response
from ldviz.surface.terms import Spacing

RNG = np.random.default_rng(0)
X = np.column_stack(
    [RNG.normal(size=(300, 3)), RNG.choice([-1.0, 1], 300), RNG.integers(-2, 3, 300)]
)
Y = np.sin(X[:, 0]) + X[:, 1] * X[:, 3] + X[:, 4] ** 2 / 2 + 0.3 * RNG.normal(size=300)
RESPONSE = Response(Y, RNG.uniform(0.5, 1.5, 300))
TERMS = choose_terms(X, RESPONSE, Spacing.of(X), np.arange(5))
FIT = Posterior.of(Regressors.of(TERMS, X), RESPONSE)


def with_value(x, feature, value):
    moved = x.copy()
    moved[:, feature] = value
    return moved


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_a_slope_is_a_derivative_and_a_flags_is_the_difference_between_its_levels(seed):
    coef, x = np.random.default_rng(seed).normal(size=len(TERMS)), X[:20]
    slopes = TERMS.slopes(x, coef[:, None])[:, :, 0]
    sides = {j: (x[:, j] - 1e-5, x[:, j] + 1e-5) for j in range(3)} | {3: (-1, 1)}
    for j, (low, high) in sides.items():
        rise = np.subtract(*(TERMS.heights(with_value(x, j, at), coef) for at in (high, low)))
        np.testing.assert_allclose(slopes[:, j], rise / (high - low), atol=1e-5)


def test_a_small_count_gets_the_difference_between_the_values_beside_it():
    slopes = TERMS.slopes(X, FIT.coef[:, None])[:, 4, 0]
    found = [slopes[X[:, 4] == value].mean() for value in range(-2, 3)]
    np.testing.assert_allclose(found, [-1.5, -1, 0, 1, 1.5], atol=0.2)


def test_the_fit_and_its_errors_are_those_of_a_gaussian_process_with_the_same_priors():
    scaled = FIT.scale * FIT.regressors.values * FIT.prior
    kernel, noise = scaled @ scaled.T, np.diag(FIT.scale**2 * FIT.noise / RESPONSE.weights)
    smoother = kernel @ np.linalg.inv(kernel + noise)
    expected = FIT.centre + smoother @ (Y - FIT.centre)
    np.testing.assert_allclose(TERMS.heights(X, FIT.coef), expected, atol=1e-6)
    errors = TERMS.values(X) @ FIT.errors(np.random.default_rng(1), 4_000)
    np.testing.assert_allclose(errors.var(axis=1), np.diag(kernel - smoother @ kernel), rtol=0.1)
    out = np.arange(300) % 3 == 0
    dual = np.linalg.solve((kernel + noise)[~out][:, ~out], Y[~out] - FIT.centre)
    found = FIT.out_of_fold(np.arange(300) % 3)[out]
    np.testing.assert_allclose(found, FIT.centre + kernel[out][:, ~out] @ dual, atol=1e-6)


def test_the_noise_is_learned():
    assert 0.26 < FIT.scale * np.sqrt(FIT.noise) < 0.34
