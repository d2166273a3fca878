"""Learning locality by effects: the pilot, how narrow neighbourhoods are, and the anchor's pull."""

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

_LONG_ROWS, _CELLS, _CELL_SAMPLE = 2_500, 512, 10_000
_KEPT, _RIVALS = 24, 8  # features that a model may use: at least so many, and beyond the pilot's
_WIDTH_PROBES, _PULL_PROBES, _SHUFFLED_ROWS = 200, 1_000, 1_000
_SHARPNESS = 2.0 ** np.arange(-2, 7)  # of the kernel, where the planes' variance is 1
_PULLS = 2.0 ** np.arange(-2, 9)
_MOST_FLATTERY = 0.01  # of R²
_WORTH_A_PULL = 0.005  # of deviance for each row


class EffectsLearner:
    """Learns the `Effects` of a training set. ``locality`` makes a `Locality` of a candidate."""

    def __init__(self, locality: Callable[[Effects], Locality], inputs: LocalityInputs) -> None:
        self.locality, self.inputs, training = locality, inputs, inputs.training
        self.training, self.y, self.outcome = training.rows, training.y, training.outcome
        self.weights, self.seed = training.weights, inputs.seed

    def learn(self) -> Effects:
        rows = CrossFitting.of(
            self.training.x, self.y, self.outcome, self.seed, self.weights, self._worth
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
            return replace(effects, anchor_multiple=self._pull(effects, optimism))

    @cached_property
    def _shuffled(self) -> Ints:
        return Stream.EFFECTS.generator(self.seed).permutation(len(self.y))

    @cached_property
    def _worth(self) -> float:
        return self.outcome.row_worth(self.y, self.training.teacher, self.weights)

    @cached_property
    def _unit(self) -> float:
        return self.outcome.units(self.y)[1]

    def _around(self, effects: Effects) -> EffectNeighbours:
        return EffectNeighbours(self.locality(effects), self.inputs.training, effects)

    def _probe(self, neighbourhoods: EffectNeighbours, count: int) -> tuple[Queries, LocalSums]:
        """Some training rows, each left out of its own sums."""
        own, no_noise = self._shuffled[:count], np.zeros((1, len(self.y)))
        probes = replace(self.training.take(own), own_rows=own)
        return probes, neighbourhoods.sums(probes, no_noise, neighbourhoods.by_cell(no_noise))

    def _cells(self, pilot: Pilot) -> Ints:
        """On a long table, rows with nearly the same plane are summed once for all queries."""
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
        """How far the planes move when one column is dealt out to other rows."""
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
        tellable = ~(pilot.is_flag & pilot.in_a_gate)  # Neighbours all have the same such flag.
        errors: list[float] = []
        for stretch in np.sqrt(_SHARPNESS) / spread:
            neighbourhoods = self._around(replace(effects, stretch=stretch))
            probes, sums = self._probe(neighbourhoods, _WIDTH_PROBES)
            ridge = 4 * (sums.noise / self._unit) ** 2 / sums.n_eff
            coef, intercept = sums.moments.ridge(ridge + 1e-6)
            linear = neighbourhoods.centre + intercept + (coef * probes.x[:, effects.kept]).sum(1)
            misses = np.column_stack([(coef - sums.planes.slopes) * tellable, linear])
            misses[:, -1] -= sums.planes.eta
            errors.append(float(np.square(misses).sum()))
            if len(errors) - np.argmin(errors) > 2:
                break
        return float(np.sqrt(_SHARPNESS[np.argmin(errors)]) / spread)

    def _kept(self, effects: Effects) -> Ints:
        """The pilot's features and the likeliest others, in whole groups."""
        pilot = effects.pilot
        pull = self._around(effects).residuals * or_ones(self.weights, len(self.y))
        lead = np.abs(pull @ self.training.x)
        lead[pilot.columns] = np.inf
        kept = np.argsort(-lead, kind="stable")[: max(_KEPT, len(pilot.columns) + _RIVALS)]
        if (groups := self.inputs.penalty.groups) is not None:
            return np.flatnonzero(np.isin(groups, groups[kept]))
        return np.sort(kept)

    def _pull(self, effects: Effects, optimism: float) -> float:
        """The weakest anchor that predicts about as well as any, since it also bends the slopes."""
        if not self.inputs.anchor:
            return 1.0
        neighbourhoods = self._around(effects)
        probes, sums = self._probe(neighbourhoods, _PULL_PROBES)
        nothing = np.zeros(len(probes))
        alone = solve_locally(
            neighbourhoods,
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
        lefts = 1 / (1 + _PULLS[:, None] * self.inputs.anchor / np.sqrt(sums.n_eff) * leverage)
        weights = weights_at(self.weights, self._shuffled[:_PULL_PROBES])
        losses = (self.outcome.mean_loss(y, probes.teacher + left * gap, weights) for left in lefts)
        flattery = optimism * lefts.mean(axis=1)
        per_row = self.outcome.row_worth(self.y, self.training.teacher, None)
        deviances = flattery + [self.outcome.deviance(max(one, 1e-300), per_row) for one in losses]
        # The pilot has seen a left-out row and the teacher has not, so a firm anchor keeps the
        # leave-one-out accuracy honest.
        unexplained = self.outcome.unexplained(y, alone.linear[:, 0])
        deviances[:-1][flattery[:-1] * unexplained > _MOST_FLATTERY] = np.inf
        return float(_PULLS[np.argmax(deviances <= deviances.min() + _WORTH_A_PULL)])
