"""Each query's weights under locality by effects, and its weighted sums over the training rows.

Every outcome is fitted by least squares on its working residuals from the guide: with ``r`` the
residuals and ``v`` their curvature, those are ``r / v`` with weights ``v / mean v``. For a
continuous outcome ``v`` is 1. The user's own weights multiply these.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ldviz.fitting.localities.effects.learned import Effects
from ldviz.fitting.locality import LeftOut, Neighbours
from ldviz.fitting.queries import Queries
from ldviz.pilot.model import Planes
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.weights import efficiency, mean_of, or_ones
from ldviz.solvers.moments import Moments, moment_rows

# These decide the numbers of a saved set's new rows, so a change needs a new format version. They
# are design choices. First, the least n_eff of a fit, and that of a test of support.
_FEWEST_ROWS = 25
_FEWEST_TO_TEST = 75
# The bisection for a wider kernel takes 14 steps, over this range of the stretch's logarithm.
_HALVINGS, _MOST_WIDENING = 14, 24.0
# The least curvature, as a share of the mean. Without it, a row that the guide is sure of and wrong
# about would have a working response without bound.
_LEAST_CURVATURE = 0.02
# The local noise is shrunk toward that of all rows, which counts for this many.
_NOISE_PRIOR_ROWS = 10
# The least SD of the noise, as a share of the outcome's scale.
_LEAST_NOISE = 1e-4


class LocalSums(NamedTuple):
    """For each query: its moments, ``n_eff``, the noise's SD there, and its plane."""

    moments: Moments
    n_eff: Floats
    noise: Floats
    planes: Planes


@dataclass(frozen=True, eq=False)
class EffectNeighbours(Neighbours):
    """The training rows as locality by effects sees them."""

    effects: Effects

    @cached_property
    def planes(self) -> Planes:
        return self.effects.planes(self.training.rows.x)

    @cached_property
    def centre(self) -> float:
        """What is taken out of the working response, which far from zero would lose digits."""
        return float(self.planes.eta.mean())

    @cached_property
    def residuals(self) -> Floats:
        return self.training.outcome.residuals(
            self.training.y, self.planes.eta, self.training.weights
        )

    @cached_property
    def mean_curvature(self) -> float:
        return mean_of(self._curvature, self.training.weights)

    @cached_property
    def rows(self) -> Floats:
        """``(1, used features, working residual)``, each times the root of the row's weight."""
        weights = np.maximum(self._curvature / self.mean_curvature, _LEAST_CURVATURE)
        response = self.residuals / (weights * self.mean_curvature)
        if self.effects.guide is None:  # A set of format 2 is fitted to the whole response.
            response = self.planes.eta - self.centre + response
        rows = moment_rows(self.training.rows.x[:, self.effects.used], response)
        rows *= np.sqrt(weights * self._masses)[:, None]
        return rows

    @cached_property
    def spread(self) -> float:
        """The SD of the planes' predictions."""
        return float(self.planes.eta.std())

    @property
    def fewest_rows(self) -> float:
        """The ``n_eff`` to which a thinner neighbourhood is widened."""
        return min(max(_FEWEST_ROWS, np.sqrt(self.size)), self.size / 4)

    def weights(self, queries: Queries, precision: type = np.float64) -> Floats:
        return self._weights(queries, self.fewest_rows)

    def weights_for_support(self, queries: Queries) -> Floats:
        """A wider neighbourhood: the models lean on the guide, so theirs can be too few to test."""
        return self._weights(queries, max(min(_FEWEST_TO_TEST, self.size / 4), self.fewest_rows))

    def _weights(self, queries: Queries, fewest: float) -> Floats:
        """Query × training row: ``S``, widened where it is worth under the ``fewest`` rows."""
        left_out = self.training.left_out(queries)
        by_cell, _ = self._cell_weights(self._planes_at(queries), left_out, fewest)
        weights = by_cell.take(self.effects.cells, axis=1)
        if self.training.weights is not None:
            weights *= self.training.weights
        weights[left_out] = 0.0
        return weights

    def _planes_at(self, queries: Queries) -> Planes:
        """Those of training rows are known already, unless a what-if has changed them."""
        own = queries.own_rows
        if own is not None and np.array_equal(queries.x, self.training.rows.x[own]):
            return Planes(*(part[own] for part in self.planes))
        return self.effects.planes(queries.x)

    def by_cell(self, z: Floats) -> Moments | None:
        """Each cell's sums for the draws ``z``; ``None`` if every row is its own cell.

        On 28,155 rows, fits and refits are 9 times as fast by cell as row by row.
        """
        if len(self._counts) == len(self.training.y):
            return None
        members = np.split(np.argsort(self.effects.cells, kind="stable"), self._counts.cumsum())
        blocks = [(self.rows[cell], z[:, cell]) for cell in members[:-1]]
        return Moments(
            np.array([rows.T @ rows for rows, _ in blocks]),
            np.array([draws @ rows for rows, draws in blocks]),
        )

    def sums(self, queries: Queries, z: Floats, by_cell: Moments | None) -> LocalSums:
        """What these queries' fits need, for the draws ``z`` and their sums ``by_cell``."""
        planes, cells = self._planes_at(queries), self.effects.cells
        left_out = self.training.left_out(queries)
        weights, n_eff = self._cell_weights(planes, left_out, self.fewest_rows)
        variance = (weights * self._cell_variance).sum(axis=1)
        if by_cell is None:
            moments = Moments.of(self.rows, weights.take(cells, axis=1), z)
        else:  # A cell's sums hold all its rows, so those that are left out are subtracted again.
            moments = by_cell.combined(weights)
            unwanted = weights[left_out.queries, cells[left_out.rows]]
            moments.remove(left_out, self.rows, unwanted, z)
            parts = unwanted * self._masses[left_out.rows] * self._variance[left_out.rows]
            variance -= np.bincount(left_out.queries, parts, len(queries))
        prior = _NOISE_PRIOR_ROWS
        variance = (n_eff * variance + prior * self.mean_variance) / (n_eff + prior)
        return LocalSums(moments, n_eff, np.sqrt(variance), planes)

    @cached_property
    def _variance(self) -> Floats:
        """Each row's estimate of the variance of ``rows``' response."""
        if not self.training.outcome.has_dispersion:
            dispersion = self.training.outcome.dispersion(
                self.training.y, self.planes.eta, self.training.weights
            )
            return np.full(len(self.training.y), dispersion / self.mean_curvature)
        return (
            self.residuals**2 + (_LEAST_NOISE * self.training.outcome.scale(self.training.y)) ** 2
        )

    @cached_property
    def mean_variance(self) -> float:
        return mean_of(self._variance, self.training.weights)

    @cached_property
    def _cell_variance(self) -> Floats:
        return np.bincount(self.effects.cells, self._masses * self._variance).astype(float)

    @cached_property
    def _curvature(self) -> Floats:
        return self.training.outcome.curvature(
            self.training.y, self.planes.eta, self.training.weights
        )

    @cached_property
    def _masses(self) -> Floats:
        """The user's weight for each row, or ones."""
        return or_ones(self.training.weights, len(self.training.y))

    @property
    def size(self) -> float:
        """The number of equal rows that all training rows are worth."""
        return len(self.training.y) * efficiency(self.training.weights)

    @cached_property
    def _counts(self) -> Ints:
        return np.bincount(self.effects.cells)

    @cached_property
    def _points(self) -> Floats:
        """Each cell's mean plane, as a point."""
        points = self.effects.points(self.planes)
        totals = [np.bincount(self.effects.cells, axis) for axis in points.T]
        return np.column_stack(totals) / self._counts[:, None]

    def _cell_weights(
        self, planes: Planes, left_out: LeftOut, fewest: float
    ) -> tuple[Floats, Floats]:
        """Query × cell: what multiplies the mass of each of its rows; and ``n_eff``."""
        distances = cdist(self.effects.points(planes), self._points, "sqeuclidean")
        distances *= self.effects.stretch**2
        mass = squares = self._usable(self._masses, len(distances), left_out)
        if self.training.weights is not None:
            squares = self._usable(self._masses**2, len(distances), left_out)
            # Taking several weights from their sum leaves rounding, where counts leave 0.
            has_rows = self._usable(np.ones(len(self._masses)), len(distances), left_out) > 0
            mass, squares = mass * has_rows, squares * has_rows
        distances[mass == 0] = np.inf
        distances -= distances.min(axis=1, keepdims=True)
        weights = np.exp(-distances)
        n_eff = _effective_size(weights, mass, squares)
        thin = np.flatnonzero(n_eff < fewest)
        weights[thin] = _widened(distances[thin], mass[thin], squares[thin], fewest)
        n_eff[thin] = _effective_size(weights[thin], mass[thin], squares[thin])
        return weights / (mass * weights).sum(axis=1, keepdims=True), n_eff

    def _usable(self, values: Floats, n_queries: int, left_out: LeftOut) -> Floats:
        """Query × cell: the sum of ``values`` over the rows that the query may use."""
        totals = np.tile(np.bincount(self.effects.cells, values).astype(float), (n_queries, 1))
        cells = self.effects.cells[left_out.rows]
        np.subtract.at(totals, (left_out.queries, cells), values[left_out.rows])
        return totals


def _effective_size(weights: Floats, mass: Floats, squares: Floats) -> Floats:
    """``n_eff``, of weights that need not sum to one."""
    return (mass * weights).sum(axis=1) ** 2 / (squares * weights * weights).sum(axis=1)


def _widened(distances: Floats, mass: Floats, squares: Floats, fewest: float) -> Floats:
    """``exp(−c d)``, with the largest ``c`` below 1 at which the weights are worth ``fewest``."""
    log_c, step = np.full((len(distances), 1), -_MOST_WIDENING), _MOST_WIDENING
    for _ in range(_HALVINGS):
        step /= 2
        log_c[
            _effective_size(np.exp(-distances * np.exp(log_c + step)), mass, squares) >= fewest
        ] += step
    return np.exp(-distances * np.exp(log_c))
