"""The lasso on a wide table, from a good forecast of each column's gradient.

A forecast is in hundredths of ``l1``, as a byte. The columns at or near 100 form a pool, on whose
single-precision Gram matrix a few block pivots find the minimum.
"""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel
from ldviz.solvers.kernels.columns import Columns, dot, rounding
from ldviz.solvers.kernels.switches import solve_switches

_FULL, _LIKELY, _POSSIBLE, _LARGEST = 100, 96, 82, 127
_CLOSE = 0.96  # of l1: a column that presses this hard joins the pool along with a violator
_GROWTHS, _ROOM = 4, 64


@kernel
def solve_pool(
    columns: Columns, pull: Floats, forecast: Ints, residual: Floats
) -> tuple[Ints, Floats, float]:
    """The members, their coefficients and the mean fit. ``residual`` receives what they leave."""
    near, size = _near(forecast, len(pull))
    l1, room = columns.l1, (size + _ROOM) // 4 * 4
    scaled = np.zeros((room, -(-len(pull) // 16) * 16), np.float32)
    tableau, squares, means = np.empty((room, room)), np.empty(room), np.empty(room)
    rhs, guess, rough = np.empty(room), np.empty(room), np.empty(len(pull), np.float32)
    for a in range(size):
        guess[a] = l1 * forecast[near[a]] / (_LIKELY + 1.5)
    coef, mean_fit, loaded, roots = np.zeros(0), 0.0, 0, np.sqrt(columns.weights)
    for _ in range(_GROWTHS):
        for a in range(loaded, size):
            rhs[a], means[a] = _load(columns, near[a], pull, roots, scaled[a])
        _minus_gram(scaled, loaded // 4 * 4, size, tableau)
        for a in range(size):
            squares[a] = -tableau[a, a]
        starts, guesses = rhs[:size].reshape(1, size), guess[:size].reshape(1, size)
        coef = solve_switches(tableau, squares, starts, guesses, rhs[:0], l1, columns.tol / 2)[0]
        mean_fit = _load_residual(columns, near, coef, means, pull, residual)
        for j in range(len(pull)):
            rough[j] = residual[j]
        loaded, worst = size, 0.0
        for a in range(loaded):
            guess[a] = 2 * l1 * np.sign(coef[a])
        for a in range(loaded, len(near)):
            feature, gradient = near[a], np.float32(0.0)
            for j in range(len(pull) - 1):
                gradient += columns.single[feature, j] * rough[j]
            pressure = gradient + columns.query[feature] * residual[-1]
            if abs(pressure) > _CLOSE * l1 and size < room:
                near[a], near[size], guess[size] = near[size], feature, pressure
                size, worst = size + 1, max(worst, abs(pressure))
        if worst <= l1:
            break
    members = np.flatnonzero(coef)
    return near[members], coef[members], mean_fit


@kernel
def check(
    columns: Columns, members: Ints, coef: Floats, residual: Floats, rough: Floats, forecast: Ints
) -> float:
    """The exact violation, given the training rows' ``rough`` gradient; and a new ``forecast``."""
    l1, query = columns.l1, columns.query
    to_forecast(rough, query, residual[-1], l1, forecast)
    doubtful = int(_FULL * (1 - rounding(residual, columns.longest) / l1)) - 1
    is_member, worst = np.zeros(len(query), np.bool_), 0.0
    for i, feature in enumerate(members):
        breach = abs(dot(columns, feature, residual) - l1 * np.sign(coef[i]))
        worst, is_member[feature] = max(worst, breach) if np.isfinite(breach) else np.inf, True
    for feature in range(len(query)):
        if abs(forecast[feature]) >= doubtful and not is_member[feature]:
            gradient = dot(columns, feature, residual)
            worst = max(worst, abs(gradient) - l1)
    return worst


@kernel
def to_forecast(rough: Floats, query: Floats, at_query: float, l1: float, forecast: Ints) -> None:
    factor, largest = _FULL / l1, float(_LARGEST)
    for j in range(len(query)):
        level = (rough[j] + at_query * query[j]) * factor
        level = largest if level > largest else -largest if level < -largest else level
        forecast[j] = np.int32(np.rint(level))


@kernel
def _near(forecast: Ints, most: int) -> tuple[Ints, int]:
    """The columns that may enter, the likely ones first; and how many those are."""
    near, found, likely = np.empty(len(forecast), np.int64), 0, 0
    for j in range(len(forecast)):
        near[found] = j
        found += abs(forecast[j]) >= _POSSIBLE
    for a in range(found):
        if abs(forecast[near[a]]) >= _LIKELY and likely < most:
            near[a], near[likely] = near[likely], near[a]
            likely += 1
    return near[:found], likely


@kernel
def _load(
    columns: Columns, feature: int, pull: Floats, roots: Floats, scaled: Floats
) -> tuple[float, float]:
    """Fill in a column, centred and weighted. Return its product with ``pull``, and its mean."""
    source, own, weights = columns.training[feature], columns.query[feature], columns.weights
    product, weighted, total = own * pull[-1], own * weights[-1], weights[-1]
    for j in range(len(source)):
        product += source[j] * pull[j]
        weighted += source[j] * weights[j]
        total += weights[j]
    mean = weighted / total
    for j in range(len(source)):
        scaled[j] = roots[j] * (source[j] - mean)
    scaled[len(source)] = roots[-1] * (own - mean)
    return product, mean


@kernel
def _load_residual(
    columns: Columns, pool: Ints, coef: Floats, means: Floats, pull: Floats, residual: Floats
) -> float:
    mean_fit = 0.0
    residual[:] = 0.0
    for a in np.flatnonzero(coef):
        source, value = columns.training[pool[a]], coef[a]
        for j in range(len(source)):
            residual[j] += value * source[j]
        residual[-1] += value * columns.query[pool[a]]
        mean_fit += value * means[a]
    for j in range(len(pull)):
        residual[j] = pull[j] - columns.weights[j] * (residual[j] - mean_fit)
    return mean_fit


@kernel
def _minus_gram(rows: Floats, first: int, last: int, out: Floats) -> None:
    """Of the rows from ``first`` on. Two against four at a time, the sums stay in registers."""
    for a in range(first, last, 2):
        for b in range(0, a + 2, 4):
            f0 = f1 = f2 = f3 = g0 = g1 = g2 = g3 = np.float32(0.0)
            for j in range(rows.shape[1]):
                u, v = rows[a, j], rows[a + 1, j]
                f0, g0 = f0 + u * rows[b, j], g0 + v * rows[b, j]
                f1, g1 = f1 + u * rows[b + 1, j], g1 + v * rows[b + 1, j]
                f2, g2 = f2 + u * rows[b + 2, j], g2 + v * rows[b + 2, j]
                f3, g3 = f3 + u * rows[b + 3, j], g3 + v * rows[b + 3, j]
            out[a, b], out[a, b + 1], out[a, b + 2], out[a, b + 3] = -f0, -f1, -f2, -f3
            out[a + 1, b], out[a + 1, b + 1] = -g0, -g1
            out[a + 1, b + 2], out[a + 1, b + 3] = -g2, -g3
    for a in range(first, last):
        for b in range(a):
            out[b, a] = out[a, b]
