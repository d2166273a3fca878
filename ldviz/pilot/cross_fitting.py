"""Pilots for three folds: each is judged on the rows that it did not see."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pandas import factorize

from ldviz.outcomes.base import Outcome
from ldviz.pilot.model import Pilot, two_valued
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
# Overcounting is judged on the first so many features, since all agree on it where rows are copies.
_JUDGED = 50


class Learned(NamedTuple):
    """A pilot, and each sampled row's prediction by one that did not see it, if the folds allow."""

    pilot: Pilot
    out_of_fold: Floats | None


@dataclass(frozen=True, eq=False)
class CrossFitting:
    """A seeded sample of the training rows, in which row ``i`` is in fold ``fold_of[i]``.

    ``rows`` are their positions among all the rows, and ``worth`` is the outcome's ``row_worth``.
    """

    x: Floats
    y: Floats
    outcome: Outcome
    is_flag: Bools
    fold_of: Ints
    weights: Weights
    worth: float
    rows: Ints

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
            worth /= overcounting(x[rows], y[rows], outcome, clusters)
        return cls(x[rows], y[rows], outcome, two_valued(x), folds, weights, worth, rows)

    def learn(self, n_jobs: int | None) -> Learned:
        """The mean of several pilots: half that of all rows, and half those of the folds.

        What a search found by chance is seldom found again, so the mean has steadier slopes.
        """
        tasks: list[int | None] = [None, *self._usable_folds()]
        pilots = run_tasks(_fit_without, self, tasks, n_jobs=n_jobs, title="Effects")
        if len(pilots) <= _FOLDS:
            return Learned(pilots[0], None)
        with one_thread():
            etas = np.array([pilot.planes(pilot.read(self.x)).eta for pilot in pilots])
            # Where all the rows show no bend, a fold's is chance.
            shares = self._shares(etas) if len(pilots[0].model) > 1 else np.eye(len(pilots))[0]
            members = np.flatnonzero(shares)
            pilot = Pilot.averaged([pilots[i] for i in members], shares[members].tolist())
        return Learned(pilot, etas[1 + self.fold_of, np.arange(len(self.y))])

    def _shares(self, etas: Floats) -> Floats:
        """Each pilot's weight in the mean. One that clearly makes the mean worse gets none."""
        shares = np.array([0.5, *[0.5 / _FOLDS] * _FOLDS])
        without = shares * (1 - np.eye(len(shares))) / (1 - shares[:, None])
        deviances = [self.deviance(others @ etas) for others in without]
        is_spoiled = min(deviances) < self.deviance(shares @ etas) - _SPOILS
        return without[np.argmin(deviances)] if is_spoiled else shares

    def deviance(self, eta: Floats) -> float:
        """The mean deviance of these predictions."""
        loss = self.outcome.mean_loss(self.y, eta, self.weights)
        return self.outcome.deviance(max(loss, 1e-300), self.worth / efficiency(self.weights))

    def _usable_folds(self) -> list[int]:
        """The folds without which the outcome still varies enough to be fitted."""
        by_fold = {int(n): self.y[self.fold_of != n] for n in np.unique(self.fold_of)}
        return [n for n, y in by_fold.items() if np.ptp(y) > 0 and not self.outcome.shortage(y)]


def overcounting(x: Floats, y: Floats, outcome: Outcome, clusters: Ints) -> float:
    """How many times over the rows count the evidence, for the feature of which that is least.

    It is 3 if each row comes three times, and about 1 if a feature varies freely within clusters.
    """
    scores = outcome.residuals(y, outcome.null_eta(y))[:, None] * x[:, x.any(axis=0)][:, :_JUDGED]
    scores -= scores.mean(axis=0)
    ratios = [np.square(cluster_sums(s, clusters)).sum() / (s @ s + 1e-300) for s in scores.T]
    return max(min(ratios, default=1.0), 1.0)


def _fit_without(rows: CrossFitting, fold: int | None) -> Pilot:
    """A pilot that has not seen this fold. ``None`` fits all rows."""
    train = slice(None) if fold is None else rows.fold_of != fold
    x, weights = rows.x[train], weights_at(rows.weights, train)
    return Pilot.fit(x, rows.y[train], rows.outcome, rows.is_flag, weights, rows.worth)
