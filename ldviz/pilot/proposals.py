"""What is most worth adding to a structure: a rough score for everything, then tests of a few."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ldviz.pilot.estimation import Fit, Sample
from ldviz.pilot.gates import PLANE, ROOT, Entry, Gate, GatedPlanes, Home
from ldviz.runtime.arrays import Floats, Ints

# The deviance that a part must save beyond its parameters' price, for the choice of its cut.
_PART_PRICE = 6.0
# Added to the information in a score test, so that a nearly constant term cannot score high.
_RIDGE = 0.1
# The counts below bound the time of a search. This many of the best rough scores are tested.
_TESTED = 10
# New gates and their planes are drawn from this many leading columns.
_CANDIDATES = 12
# Up to this many features, the product of every pair is scored.
_ALL_PAIRS = 120
# Products of three are sought among this many columns.
_TRIPLE_CANDIDATES = 24
# The quantiles at which a new steep gate is tried.
_CUTS = (0.15, 0.35, 0.5, 0.65, 0.85)
# A part may lie within this many others, part 0 included.
_DEEPEST = 2


def price(model: GatedPlanes, sample: Sample) -> float:
    """The deviance that a structure must save: about what the search could find in noise.

    Each parameter costs 2, and each choice among ``m`` costs ``2 log m`` more. A flag times
    a measure fits alike with either in the gate; a surcharge puts the flag there, so that its
    two levels come out as types.
    """
    n_used, n_features = model.used.sum() - 1, model.free.shape[2] - 1
    choices = n_used * np.log(n_features) + model.free[1:, :, 1:].sum() * np.log(max(n_used, 1))
    flags = (model.free[sample.gated_by_a_measure(model), PLANE, 1:] & sample.is_flag).sum()
    return float(2 * (model.free.sum() + choices) + _PART_PRICE * (len(model) - 1 + 2 * flags))


class Proposal(NamedTuple):
    """A larger structure, and by how much it is expected to lower the deviance plus the price."""

    profit: float
    model: GatedPlanes


@dataclass(frozen=True, eq=False)
class Proposer:
    """Proposes additions to a fit of ``sample``. ``_gates`` caches `_gates_on`."""

    sample: Sample
    _gates: dict[int, tuple[list[Gate], Floats]] = field(default_factory=dict)

    def entry(self, fit: Fit) -> Proposal | None:
        """The best column to add to a plane or a gate, if any is worth its price."""
        model = fit.model
        weighted = (fit.at.derivative * fit.root_weights).astype(np.float32)
        weighted = weighted.reshape(-1, len(self.sample))
        squares = weighted**2
        spread = squares @ self._squares.T
        spread -= (squares @ self._single.T) ** 2 / (squares.sum(axis=1, keepdims=True) + 1e-20)
        score = ((weighted * fit.unexplained.astype(np.float32)) @ self._single.T) ** 2
        score = (score / (np.abs(spread) + _RIDGE)).reshape(model.free.shape) * ~model.free
        tested = [*_best(score), *_best(score * model.used), *_best(score[:1, :1], 5)]
        if not (entries := [Entry(*where) for where in dict.fromkeys(tested)]):
            return None
        blocks = [fit.jacobian_of(*np.transpose(model.needed_with(entry))) for entry in entries]
        best = _ranked(fit, [model.freeing(entry) for entry in entries], blocks)[0]
        return best if best.profit > 0 else None

    def parts(self, fit: Fit) -> list[Proposal]:
        """Models with one more part, the most promising first."""
        model, candidates = fit.model, self._candidates(fit)
        gates = [gate for column in candidates for gate in self._gates_on(column)[0]]
        if not gates:
            return []
        values = np.vstack([self._gates_on(column)[1] for column in candidates])
        columns = np.append(0, candidates)
        reaches = _reaches(fit)
        score = np.array([self._score_gates(fit, r, values, columns) for r in reaches.values()])
        tested = [*_best(score), *_best(score[:1], 8), *_best(score[:1, :, :1], 4)]
        models, blocks = [], []
        for home_number, gate_number, column_number in dict.fromkeys(tested):
            home, gate = list(reaches)[home_number], gates[gate_number]
            grown = model.with_part(home, gate, columns[column_number])
            gated = reaches[home] * values[gate_number] * fit.root_weights
            older = fit.jacobian_of(*np.nonzero(grown.free[:-1] & ~model.free))
            models.append(grown)
            blocks.append(np.vstack([gated * self.sample.z[grown.free[-1, PLANE]], older]))
        return _ranked(fit, models, blocks)

    def nested_parts(self, fit: Fit) -> list[GatedPlanes]:
        """Models for a product of three columns, which leaves no trace in any pair."""
        fanning = self._fanning(fit) + 1e9 * fit.model.used
        candidates = [column + 1 for (column,) in _best(fanning[1:], _TRIPLE_CANDIDATES)]
        candidates = [column for column in candidates if self._gates_on(column)[0]]
        if len(candidates) < 3:
            return []
        # The last of a column's gates is the steep one at its median.
        sides = np.array([self._gates_on(column)[1][-1] for column in candidates])
        sides -= sides.mean(axis=1, keepdims=True)
        pairs = np.array(list(combinations(range(len(candidates)), 2)))
        both = sides[pairs[:, 0]] * sides[pairs[:, 1]] * _row_scores(fit)
        score = (both @ self._single[candidates].T) ** 2 / (
            both**2 @ self._squares[candidates].T + 1e-12
        )
        if score.max() < 2 * np.log(score.size):
            return []
        pair, third = _best(score, 1)[0]
        trio, outer, models = [candidates[i] for i in (*pairs[pair], third)], len(fit.model), []
        for turn in range(3):
            column, first, second = np.roll(trio, turn)
            model = fit.model.with_part(ROOT, self._gates_on(first)[0][-1], column)
            for is_open in True, False:
                model = model.with_part(Home(outer, is_open), self._gates_on(second)[0][-1], column)
            models.append(model)
        return models

    @cached_property
    def _single(self) -> Floats:
        return self.sample.z.astype(np.float32)

    @cached_property
    def _squares(self) -> Floats:
        return self._single**2

    def _gates_on(self, column: int) -> tuple[list[Gate], Floats]:
        """The gates to try on a column, and their values."""
        if column not in self._gates:
            gates, row = _starting_gates(column, self.sample.z[column]), self._single[column]
            values = [0.5 + 0.5 * np.tanh(g.steepness * (row - g.cut) / 2) for g in gates]
            self._gates[column] = gates, np.array(values, np.float32).reshape(-1, len(row))
        return self._gates[column]

    def _fanning(self, fit: Fit) -> Floats:
        """How much the residuals fan out along each column, as they do along one that interacts."""
        excess = (fit.unexplained**2 - np.mean(fit.unexplained**2)).astype(np.float32)
        return np.abs(self._squares @ excess) / self._spread_of_squares

    @cached_property
    def _spread_of_squares(self) -> Floats:
        return self._squares.std(axis=1) + 1e-3

    def _candidates(self, fit: Fit) -> Ints:
        """The columns with the largest parameters, and those in a product that fits the errors."""
        leads: Ints | slice = slice(None)
        if len(self._single) > _ALL_PAIRS:
            fanning = np.argsort(-self._fanning(fit), kind="stable")[: 2 * _TESTED]
            leads = np.union1d(np.flatnonzero(fit.model.used), fanning)
        scored = self._single[leads] * _row_scores(fit)
        pairs = (scored @ self._single.T) ** 2 / (scored**2 @ self._squares.T + 1e-12)
        paired = pairs.max(axis=0)
        paired[leads] = np.maximum(paired[leads], pairs.max(axis=1))
        size = np.abs(fit.model.theta).sum(axis=(0, 1))
        chosen = [*_best(paired[1:], _CANDIDATES // 2), *_best(size[1:], _CANDIDATES)]
        return 1 + np.unique(np.array(chosen, dtype=int))

    def _score_gates(self, fit: Fit, reach: Floats, gates: Floats, columns: Ints) -> Floats:
        """Gate × column: the score test of their product within ``reach``, the gate centred."""
        weights = self._squares[columns] * ((reach * fit.root_weights) ** 2).astype(np.float32)
        scored = self._single[columns] * (reach * _row_scores(fit)).astype(np.float32)
        sums = gates @ weights.T
        mean = sums / (weights.sum(axis=1) + 1e-9)
        spread = np.abs(gates**2 @ weights.T - mean * sums)
        return (gates @ scored.T - mean * scored.sum(axis=1)) ** 2 / (spread + _RIDGE)


def _starting_gates(column: int, row: Floats) -> list[Gate]:
    """A shallow gate at the median, and steep ones at several cuts, of which the median is last."""
    levels = np.unique(row)
    between = (levels[1:] + levels[:-1]) / 2
    if len(levels) <= 2:
        return [Gate(column, float(8 / np.ptp(levels)), cut) for cut in between]
    cuts = between[np.minimum(np.searchsorted(between, np.quantile(row, _CUTS)), len(between) - 1)]
    median = cuts[len(cuts) // 2]
    steep = [Gate(column, 4.0, cut) for cut in [*np.setdiff1d(cuts, median), median]]
    return [Gate(column, 1.0, median), *steep]


def _reaches(fit: Fit) -> dict[Home, Floats]:
    """Where a new part could lie, and how much of each row it would reach there."""
    reaches = {ROOT: fit.at.reach[0]}
    for part in range(1, len(fit.model)):
        if len(fit.model.lineage(part)) <= _DEEPEST:
            reaches[Home(part, True)] = fit.at.derivative[part, PLANE]
            reaches[Home(part, False)] = fit.at.reach[part] - fit.at.derivative[part, PLANE]
    return reaches


def _row_scores(fit: Fit) -> Floats:
    """Each row's score: how fast the likelihood rises with its ``η``."""
    return (fit.unexplained * fit.root_weights).astype(np.float32)


def _best(score: Floats, count: int = _TESTED) -> list[tuple[int, ...]]:
    """Where the largest positive scores are."""
    flat = score.ravel()
    top = np.argpartition(-flat, min(count, flat.size) - 1)[:count]
    top = np.sort(top[flat[top] > 0])
    return list(zip(*(axis.tolist() for axis in np.unravel_index(top, score.shape)), strict=True))


def _ranked(fit: Fit, models: list[GatedPlanes], blocks: list[Floats]) -> list[Proposal]:
    """Test each block of new rows of the Jacobian for what it adds to the fit's own."""
    if not blocks:
        return []
    rows = np.vstack(blocks)
    new = rows - rows @ fit.jacobian.T @ fit.covariance @ fit.jacobian
    ends = np.cumsum([len(block) for block in blocks])[:-1]
    paid, proposals = price(fit.model, fit.sample), []
    for model, block, fresh in zip(models, blocks, np.split(new, ends), strict=True):
        score = block @ fit.unexplained
        step = np.linalg.solve(fresh @ block.T + _RIDGE * np.eye(len(block)), score)
        # The sandwich form of the same test cannot be carried by a few outlying rows.
        by_row = step @ fresh * fit.unexplained
        robust = 1.5 * by_row.sum() ** 2 / max(by_row @ by_row, 1e-300)
        cost = price(model, fit.sample) - paid
        proposals.append(Proposal(float(min(step @ score, robust)) - cost, model))
    return sorted(proposals, key=lambda proposal: -proposal.profit)
