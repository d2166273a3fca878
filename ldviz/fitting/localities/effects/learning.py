"""Learning locality by effects: the pilot, the width of a neighbourhood, the anchor's weight.

The constants are design choices. ``examples/evidence`` measures them together.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ldviz.fitting.localities.effects.fits import Perturbation, solve_locally
from ldviz.fitting.localities.effects.learned import Effects, coordinates
from ldviz.fitting.localities.effects.neighbourhoods import EffectNeighbours, LocalSums
from ldviz.fitting.locality import Locality, LocalityInputs
from ldviz.fitting.queries import Queries
from ldviz.pilot.cross_fitting import CrossFitting
from ldviz.pilot.model import Pilot
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.streams import Stream
from ldviz.runtime.weights import or_ones, weights_at
from ldviz.runtime.workers import one_thread

# Beyond 2,500 rows, rows are gathered into 512 cells, whose centres come from a sample of rows.
_LONG_ROWS, _CELLS, _CELL_SAMPLE = 2_500, 512, 10_000
# A model may use at least 24 features, and at least 8 more than the pilot does.
_KEPT, _EXTRA = 24, 8
# The sizes of the samples on which the width, the anchor and the columns' shares are judged.
_WIDTH_PROBES, _ANCHOR_PROBES, _SHUFFLED_ROWS = 200, 1_000, 1_000
# The grid for the squared stretch, where the planes' total variance is 1.
_SHARPNESS = 2.0 ** np.arange(-2, 7)
# The grid for the anchor's weight.
_ANCHOR_MULTIPLES = 2.0 ** np.arange(-2, 9)
# The pilot's optimism may raise the leave-one-out R² by this much at most.
_MOST_R2_OPTIMISM = 0.01
# An anchor predicts "about as well" as the best if within this deviance for each row.
_NEGLIGIBLE_DEVIANCE = 0.005


class EffectsLearner:
    """Learns the `Effects` of a training set. ``locality`` makes a `Locality` of a candidate."""

    def __init__(self, locality: Callable[[Effects], Locality], inputs: LocalityInputs) -> None:
        self.locality, self.inputs, training = locality, inputs, inputs.training
        self.training, self.y, self.outcome = training.rows, training.y, training.outcome
        self.weights, self.seed = training.weights, inputs.seed

    def learn(self) -> Effects:
        clusters = self.inputs.training.clusters
        rows = CrossFitting.of(
            self.training.x, self.y, self.outcome, self.seed, self.weights, self._worth, clusters
        )
        pilot, p_values, optimism = rows.learn(self.inputs.n_jobs)
        with one_thread():
            effects = Effects(
                pilot=pilot,
                stretch=0.0,
                cells=self._cells(pilot),
                kept=pilot.columns,
                anchor_multiple=1.0,
                least_threshold=self.inputs.given_lam,
                shares=self._shares(pilot),
                p_values=p_values,
            )
            effects = replace(effects, stretch=self._stretch(effects), kept=self._kept(effects))
            return replace(effects, anchor_multiple=self._anchor_multiple(effects, optimism))

    @cached_property
    def _shuffled(self) -> Ints:
        return Stream.EFFECTS.generator(self.seed).permutation(len(self.y))

    @cached_property
    def _worth(self) -> float:
        return self.outcome.row_worth(self.y, self.training.teacher, self.weights)

    @cached_property
    def _unit(self) -> float:
        return self.outcome.units(self.y)[1]

    def _neighbours_for(self, effects: Effects) -> EffectNeighbours:
        return EffectNeighbours(self.locality(effects), self.inputs.training, effects)

    def _probe(self, neighbours: EffectNeighbours, count: int) -> tuple[Queries, LocalSums]:
        """Some training rows, each left out of its own sums."""
        own, no_noise = self._shuffled[:count], np.zeros((1, len(self.y)))
        probes = replace(self.training.take(own), own_rows=own)
        return probes, neighbours.sums(probes, no_noise, neighbours.by_cell(no_noise))

    def _cells(self, pilot: Pilot) -> Ints:
        """Each row's cell. On a long table, rows with nearly the same plane share one."""
        from sklearn.cluster import kmeans_plusplus
        from sklearn.metrics import pairwise_distances_argmin

        if len(self.y) <= _LONG_ROWS:
            return np.arange(len(self.y))
        points = coordinates(pilot.planes(pilot.read(self.training.x)))
        points -= points.mean(axis=0)
        sample = points[self._shuffled[:_CELL_SAMPLE]]
        with warnings.catch_warnings(action="ignore"):  # Rows may have only a few planes.
            centres, _ = kmeans_plusplus(sample, _CELLS, n_local_trials=1, random_state=self.seed)
        return np.unique(pairwise_distances_argmin(points, centres), return_inverse=True)[1]

    def _shares(self, pilot: Pilot) -> Floats:
        """Each column's share of the distance: how far the planes move when it is permuted."""
        z, source = pilot.read(self.training.x[self._shuffled[:_SHUFFLED_ROWS]]), self.inputs.source
        before, moves = coordinates(pilot.planes(z)), np.zeros(source.max() + 1)
        for column in np.unique(source[pilot.columns[pilot.bends]]):
            own, dealt = 1 + np.flatnonzero(source[pilot.columns] == column), z.copy()
            dealt[own] = np.roll(z[own], 1, axis=1)
            moves[column] = np.square(coordinates(pilot.planes(dealt)) - before).sum()
        moves[moves < 1e-9 * moves.sum()] = 0.0
        return moves / (moves.sum() or 1.0)

    def _stretch(self, effects: Effects) -> float:
        """The kernel with which the neighbours alone come closest to the pilot's planes.

        Too wide, and they mix different planes; too narrow, and they are too few to tell.
        """
        pilot, x = effects.pilot, self.training.x
        if not effects.shares.any():
            return 0.0
        spread = np.sqrt(coordinates(effects.planes(x)).var(axis=0).sum())
        estimable = ~(pilot.is_flag & pilot.in_a_gate)  # Neighbours all have the same such flag.
        errors: list[float] = []
        for stretch in np.sqrt(_SHARPNESS) / spread:
            neighbours = self._neighbours_for(replace(effects, stretch=stretch))
            probes, sums = self._probe(neighbours, _WIDTH_PROBES)
            ridge = 4 * (sums.noise / self._unit) ** 2 / sums.n_eff
            coef, intercept = sums.moments.ridge(ridge + 1e-6)
            linear = neighbours.centre + intercept + (coef * probes.x[:, effects.kept]).sum(1)
            misses = np.column_stack([(coef - sums.planes.slopes) * estimable, linear])
            misses[:, -1] -= sums.planes.eta
            errors.append(float(np.square(misses).sum()))
            if len(errors) - np.argmin(errors) > 2:
                break
        return float(np.sqrt(_SHARPNESS[np.argmin(errors)]) / spread)

    def _kept(self, effects: Effects) -> Ints:
        """The pilot's features and the likeliest others, in whole groups."""
        pilot = effects.pilot
        scores = self._neighbours_for(effects).residuals * or_ones(self.weights, len(self.y))
        lead = np.abs(scores @ self.training.x)
        lead[pilot.columns] = np.inf
        kept = np.argsort(-lead, kind="stable")[: max(_KEPT, len(pilot.columns) + _EXTRA)]
        if (groups := self.inputs.penalty.groups) is not None:
            kept = np.flatnonzero(np.isin(groups, groups[kept]))
        return np.sort(kept[self.training.x[:, kept].any(axis=0)])  # A copy is 0 in every row.

    def _anchor_multiple(self, effects: Effects, optimism: float) -> float:
        """The weakest anchor that predicts about as well as any, since it also bends the slopes."""
        if not self.inputs.anchor:
            return 1.0
        neighbours = self._neighbours_for(effects)
        probes, sums = self._probe(neighbours, _ANCHOR_PROBES)
        nothing = np.zeros(len(probes))
        alone = solve_locally(
            neighbours,
            probes,
            sums,
            penalty=self.inputs.penalty,
            anchors=nothing,
            noise=Perturbation(nothing, np.zeros(1)),
            tol=1e-4 * self._unit,
        )
        # An anchor of weight A leaves 1 / (1 + A h) of the gap to the teacher, where the query's
        # leverage h is about the number of terms in its model.
        leverage = 1 + np.count_nonzero(alone.coef[:, 0], axis=1)
        gap, y = alone.linear[:, 0] - probes.teacher, self.y[probes.own_rows]
        gap_shares = 1 / (
            1 + _ANCHOR_MULTIPLES[:, None] * self.inputs.anchor / np.sqrt(sums.n_eff) * leverage
        )
        weights = weights_at(self.weights, self._shuffled[:_ANCHOR_PROBES])
        losses = (
            self.outcome.mean_loss(y, probes.teacher + share * gap, weights) for share in gap_shares
        )
        # A local model inherits the pilot's optimism as far as it keeps the gap to the teacher.
        inherited = optimism * gap_shares.mean(axis=1)
        per_row = self.outcome.row_worth(self.y, self.training.teacher, None)
        deviances = inherited + [self.outcome.deviance(max(one, 1e-300), per_row) for one in losses]
        # The pilot has seen a left-out row and the teacher has not, so a firm anchor keeps the
        # leave-one-out accuracy honest.
        unexplained = self.outcome.unexplained(y, alone.linear[:, 0])
        is_too_optimistic = inherited * unexplained > _MOST_R2_OPTIMISM
        deviances[:-1][is_too_optimistic[:-1]] = np.inf  # The firmest is always allowed.
        return float(
            _ANCHOR_MULTIPLES[np.argmax(deviances <= deviances.min() + _NEGLIGIBLE_DEVIANCE)]
        )
