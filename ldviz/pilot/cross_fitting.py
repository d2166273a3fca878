"""Pilots for three folds: each is judged on the rows that it did not see."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pandas import factorize

from ldviz.outcomes.base import Outcome
from ldviz.pilot.model import Pilot, two_valued
from ldviz.pilot.variation import bend_sums, p_values
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights, cluster_sums
from ldviz.runtime.rows import take_rows
from ldviz.runtime.streams import Stream
from ldviz.runtime.weights import efficiency, weights_at
from ldviz.runtime.workers import one_thread, run_tasks

# Each fold costs one more search, and three is the fewest that leaves each most of the rows.
_FOLDS = 3
# A longer table is sampled, which bounds the time of a search.
_MOST_ROWS = 15_000
# A pilot is dropped if the mean of the others has this much less deviance for each row.
_SPOILS = 0.1
# Stands in where the folds cannot measure it. It is so large that the firmest anchor is chosen.
_UNKNOWN_OPTIMISM = 1.0
# Overcounting is judged on the first so many features, since all agree on it where rows are copies.
_JUDGED = 50


class Learned(NamedTuple):
    """A pilot, the p-values of the test of variation, and the pilot's optimism.

    ``optimism`` is how much lower its deviance for each row is on its own rows than on new ones.
    """

    pilot: Pilot
    p_values: Floats
    optimism: float


class _Fold(NamedTuple):
    pilot: Pilot
    bends: Floats


@dataclass(frozen=True, eq=False)
class CrossFitting:
    """A seeded sample of the training rows, in which row ``i`` is in fold ``fold_of[i]``.

    ``worth`` is the outcome's ``row_worth``.
    """

    x: Floats
    y: Floats
    outcome: Outcome
    is_flag: Bools
    fold_of: Ints
    weights: Weights
    worth: float
    clusters: Ints | None = None

    @classmethod
    def of(
        cls,
        x: Floats,
        y: Floats,
        outcome: Outcome,
        seed: int,
        weights: Weights = None,
        worth: float = 1.0,
        clusters: Ints | None = None,
    ) -> "CrossFitting":
        """Sample the rows and deal them into folds."""
        rows = Stream.PILOT_FOLDS.generator(seed).permutation(len(y))[:_MOST_ROWS]
        # Whole clusters are dealt out, in the order in which they come up.
        folds = (
            np.arange(len(rows)) if clusters is None else factorize(clusters[rows])[0]
        ) % _FOLDS
        # A loss that sorts its rows by the outcome then finds them sorted.
        order = np.argsort(-y.reshape(len(y), -1)[rows, 0], kind="stable")
        rows, folds = rows[order], folds[order]
        weights, clusters = weights_at(weights, rows), take_rows(clusters, rows)
        if clusters is not None:
            worth /= _overcounting(x[rows], y[rows], outcome, clusters)
        return cls(x[rows], y[rows], outcome, two_valued(x), folds, weights, worth, clusters)

    def test_variation(self, n_jobs: int | None) -> Floats:
        """For each feature, the p-value of "its slope is constant"."""
        return self._p_values(self._fit(self._usable_folds(), n_jobs))

    def learn(self, n_jobs: int | None) -> Learned:
        """The mean of several pilots: half that of all rows, and half those of the folds.

        What a search found by chance is seldom found again, so the mean has steadier slopes.
        """
        numbers = self._usable_folds()
        whole, *folds = self._fit([None, *numbers], n_jobs)
        if len(folds) < _FOLDS:
            return Learned(whole.pilot, self._p_values(folds), _UNKNOWN_OPTIMISM)
        with one_thread():
            pilots = [one.pilot for one in (whole, *folds)]
            etas = np.array([pilot.planes(pilot.read(self.x)).eta for pilot in pilots])
            # Where all the rows show no bend, a fold's is chance.
            shares = self._shares(etas) if len(whole.pilot.model) > 1 else np.eye(len(pilots))[0]
            members = np.flatnonzero(shares)
            pilot = Pilot.averaged([pilots[i] for i in members], shares[members].tolist(), self.x)
            gaps = [
                self._deviance(etas[1 + n], test) - self._deviance(shares @ etas, test)
                for n, test in enumerate(self.fold_of == np.c_[numbers])
                if shares[1 + n] or len(members) == 1
            ]
        return Learned(pilot, self._p_values(folds), max(float(np.mean(gaps)), 0.0))

    def _shares(self, etas: Floats) -> Floats:
        """Each pilot's weight in the mean. One that clearly makes the mean worse gets none."""
        shares = np.array([0.5, *[0.5 / _FOLDS] * _FOLDS])
        without = shares * (1 - np.eye(len(shares))) / (1 - shares[:, None])
        deviances = [self._deviance(others @ etas) for others in without]
        is_spoiled = min(deviances) < self._deviance(shares @ etas) - _SPOILS
        return without[np.argmin(deviances)] if is_spoiled else shares

    def _deviance(self, eta: Floats, rows: Bools | slice = slice(None)) -> float:
        """The mean deviance of these predictions on these rows."""
        loss = self.outcome.mean_loss(self.y[rows], eta[rows], weights_at(self.weights, rows))
        return self.outcome.deviance(max(loss, 1e-300), self.worth / efficiency(self.weights))

    def _usable_folds(self) -> list[int]:
        """The folds without which the outcome still varies enough to be fitted."""
        by_fold = {int(n): self.y[self.fold_of != n] for n in np.unique(self.fold_of)}
        return [n for n, y in by_fold.items() if np.ptp(y) > 0 and not self.outcome.shortage(y)]

    def _fit(self, folds: list[int] | list[int | None], n_jobs: int | None) -> list[_Fold]:
        return run_tasks(_fit_without, self, folds, n_jobs=n_jobs, title="Effects")

    def _p_values(self, folds: list[_Fold]) -> Floats:
        return p_values(sum((fold.bends for fold in folds), np.zeros((2, self.x.shape[1]))))


def _overcounting(x: Floats, y: Floats, outcome: Outcome, clusters: Ints) -> float:
    """How many times over the rows count the evidence, for the feature of which that is least.

    It is 3 if each row comes three times, and about 1 if a feature varies freely within clusters.
    """
    scores = outcome.residuals(y, outcome.null_eta(y))[:, None] * x[:, x.any(axis=0)][:, :_JUDGED]
    scores -= scores.mean(axis=0)
    ratios = [np.square(cluster_sums(s, clusters)).sum() / (s @ s + 1e-300) for s in scores.T]
    return max(min(ratios, default=1.0), 1.0)


def _fit_without(rows: CrossFitting, fold: int | None) -> _Fold:
    """Fit a pilot without this fold, and take the test's sums on it. ``None`` fits all rows."""
    test = rows.fold_of == fold
    train = slice(None) if fold is None else ~test
    x, weights = rows.x[train], weights_at(rows.weights, train)
    pilot = Pilot.fit(x, rows.y[train], rows.outcome, rows.is_flag, weights, rows.worth)
    if fold is None:
        return _Fold(pilot, np.empty(0))
    held_out = rows.x[test], rows.y[test], rows.outcome, weights_at(rows.weights, test)
    clusters = None if rows.clusters is None else rows.clusters[test]
    return _Fold(pilot, bend_sums(pilot, x, *held_out, clusters))
