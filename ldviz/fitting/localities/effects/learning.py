"""Learning locality by effects: the guide, the width of a neighbourhood, the anchor's weight.

The constants are design choices. ``examples/evidence`` measures them together.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ldviz.fitting.localities.effects.fits import Perturbation, solve_locally
from ldviz.fitting.localities.effects.guide import Guide
from ldviz.fitting.localities.effects.guiding import GuideLearner
from ldviz.fitting.localities.effects.learned import Effects
from ldviz.fitting.localities.effects.neighbourhoods import EffectNeighbours
from ldviz.fitting.locality import Locality, LocalityInputs
from ldviz.pilot.cross_fitting import CrossFitting
from ldviz.pilot.model import Pilot
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.streams import Stream
from ldviz.runtime.weights import or_ones, weights_at
from ldviz.runtime.workers import one_thread
from ldviz.surface.learning import MOST_FEATURES

# Beyond 2,500 rows, rows are gathered into 512 cells, whose centres come from a sample of rows.
_LONG_ROWS, _CELLS, _CELL_SAMPLE = 2_500, 512, 10_000
# A model may use at least this many more features than the pilot does.
_EXTRA = 8
# The sizes of the samples on which the anchor and the columns' shares are judged.
_ANCHOR_PROBES, _SHUFFLED_ROWS = 1_000, 1_000
# The stretch, where the planes' total variance is 1.
_STRETCH = 2.0
# The grid for the anchor's weight.
_ANCHOR_MULTIPLES = 2.0 ** np.arange(-2, 9)
# The guide's optimism may raise the leave-one-out R² by this much at most.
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
        learned = rows.learn(self.inputs.n_jobs)
        with one_thread():
            kept = self._kept(learned.pilot)
            guide, optimism = GuideLearner(self.inputs, rows, learned, kept).learn()
            effects = Effects(
                pilot=learned.pilot,
                guide=guide,
                stretch=0.0,
                cells=np.arange(len(self.y)),
                kept=kept,
                anchor_multiple=1.0,
                least_threshold=self.inputs.given_lam,
                shares=np.zeros(0),
            )
            points = effects.points(guide.planes(self.training.x))
            shares = self._shares(effects, guide)
            stretch = _STRETCH / np.sqrt(points.var(axis=0).sum()) if shares.any() else 0.0
            effects = replace(effects, stretch=stretch, cells=self._cells(points), shares=shares)
            return replace(effects, anchor_multiple=self._anchor_multiple(effects, optimism))

    @cached_property
    def _shuffled(self) -> Ints:
        return Stream.EFFECTS.generator(self.seed).permutation(len(self.y))

    @cached_property
    def _worth(self) -> float:
        return self.outcome.row_worth(self.y, self.training.teacher, self.weights)

    def _cells(self, points: Floats) -> Ints:
        """Each row's cell. On a long table, rows with nearly the same plane share one."""
        from sklearn.cluster import kmeans_plusplus
        from sklearn.metrics import pairwise_distances_argmin

        if len(self.y) <= _LONG_ROWS:
            return np.arange(len(self.y))
        points = points - points.mean(axis=0)
        sample = points[self._shuffled[:_CELL_SAMPLE]]
        with warnings.catch_warnings(action="ignore"):  # Rows may have only a few planes.
            centres, _ = kmeans_plusplus(sample, _CELLS, n_local_trials=1, random_state=self.seed)
        return np.unique(pairwise_distances_argmin(points, centres), return_inverse=True)[1]

    def _shares(self, effects: Effects, guide: Guide) -> Floats:
        """Each column's share of the distance: how far the planes move when it is permuted."""
        x, source = self.training.x[self._shuffled[:_SHUFFLED_ROWS]], self.inputs.source
        before, moves = effects.points(guide.planes(x)), np.zeros(source.max() + 1)
        pilot, bending = guide.pilot, effects.kept[guide.varies]
        if guide.pilot_share:  # A column that makes a step has no slope that could vary.
            bending = np.append(bending, pilot.columns[pilot.in_a_jump])
        for column in np.unique(source[bending]):
            own, dealt = source == column, x.copy()
            dealt[:, own] = np.roll(x[:, own], 1, axis=0)
            moves[column] = np.square(effects.points(guide.planes(dealt)) - before).sum()
        moves[moves < 1e-9 * moves.sum()] = 0.0
        return moves / (moves.sum() or 1.0)

    def _kept(self, pilot: Pilot) -> Ints:
        """The pilot's features and the likeliest others, in whole groups."""
        eta = pilot.planes(pilot.read(self.training.x)).eta
        residuals = self.outcome.residuals(self.y, eta, self.weights)
        lead = np.abs(residuals * or_ones(self.weights, len(self.y)) @ self.training.x)
        lead[pilot.columns], lead[~self.training.x.any(axis=0)] = np.inf, -1.0
        kept = np.argsort(-lead, kind="stable")[: max(MOST_FEATURES, len(pilot.columns) + _EXTRA)]
        if (groups := self.inputs.penalty.groups) is not None:
            kept = np.flatnonzero(np.isin(groups, groups[kept]))
        return np.sort(kept[self.training.x[:, kept].any(axis=0)])  # A copy is 0 in every row.

    def _anchor_multiple(self, effects: Effects, optimism: float) -> float:
        """The weakest anchor that predicts about as well as any."""
        if not self.inputs.anchor:
            return 1.0
        neighbours = EffectNeighbours(self.locality(effects), self.inputs.training, effects)
        own, no_noise = self._shuffled[:_ANCHOR_PROBES], np.zeros((1, len(self.y)))
        probes, nothing = replace(self.training.take(own), own_rows=own), np.zeros(len(own))
        sums = neighbours.sums(probes, no_noise, neighbours.by_cell(no_noise))
        alone = solve_locally(
            neighbours,
            probes,
            sums,
            penalty=self.inputs.penalty,
            anchors=nothing,
            noise=Perturbation(0.0, nothing, no_noise),
            tol=1e-4 * self.outcome.units(self.y)[1],
        )
        # An anchor of weight A leaves 1 / (1 + A h) of the gap to the teacher. The slopes hardly
        # move, so the query's leverage h is that of the intercept.
        leverage = 1 / sums.moments.second[:, 0, 0]
        gap, y = alone.linear[:, 0] - probes.teacher, self.y[probes.own_rows]
        gap_shares = 1 / (
            1 + _ANCHOR_MULTIPLES[:, None] * self.inputs.anchor / np.sqrt(sums.n_eff) * leverage
        )
        weights = weights_at(self.weights, self._shuffled[:_ANCHOR_PROBES])
        losses = (
            self.outcome.mean_loss(y, probes.teacher + share * gap, weights) for share in gap_shares
        )
        # A local model inherits the guide's optimism as far as it keeps the gap to the teacher.
        inherited = optimism * gap_shares.mean(axis=1)
        per_row = self.outcome.row_worth(self.y, self.training.teacher, None)
        deviances = inherited + [self.outcome.deviance(max(one, 1e-300), per_row) for one in losses]
        # The guide has seen a left-out row and the teacher has not, so a firm anchor keeps the
        # leave-one-out accuracy honest.
        unexplained = self.outcome.unexplained(y, alone.linear[:, 0])
        is_too_optimistic = inherited * unexplained > _MOST_R2_OPTIMISM
        deviances[:-1][is_too_optimistic[:-1]] = np.inf  # The firmest is always allowed.
        return float(
            _ANCHOR_MULTIPLES[np.argmax(deviances <= deviances.min() + _NEGLIGIBLE_DEVIANCE)]
        )
