"""Likelihoods under locality on a line, where queries near each other have nearly one problem.

At stations along the line, the neighbourhood is fitted once with no anchor. A query interpolates
between the two beside it. That guess leads its plain fit to the exact minimum in a few passes over
the rows. In a large neighbourhood it also gives the refits their curvature, with no pass at all.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldviz.fitting.queries import Queries
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats
from ldviz.runtime.workers import run_tasks
from ldviz.solvers.moments import Moments
from ldviz.solvers.newton import Newton
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem
from ldviz.solvers.quadratic_model import derivatives
from ldviz.solvers.quasi_newton import Guess

_PER_SD, _PER_SD_WHEN_VERY_LONG = 8, 24  # stations along the teacher's prediction
_ROUGH_TOL = 1e-6


class _Station(NamedTuple):
    """One row of a `Guess`, and the sums that refits need: of one query's `Moments`."""

    theta: Floats
    hessian: Floats
    remainder: Floats
    second: Floats | None = None
    random: Floats | None = None


@dataclass(frozen=True, eq=False)
class Stations:
    """Those at ``places``, in rising order. Each array of ``found`` has a row for each."""

    places: Floats
    found: list[Floats]

    @staticmethod
    def serve(student: Student) -> bool:
        design = student.design
        is_narrow = not design.is_wide and design.rotation is None
        return is_narrow and student.locality.is_on_a_line and student.outcome.loss.takes_many

    @classmethod
    def around(
        cls, student: Student, queries: Queries, penalty: Penalty, z: Floats | None
    ) -> "Stations":
        """Those that these queries need; with the sums for refits, if there are draws ``z``."""
        along, known = _along(student, queries), student.stations.setdefault(penalty.lam, {})
        places = np.union1d(np.floor(along), np.ceil(along)).tolist()
        tasks = [(place, known.get(place)) for place in places]
        n_jobs, shared = student.settings.n_jobs, (student, penalty, z)
        stations = run_tasks(_station, shared, tasks, n_jobs=n_jobs, title="Neighbourhoods")
        known |= {place: one[:3] for place, one in zip(places, stations, strict=True)}
        parts = [np.array(part) for part in zip(*stations, strict=True) if part[0] is not None]
        return cls(np.array(places), parts)

    def guess(self, student: Student, queries: Queries) -> Guess:
        return Guess(*self._between(_along(student, queries), self.found[:3]))

    def moments(self, student: Student, queries: Queries) -> Moments:
        """Of the rows ``(1, x)``, weighted by their curvature."""
        return Moments(*self._between(_along(student, queries), self.found[3:]))

    def _between(self, along: Floats, arrays: list[Floats]) -> list[Floats]:
        below, above = np.searchsorted(self.places, [np.floor(along), np.ceil(along)])
        between = []
        for array in arrays:
            share = (along - np.floor(along)).reshape(-1, *[1] * (array.ndim - 1))
            between.append((1 - share) * array[below] + share * array[above])
        return between


def _along(student: Student, queries: Queries) -> Floats:
    return student.locality.points(queries)[:, 0] * _per_sd(student)


def _per_sd(student: Student) -> int:
    return _PER_SD_WHEN_VERY_LONG if student.is_very_long else _PER_SD


def _station(
    shared: tuple[Student, Penalty, Floats | None], task: tuple[float, tuple[Floats, ...] | None]
) -> _Station:
    (student, penalty, z), (place, known) = shared, task
    if known is not None and z is None:
        return _Station(*known)
    weights = student.weights_from(np.square(student.points.T - place / _per_sd(student)))[0]
    x, start = student.design.x, student.global_fit
    loss = student.outcome.loss(Problem(student.design, student.y, weights, np.zeros(x.shape[1])))
    rows = student.design.with_ones(loss.has_intercept)
    if known is None:
        newton = Newton(
            rows[loss.order], loss, penalty, _ROUGH_TOL * student.outcome.scale(student.y)
        )
        with np.errstate(all="ignore"):  # A step may overshoot into overflow, and be rejected.
            first = np.append(start.intercept, start.coef)
            theta, _ = newton.minimise(first, np.zeros(len(first)))
            known = theta, *newton.model(theta)
    if z is None:
        return _Station(*known)
    curvature = derivatives(loss, rows @ known[0])[1]
    sums = Moments.of(student.design.with_ones(True), curvature[None], z)
    return _Station(known[0], known[1], known[2], sums.second[0], sums.random[0])
