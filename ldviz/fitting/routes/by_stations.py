"""The route for a likelihood on a narrow table, under a locality on a line.

The neighbourhood is fitted once, with no anchor, at each of some `Stations`. A query interpolates
between the two beside it. From that guess its plain fit reaches the exact minimum in a few passes
over the rows. In a large neighbourhood the stations also give the refits their curvature, so that
those need no pass at all.

On the credit table, the stations make the plain fits 4 times as fast, and their shared curvature
makes fits and refits together 4 times as fast.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ldviz.fitting.locality import effective_size
from ldviz.fitting.queries import Queries
from ldviz.fitting.routes.base import TASK_WORK, Route, solving_work, whole_blocks
from ldviz.fitting.routes.one_by_one import solve_one
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Draws, Solved, Task
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.workers import run_tasks
from ldviz.solvers.blocks import BLOCK, LARGE_BLOCK
from ldviz.solvers.losses import Loss
from ldviz.solvers.moments import Moments
from ldviz.solvers.newton import Newton
from ldviz.solvers.penalties import ElasticNet, Penalty
from ldviz.solvers.problem import Problem
from ldviz.solvers.quadratic_model import QuadraticModels, derivatives
from ldviz.solvers.quasi_newton import Anchors, Guess, QuasiNewton, WeightedRows

# The next three constants decide the numbers of the refits, which a saved file may solve again.
# Changing one therefore needs a new format version. All were tuned by timing.
#: From this ``n_eff`` on, a query's refits take the training rows' curvature from the stations.
SHARED_CURVATURE_ROWS = 500
#: Beyond this many rows, the passes over them cost more than all else.
_VERY_LONG_ROWS = 30_000
#: Stations for each SD of the teacher's prediction. Closer ones give a guess that saves a pass.
_PER_SD, _PER_SD_WHEN_VERY_LONG = 8, 24

_STATION_TOL = 1e-6  # A station is only a guess, so it needs no more accuracy than this.
_LEAST_TOL_IN_SINGLE = 1e-7  # This is about the rounding of single precision.
# A task holds a weight for each query and row. These keep that to 64 MB, or 128 MB in single
# precision.
_WEIGHTS_OF_A_TASK, _SINGLE_WEIGHTS_OF_A_TASK = 2**23, 2**25


@dataclass(frozen=True, eq=False)
class Stations:
    """Points of the locality's line, at multiples of ``1 / per_unit``, in rising order.

    Queries that are close on the line have nearly the same problem. So it is solved once at each
    station, and every query interpolates between the two beside it.
    """

    per_unit: int
    positions: Floats

    @classmethod
    def around(cls, student: Student, queries: Queries, per_unit: int) -> Self:
        """The stations on either side of each of these queries."""
        along = student.locality.points(queries)[:, 0] * per_unit
        return cls(per_unit, np.union1d(np.floor(along), np.ceil(along)) / per_unit)

    def interpolate(
        self, student: Student, queries: Queries, arrays: Sequence[np.ndarray]
    ) -> list[Floats]:
        """Interpolate each array, which has a row for each station, to a row for each query."""
        along = student.locality.points(queries)[:, 0] * self.per_unit
        beside = np.array([np.floor(along), np.ceil(along)]) / self.per_unit
        below, above = np.searchsorted(self.positions, beside)
        between = []
        for array in arrays:
            share = (along - np.floor(along)).reshape(-1, *[1] * (array.ndim - 1))
            between.append((1 - share) * array[below] + share * array[above])
        return between


class _StationFits(NamedTuple):
    """What was found at the ``stations``. Every array has a row for each of them.

    ``guesses`` holds the arrays of a `Guess`. For refits, ``sums`` holds those of the `Moments` of
    the training rows ``(1, x)``, weighted by their curvature.
    """

    stations: Stations
    guesses: list[Floats]
    sums: list[Floats]


class ByStations(Route):
    def prepare(self, student: Student, whole: Task, z: Floats) -> _StationFits:
        """Fit the stations beside the queries, except those that an earlier call has fitted."""
        per_sd = _PER_SD_WHEN_VERY_LONG if len(student.y) > _VERY_LONG_ROWS else _PER_SD
        stations, n_jobs = Stations.around(student, whole.queries, per_sd), student.settings.n_jobs
        known = student.cached(_known_guesses).setdefault(whole.penalty.lam, {})
        tasks = [(position, known.get(position)) for position in stations.positions]
        shared = student, whole.penalty, z if whole.t else None
        found = run_tasks(_fit_station, shared, tasks, n_jobs=n_jobs, title="Neighbourhoods")
        guesses, sums = zip(*found, strict=True)
        known.update(zip(stations.positions, guesses, strict=True))
        return _StationFits(stations, _stacked(guesses), _stacked(sums))

    def task_size(self, student: Student, penalty: Penalty, n_draws: int) -> int:
        """As many as the work and the memory for their weights allow, in whole blocks."""
        (n, p), is_plain = student.design.x.shape, n_draws == 1
        if is_plain and _uses_single(student) and isinstance(penalty, ElasticNet):
            return LARGE_BLOCK * int(np.clip(_SINGLE_WEIGHTS_OF_A_TASK // (LARGE_BLOCK * n), 1, 2))
        by_work = TASK_WORK / solving_work(penalty, p, n_draws)
        return whole_blocks(int(min(by_work, _WEIGHTS_OF_A_TASK / n, 5 * BLOCK)), penalty)

    def solve(
        self, student: Student, task: Task, draws: Draws, prepared: _StationFits
    ) -> Iterator[Solved]:
        yield (
            _refits(student, prepared, task, draws.z) if task.t else _fits(student, prepared, task)
        )


def _stacked(by_station: tuple[tuple[Floats, ...], ...]) -> list[Floats]:
    """From a tuple of arrays for each station, to arrays that have a row for each station."""
    return [np.array(part) for part in zip(*by_station, strict=True)]


def _known_guesses(student: Student) -> dict[float, dict[float, Guess]]:
    """The store of the stations that have been fitted so far, by ``λ`` and then by position."""
    return {}


def _fit_station(
    shared: tuple[Student, Penalty, Floats | None], task: tuple[float, Guess | None]
) -> tuple[Guess, tuple[Floats, ...]]:
    """One station's fit, unless it is given; and, if there are draws, the sums for refits."""
    (student, penalty, z), (position, guess) = shared, task
    if guess is not None and z is None:
        return guess, ()
    loss = _training_loss(student, student.neighbours.weights_at(position))
    rows, start = student.design.with_intercept(loss.has_intercept), student.global_fit
    if guess is None:
        tol = _STATION_TOL * student.outcome.scale(student.y)
        newton = Newton(rows[loss.order], loss, penalty, tol)
        with np.errstate(all="ignore"):  # A step may overshoot into overflow, and be rejected.
            first = np.append(start.intercept, start.coef)
            theta, _ = newton.minimise(first, np.zeros(len(first)))
            guess = Guess(theta, *newton.model(theta))
    if z is None:
        return guess, ()
    curvature = derivatives(loss, rows @ guess.theta)[1]
    sums = Moments.of(student.design.with_intercept(True), curvature[None], z)
    return guess, (sums.second[0], sums.random[0])


def _training_loss(student: Student, weights: Floats) -> Loss:
    """The loss of the training rows under these weights, with no anchor."""
    no_query = np.zeros(student.design.x.shape[1])
    return student.outcome.loss(Problem(student.design, student.y, weights, no_query))


def _fits(student: Student, fitted: _StationFits, task: Task) -> Solved:
    """The plain fits, together. Any that does not settle is solved again on its own."""
    solver, n_eff = _quasi_newton(student, task)
    guess = Guess(*fitted.stations.interpolate(student, task.queries, fitted.guesses))
    with np.errstate(all="ignore"):  # A fit that runs away is among those solved again.
        theta, gradient, violation = solver.minimise(guess)
    solved = Solved(
        np.arange(task.x.shape[1]), theta[:, None, 1:], theta[:, :1], violation[:, None], n_eff
    )
    if len(unsettled := np.flatnonzero(~(violation <= student.tolerance))):
        # ``solved`` holds views of ``theta``, so this corrects ``theta`` too.
        _solve_singly(student, task, unsettled, np.zeros((1, len(student.y) + 1)), out=solved)
        gradient[unsettled] = solver.gradient(unsettled, theta[unsettled])
    return solved._replace(gradient=gradient)


def _refits(student: Student, fitted: _StationFits, task: Task, z: Floats) -> Solved:
    """The refits: on the stations' curvature where a neighbourhood is large, or else on its own."""
    (m, p), n_eff = task.x.shape, task.starts.n_eff
    intercept, violation = np.empty((2, m, len(z)))
    solved = Solved(np.arange(p), np.empty((m, len(z), p)), intercept, violation, n_eff)
    if len(large := np.flatnonzero(n_eff >= SHARED_CURVATURE_ROWS)):
        own = task.take(large)
        fits, loss = own.starts, student.cached(_OrderedRows.of).loss
        theta, gradient = np.column_stack([fits.intercept, fits.coef]), fits.gradient
        if gradient is None:  # A saved file does not hold it.
            gradient = _quasi_newton(student, own)[0].gradient(np.arange(len(large)), theta)
        anchor_curvature = loss.at_anchor(fits.linear(own.queries), own.queries.teacher)[1]
        models = QuadraticModels.of(
            Moments(*fitted.stations.interpolate(student, own.queries, fitted.sums)),
            own.x,
            student.anchor_weights(fits.n_eff) * anchor_curvature,
            z[:, -1],
            has_intercept=loss.has_intercept,
        )
        tau = student.noise_scales(task.t, fits.n_eff)
        solved.coef[large], intercept[large], violation[large] = models.refits(
            task.penalty, theta, gradient[:, 1:], tau, student.tolerance
        )
    _solve_singly(student, task, np.flatnonzero(n_eff < SHARED_CURVATURE_ROWS), z, out=solved)
    return solved


def _solve_singly(student: Student, task: Task, which: Ints, z: Floats, out: Solved) -> None:
    """Solve some of the task's queries by the general route, and write their answers to ``out``."""
    for i in which:
        one = solve_one(student, task, i, z)
        out.coef[i], out.intercept[i] = one.coef[0], one.intercept[0]
        out.violation[i] = one.violation[0]


class _OrderedRows(NamedTuple):
    """The unweighted loss, and the training rows in its order, behind the intercept's column.

    ``single`` is a copy of the rows in single precision, if the first passes are to use one.
    """

    loss: Loss
    double: Floats
    single: Floats | None

    @classmethod
    def of(cls, student: Student) -> "_OrderedRows":
        loss = _training_loss(student, np.ones(len(student.y)))
        with_query = student.design.with_intercept(loss.has_intercept)[loss.order]
        rows = np.ascontiguousarray(with_query[:-1])
        return cls(loss, rows, rows.astype(np.float32) if _uses_single(student) else None)


def _uses_single(student: Student) -> bool:
    """Whether there are rows enough to average out the rounding of single precision."""
    is_enough = len(student.y) > _VERY_LONG_ROWS and student.outcome.loss.is_row_wise
    return is_enough and student.settings.tol >= _LEAST_TOL_IN_SINGLE


def _quasi_newton(student: Student, task: Task) -> tuple[QuasiNewton, Floats]:
    """The solver of these queries' plain fits, and their ``n_eff``."""
    (loss, double_rows, single_rows), queries = student.cached(_OrderedRows.of), task.queries
    weights = student.weights(queries, np.float64 if single_rows is None else np.float32)
    n_eff = effective_size(weights).astype(np.float64)
    if not isinstance(loss.order, slice):
        weights = weights.take(loss.order[:-1], axis=1)

    def held_weights(some: Ints) -> Floats:
        return weights if len(some) == len(weights) else weights[some]

    double, single = WeightedRows(double_rows, held_weights), None
    if single_rows is not None:  # The few that need double precision are weighed anew.
        double = WeightedRows(double_rows, lambda some: student.weights(queries.take(some)))
        single = WeightedRows(single_rows, held_weights)
    rows = np.column_stack([np.full(len(task.x), float(loss.has_intercept)), task.x])
    anchors = Anchors(rows, student.anchor_weights(n_eff), queries.teacher)
    # A rare level has little curvature, so its coefficient is still loose at the tolerance. Where
    # a pass is cheap, aim lower: 30 times takes about one more pass.
    aim = student.tolerance / (1 if len(student.y) > _VERY_LONG_ROWS else 30)
    return QuasiNewton(double, single, loss, task.penalty, anchors, aim), n_eff
