"""The simple ways in which an effect may vary, and a quick scan for the likeliest of them.

A *modifier* is a function of a row's features to which the effect is partly proportional. Each has
a prior probability, which also weights it in the test of whether the effect varies at all.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ldviz.estimates.study import Study
from ldviz.runtime.arrays import Bools, Floats, Ints

_BINS = 32
_MOST_SINGLY, _MOST_IN_PAIRS = 40, 10
_SHORTLIST = 200
_FEWEST_ROWS, _LEAST_SHARE = 20, 0.02  # on each side of a region; the share is of the information
_SINGLE, _CORNER = 0.7, 0.3  # prior probabilities


class Condition(NamedTuple):
    feature: int
    above: bool
    cut: float


@dataclass(frozen=True)
class Region:
    """1 in the rows that meet all the conditions, and 0 in the others."""

    conditions: tuple[Condition, ...]

    @property
    def features(self) -> list[int]:
        return [one.feature for one in self.conditions]

    def holds(self, x: Floats) -> Bools:
        return np.logical_and.reduce(
            [(x[:, j] > cut) == above for j, above, cut in self.conditions]
        )

    def at(self, x: Floats) -> Floats:
        return 1.0 * self.holds(x)


@dataclass(frozen=True)
class Trend:
    """A straight line in one measure, as far as the training rows go; or an S that levels off."""

    feature: int
    low: float
    high: float
    levels_off: bool

    @property
    def features(self) -> list[int]:
        return [self.feature]

    def at(self, x: Floats) -> Floats:
        values = np.clip(x[:, self.feature], self.low, self.high)
        return np.tanh(values) if self.levels_off else values


Modifier: TypeAlias = Region | Trend


class Hypothesis(NamedTuple):
    modifier: Modifier
    prior: float


class Scan:
    """Looks over trends, steps and corners of two steps, in the features that are ``allowed``.

    ``information`` is how much each row says about the effect. ``own`` is the exposure itself, if
    it is a measure whose slope may change along its range.
    """

    def __init__(self, study: Study, allowed: Ints, information: Floats, own: int | None) -> None:
        self.study, self.allowed, self.information = study, allowed, information
        self.own = own
        self._binned: dict[int, tuple[Floats, Ints]] = {}

    def shortlist(self, scores: Floats) -> list[Hypothesis]:
        """The likeliest candidates. The variance of the rows' ``scores`` is their information."""
        scores = scores - self.information * scores.sum() / self.information.sum()
        features = self._suspects(scores)
        share = _SINGLE / max(len(self.allowed), 1) * (1 if self.own is None else 0.75)
        tables = [self._cells([j], scores, share) for j in features]
        ranked = np.argsort([-table.z2.max(initial=0) for table in tables], kind="stable")
        n_pairs = max(len(self.allowed) * (len(self.allowed) - 1) / 2, 1)
        tables += [
            self._cells(pair, scores, _CORNER / n_pairs)
            for pair in itertools.combinations(features[ranked[:_MOST_IN_PAIRS]].tolist(), 2)
        ]
        trends = [one for j in features for one in self._trends(int(j), share)]
        return [*trends, *self._best_regions(tables), *self._of_own()]

    def _suspects(self, scores: Floats) -> Ints:
        if len(self.allowed) <= _MOST_SINGLY:
            return self.allowed
        x = self.study.x[:, self.allowed]
        x -= self.information @ x / self.information.sum()
        z2 = (scores @ x) ** 2 / (self.information @ np.square(x) + 1e-300)
        return self.allowed[np.argsort(-z2, kind="stable")[:_MOST_SINGLY]]

    def _trends(self, feature: int, share: float) -> Iterator[Hypothesis]:
        """A measure's trends have half of its prior share, and its steps the other half."""
        if not self.study.is_flag[feature]:
            values = self.study.x[:, feature]
            for levels_off, part in (False, 0.35), (True, 0.15):
                yield Hypothesis(
                    Trend(feature, values.min(), values.max(), levels_off), share * part
                )

    def _of_own(self) -> Iterator[Hypothesis]:
        """These are few, and their scores need a regression of their own, so all are listed."""
        if self.own is not None:
            share, cuts = _SINGLE / 4, self._bins(self.own)[0]
            yield from self._trends(self.own, share)
            for cut in cuts:
                region = Region((Condition(self.own, True, cut),))
                if (
                    _FEWEST_ROWS
                    <= region.holds(self.study.x).sum()
                    <= len(self.study) - _FEWEST_ROWS
                ):
                    yield Hypothesis(region, share / 2 / len(cuts))

    def _bins(self, feature: int) -> tuple[Floats, Ints]:
        """The cuts, and each row's bin."""
        if feature not in self._binned:
            values = np.ascontiguousarray(self.study.x[:, feature])
            if len(cuts := np.unique(values)) > _BINS:
                cuts = np.unique(
                    np.quantile(values, np.arange(1, _BINS + 1) / _BINS, method="lower")
                )
            self._binned[feature] = cuts[:-1], np.searchsorted(cuts[:-1], values)
        return self._binned[feature]

    def _cells(
        self, features: "list[int] | tuple[int, ...]", scores: Floats, share: float
    ) -> "_Table":
        """Every region of these one or two features, from running sums over their bins."""
        cuts, bins = zip(*(self._bins(int(j)) for j in features), strict=True)
        shape = tuple(len(one) + 1 for one in cuts)
        cell = np.ravel_multi_index(bins, shape)
        sums = np.array(
            [np.bincount(cell, w, np.prod(shape)) for w in (scores, self.information, None)]
        ).reshape(3, *shape)
        for axis in range(len(features), 0, -1):
            # Each axis of bins becomes an axis of sides (at or below, above) and one of cuts.
            running = np.cumsum(sums, axis=axis)
            below = np.delete(running, -1, axis=axis)
            sums = np.stack([below, np.take(running, [-1], axis=axis) - below], axis=axis)
        if len(features) == 1:
            sums[:, 0] = 0  # The two sides of one cut are one candidate.
            share *= 1 if self.study.is_flag[features[0]] else 0.5
        score, information, rows = sums
        total = self.information.sum()
        is_fair = (np.minimum(rows, len(scores) - rows) >= _FEWEST_ROWS) & (
            np.minimum(information, total - information) >= _LEAST_SHARE * total
        )
        z2 = is_fair * score**2 / np.where(is_fair, information * (1 - information / total), 1)
        return _Table([int(j) for j in features], z2, share / max(is_fair.sum(), 1))

    def _best_regions(self, tables: "list[_Table]") -> Iterator[Hypothesis]:
        """The best by posterior probability, and the best step of each feature in any case."""
        if not tables:
            return
        merits = [np.where(t.z2 > 0, t.z2 / 2 + np.log(t.prior), -np.inf).ravel() for t in tables]
        together = np.concatenate(merits)
        bar = (
            -np.inf
            if len(together) <= _SHORTLIST
            else np.partition(together, -_SHORTLIST)[-_SHORTLIST]
        )
        for table, merit in zip(tables, merits, strict=True):
            least = min(bar, merit.max(initial=-np.inf)) if len(table.features) == 1 else bar
            for place in np.flatnonzero((merit >= least) & np.isfinite(merit)):
                index = np.unravel_index(place, table.z2.shape)
                conditions = (
                    Condition(j, bool(side), float(self._bins(j)[0][cut]))
                    for j, side, cut in zip(table.features, index[::2], index[1::2], strict=True)
                )
                yield Hypothesis(Region(tuple(conditions)), table.prior)


class _Table(NamedTuple):
    """The squared z-scores of some features' regions, by each one's side and cut."""

    features: list[int]
    z2: Floats
    prior: float
