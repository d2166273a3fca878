"""Each query's weights under locality by effects, and its weighted sums over the training rows.

Every outcome is fitted by least squares on its working response at the pilot: with ``r`` the
pilot's residuals and ``v`` their curvature, that is ``η + r / v`` with weights ``v / mean v``.
For a continuous outcome it is ``y`` itself, and the weights are 1. The user's own weights multiply
these.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ldviz.fitting.effects.locality import Effects, coordinates
from ldviz.fitting.queries import Queries
from ldviz.outcomes.base import Outcome
from ldviz.pilot.model import Planes
from ldviz.runtime.arrays import Floats, Ints, Weights
from ldviz.runtime.weights import efficiency, mean_of, or_ones
from ldviz.solvers.moments import Moments, moment_rows

_FEWEST_ROWS = 25
_FEWEST_PILOT_ROWS, _LEEWAY = 20, 0.12  # the latter as a share of the predictions' SD
_HALVINGS, _MOST_WIDENING = 14, 24.0  # the search for a wider kernel, and its range as a logarithm
# A row that the pilot is sure of, and wrong about, would have a working response without bound.
_LEAST_CURVATURE = 0.02  # of the mean
_NOISE_PRIOR_ROWS = 10
_LEAST_NOISE = 1e-4  # of the outcome's scale


class Sums(NamedTuple):
    """For each query: its moments, ``n_eff``, the noise's SD there, and the pilot's plane."""

    moments: Moments
    n_eff: Floats
    noise: Floats
    planes: Planes


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The training rows ``x`` and ``y``, as locality by effects sees them."""

    effects: Effects
    x: Floats
    y: Floats
    outcome: Outcome
    row_weights: Weights = None

    @cached_property
    def planes(self) -> Planes:
        return self.effects.planes(self.x)

    @cached_property
    def centre(self) -> float:
        """What is taken out of the working response, which far from zero would lose digits."""
        return float(self.planes.eta.mean())

    @cached_property
    def residuals(self) -> Floats:
        return self.outcome.residuals(self.y, self.planes.eta, self.row_weights)

    @cached_property
    def mean_curvature(self) -> float:
        return mean_of(self._curvature, self.row_weights)

    @cached_property
    def rows(self) -> Floats:
        """``(1, kept features, working response)``, each times the root of the row's weight."""
        weights = np.maximum(self._curvature / self.mean_curvature, _LEAST_CURVATURE)
        response = self.planes.eta - self.centre + self.residuals / (weights * self.mean_curvature)
        rows = moment_rows(self.x[:, self.effects.kept], response)
        rows *= np.sqrt(weights * self._masses)[:, None]
        return rows

    @cached_property
    def pilot_rows(self) -> float:
        """How many rows the pilot's slopes count for: more where one row says less.

        It is ``σ² / τ²``, if a true slope lies about ``τ`` from the pilot's.
        """
        leeway = (_LEEWAY * self.planes.eta.std()) ** 2
        rows = self._mean_variance / max(leeway, 1e-300)
        return float(min(max(rows, _FEWEST_PILOT_ROWS), self._size / 4))

    @property
    def fewest_rows(self) -> float:
        """The ``n_eff`` to which a thinner neighbourhood is widened."""
        return min(max(_FEWEST_ROWS, np.sqrt(self._size)), self._size / 4)

    def weights(self, queries: Queries, fewest: float = 0) -> Floats:
        """Query × training row: ``S``; widened, if it is worth under the ``fewest`` rows."""
        by_cell, _ = self._cell_weights(self.effects.planes(queries.x), queries.own_rows, fewest)
        weights = by_cell.take(self.effects.cells, axis=1)
        if self.row_weights is not None:
            weights *= self.row_weights
        if queries.own_rows is not None:
            weights[np.arange(len(queries)), queries.own_rows] = 0.0
        return weights

    def by_cell(self, z: Floats) -> Moments | None:
        """Each cell's sums for the draws ``z``; ``None`` if every row is its own cell."""
        if len(self._counts) == len(self.y):
            return None
        members = np.split(np.argsort(self.effects.cells, kind="stable"), self._counts.cumsum())
        blocks = [(self.rows[cell], z[:, cell]) for cell in members[:-1]]
        return Moments(
            np.array([rows.T @ rows for rows, _ in blocks]),
            np.array([draws @ rows for rows, draws in blocks]),
        )

    def sums(self, queries: Queries, z: Floats, by_cell: Moments | None) -> Sums:
        planes, own, cells = self.effects.planes(queries.x), queries.own_rows, self.effects.cells
        weights, n_eff = self._cell_weights(planes, own)
        variance = (weights * self._cell_variance).sum(axis=1)
        if by_cell is None:
            moments = Moments.of(self.rows, weights.take(cells, axis=1), z)
        else:
            moments = by_cell.combined(weights, np.sqrt(weights))
            if own is not None:
                own_weight = weights[np.arange(len(own)), cells[own]]
                moments = moments.plus(self.rows[own], -own_weight, z[:, own].T)
                variance -= own_weight * self._masses[own] * self._variance[own]
        prior = _NOISE_PRIOR_ROWS
        variance = (n_eff * variance + prior * self._mean_variance) / (n_eff + prior)
        return Sums(moments, n_eff, np.sqrt(variance), planes)

    @cached_property
    def _variance(self) -> Floats:
        """Each row's estimate of the variance of ``rows``' response."""
        if not self.outcome.has_dispersion:
            dispersion = self.outcome.dispersion(self.y, self.planes.eta, self.row_weights)
            return np.full(len(self.y), dispersion / self.mean_curvature)
        return self.residuals**2 + (_LEAST_NOISE * self.outcome.scale(self.y)) ** 2

    @cached_property
    def _mean_variance(self) -> float:
        return mean_of(self._variance, self.row_weights)

    @cached_property
    def _cell_variance(self) -> Floats:
        return np.bincount(self.effects.cells, self._masses * self._variance).astype(float)

    @cached_property
    def _curvature(self) -> Floats:
        return self.outcome.curvature(self.y, self.planes.eta, self.row_weights)

    @cached_property
    def _masses(self) -> Floats:
        return or_ones(self.row_weights, len(self.y))

    @property
    def _size(self) -> float:
        return len(self.y) * efficiency(self.row_weights)

    @cached_property
    def _counts(self) -> Ints:
        return np.bincount(self.effects.cells)

    @cached_property
    def _points(self) -> Floats:
        totals = [np.bincount(self.effects.cells, axis) for axis in coordinates(self.planes).T]
        return np.column_stack(totals) / self._counts[:, None]

    def _cell_weights(
        self, planes: Planes, own_rows: Ints | None, fewest: float = 0
    ) -> tuple[Floats, Floats]:
        """Query × cell: what multiplies the mass of each of its rows; and ``n_eff``."""
        distances = cdist(coordinates(planes), self._points, "sqeuclidean")
        distances *= self.effects.stretch**2
        mass = squares = self._usable(self._masses, len(distances), own_rows)
        if self.row_weights is not None:
            squares = self._usable(self._masses**2, len(distances), own_rows)
        distances[mass == 0] = np.inf
        distances -= distances.min(axis=1, keepdims=True)
        weights = np.exp(-distances)
        fewest, n_eff = max(fewest, self.fewest_rows), _worth(weights, mass, squares)
        thin = np.flatnonzero(n_eff < fewest)
        weights[thin] = _widened(distances[thin], mass[thin], squares[thin], fewest)
        n_eff[thin] = _worth(weights[thin], mass[thin], squares[thin])
        return weights / (mass * weights).sum(axis=1, keepdims=True), n_eff

    def _usable(self, values: Floats, n_queries: int, own_rows: Ints | None) -> Floats:
        """Query × cell: the sum of ``values`` over the rows that the query may use."""
        totals = np.tile(np.bincount(self.effects.cells, values).astype(float), (n_queries, 1))
        if own_rows is not None:
            totals[np.arange(n_queries), self.effects.cells[own_rows]] -= values[own_rows]
        return totals


def _worth(weights: Floats, mass: Floats, squares: Floats) -> Floats:
    """``n_eff``, of weights that need not sum to one."""
    return (mass * weights).sum(axis=1) ** 2 / (squares * weights * weights).sum(axis=1)


def _widened(distances: Floats, mass: Floats, squares: Floats, fewest: float) -> Floats:
    """``exp(−c d)``, with the largest ``c`` below 1 at which the weights are worth ``fewest``."""
    log_c, step = np.full((len(distances), 1), -_MOST_WIDENING), _MOST_WIDENING
    for _ in range(_HALVINGS):
        step /= 2
        log_c[_worth(np.exp(-distances * np.exp(log_c + step)), mass, squares) >= fewest] += step
    return np.exp(-distances * np.exp(log_c))
