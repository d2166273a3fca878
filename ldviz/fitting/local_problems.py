"""Solving one task's local problems, by the route that suits the training set."""

from collections.abc import Iterator

import numpy as np

from ldviz.fitting.effects.fits import Perturbation, solve_locally
from ldviz.fitting.effects.neighbourhoods import Neighbourhoods
from ldviz.fitting.forecasts import Forecasts
from ldviz.fitting.stations import Stations
from ldviz.fitting.student import Student
from ldviz.fitting.summed_rows import SummedRows, effective_size
from ldviz.fitting.tasks import Answer, Draws, Solved, Task, is_sparse
from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.external import solve_adelie
from ldviz.solvers.moments import moment_rows
from ldviz.solvers.problem import Problem
from ldviz.solvers.quadratic_model import QuadraticModels
from ldviz.solvers.quasi_newton import Anchors, QuasiNewton, Rows
from ldviz.solvers.routes import solve

_CACHED_ENTRIES = 2**17
_FEWEST_AT_ONCE = 4  # With fewer, threads spend their time waiting for the GIL.
#: From this ``n_eff`` on, a query's refits take the training rows' curvature from the stations.
SHARED_CURVATURE_ROWS = 500


def solve_task(shared: tuple[Student, Draws, Stations | Forecasts | None], task: Task) -> Answer:
    student, draws, stations = shared
    if student.neighbourhoods is not None:
        blocks = iter([_by_effects(student, student.neighbourhoods, draws, task)])
    elif student.summed is not None:
        blocks = _by_sums(student, student.summed, draws, task)
    elif not isinstance(stations, Stations):
        blocks = _one_by_one(student, draws.z, task, stations)
    elif task.t == 0:
        blocks = iter([_fits_by_stations(student, stations, task)])
    else:
        blocks = iter([_refits_by_stations(student, stations, draws.z, task)])
    answers, done = [], 0
    for solved in blocks:
        own = task.take(slice(done, done := done + len(solved.coef)))
        answers.append(Answer.of(solved, own, as_sparse=is_sparse(student)))
    return Answer.joined(answers)


def _by_sums(student: Student, summed: SummedRows, draws: Draws, task: Task) -> Iterator[Solved]:
    sums, z, width = None, draws.z, summed.rows.shape[1]
    if draws.at_nodes is not None:
        positions = student.locality.points(task.queries)[:, 0]
        sums = summed.by_nodes(task.queries, positions, draws.at_nodes)
    sums = summed.completed(sums, task.queries, student.weights, z[:, :-1])
    size = max(_FEWEST_AT_ONCE, _CACHED_ENTRIES // (width * (width + len(z))))
    for part in (slice(begin, begin + size) for begin in range(0, len(task.x), size)):
        queries, moments, n_eff = task.queries.take(part), sums.moments.take(part), sums.n_eff[part]
        if (own := queries.own_rows) is not None and draws.at_nodes is not None:
            moments = moments.plus(summed.rows[own], -sums.excess[part], z[:, own].T)
        anchors = moment_rows(task.x[part], queries.teacher - summed.centre)
        moments = moments.plus(anchors, student.anchor_weights(n_eff), z[:, -1])
        coef, intercept, violation = moments.solve(
            task.penalty,
            student.noise_scales(task.t, n_eff),
            task.starts.coef[part],
            student.tolerance,
        )
        yield Solved(np.arange(width - 2), coef, intercept + summed.centre, violation, n_eff)


def _by_effects(
    student: Student, neighbourhoods: Neighbourhoods, draws: Draws, task: Task
) -> Solved:
    sums = neighbourhoods.sums(task.queries, draws.z[:, :-1], draws.by_cell)
    tau = np.sqrt(task.t * student.noise_variance / neighbourhoods.mean_curvature / sums.n_eff)
    coef, intercept, _, violation = solve_locally(
        neighbourhoods,
        task.queries,
        sums,
        penalty=task.penalty,
        anchors=student.anchor_weights(sums.n_eff),
        noise=Perturbation(tau, draws.z[:, -1]),
        tol=student.tolerance,
        strength=task.penalty.lam / student.global_fit.penalty.lam,
    )
    return Solved(neighbourhoods.effects.kept, coef, intercept, violation, sums.n_eff)


def _fits_by_stations(student: Student, stations: Stations, task: Task) -> Solved:
    solver, n_eff = _quasi_newton(student, task)
    with np.errstate(all="ignore"):  # A fit that runs away is done again below.
        theta, gradient, violation = solver.minimise(stations.guess(student, task.queries))
    solved = Solved(
        np.arange(task.x.shape[1]), theta[:, None, 1:], theta[:, :1], violation[:, None], n_eff
    )
    if len(unsettled := np.flatnonzero(~(violation <= student.tolerance))):
        _solve_again(student, np.zeros((1, len(student.y) + 1)), task, solved, unsettled)
        gradient[unsettled] = solver.gradient(unsettled, theta[unsettled])
    return solved._replace(gradient=gradient)


def _refits_by_stations(student: Student, stations: Stations, z: Floats, task: Task) -> Solved:
    (m, p), n_eff = task.x.shape, task.starts.n_eff
    by_draw = np.empty((2, m, len(z)))
    solved = Solved(np.arange(p), np.empty((m, len(z), p)), by_draw[0], by_draw[1], n_eff)
    if len(large := np.flatnonzero(n_eff >= SHARED_CURVATURE_ROWS)):
        own = task.take(large)
        fits, loss = own.starts, student.uniform_loss
        theta, gradient = np.column_stack([fits.intercept, fits.coef]), fits.gradient
        if gradient is None:  # A file does not hold it.
            gradient = _quasi_newton(student, own)[0].gradient(np.arange(len(large)), theta)
        at_anchor = loss.at_anchor(fits.linear(own.queries), own.queries.teacher)[1]
        models = QuadraticModels.of(
            stations.moments(student, own.queries),
            own.x,
            student.anchor_weights(fits.n_eff) * at_anchor,
            z[:, -1],
            has_intercept=loss.has_intercept,
        )
        tau = student.noise_scales(task.t, fits.n_eff)
        solved.coef[large], solved.intercept[large], solved.violation[large] = models.refits(
            task.penalty, theta, gradient[:, 1:], tau, student.tolerance
        )
    _solve_again(student, z, task, solved, np.flatnonzero(n_eff < SHARED_CURVATURE_ROWS))
    return solved


def _quasi_newton(student: Student, task: Task) -> tuple[QuasiNewton, Floats]:
    """The solver of these queries' plain fits, and their ``n_eff``."""
    loss, queries = student.uniform_loss, task.queries
    weights = student.weights(queries, np.float64 if student.rough_rows is None else np.float32)
    n_eff = effective_size(weights).astype(np.float64)
    if not isinstance(loss.order, slice):
        weights = weights.take(loss.order[:-1], axis=1)

    def at_hand(some: Ints) -> Floats:
        return weights if len(some) == len(weights) else weights[some]

    exact, rough = Rows(student.ordered_rows, at_hand), None
    if student.rough_rows is not None:
        exact = Rows(student.ordered_rows, lambda some: student.weights(queries.take(some)))
        rough = Rows(student.rough_rows, at_hand)
    rows = np.column_stack([np.full(len(task.x), float(loss.has_intercept)), task.x])
    anchors = Anchors(rows, student.anchor_weights(n_eff), queries.teacher)
    # A rare level has little curvature, so its coefficient gains from a cheap extra pass.
    aim = student.tolerance / (1 if student.is_very_long else 30)
    return QuasiNewton(exact, rough, loss, task.penalty, anchors, aim), n_eff


def _solve_again(student: Student, z: Floats, task: Task, solved: Solved, which: Ints) -> None:
    """Overwrite the answers of some queries with those of their own problems."""
    for i in which:
        (one,) = _one_by_one(student, z, task.take(slice(i, i + 1)))
        solved.coef[i], solved.intercept[i] = one.coef[0], one.intercept[0]
        solved.violation[i] = one.violation[0]


def _one_by_one(
    student: Student, z: Floats, task: Task, forecasts: Forecasts | None = None
) -> Iterator[Solved]:
    for i, query in enumerate(task.x):
        own = task.queries.take(slice(i, i + 1))
        weights, tol = student.weights(own), student.tolerance
        n_eff = effective_size(weights)
        problem = Problem(
            student.design,
            student.y,
            weights[0],
            query,
            target=task.queries.teacher[i],
            anchor=student.anchor_weights(n_eff)[0],
            tau=student.noise_scales(task.t, n_eff)[0],
        )
        if student.settings.solver == "adelie":
            fit = solve_adelie(problem, task.penalty, z, tol)
        else:
            start, loss = (task.starts.coef[i], task.starts.intercept[i]), student.outcome.loss
            forecast = forecasts.of(student, own) if forecasts else None
            fit = solve(problem, loss, task.penalty, z, start=start, tol=tol, forecasts=forecast)
        yield Solved(fit.columns, fit.coef[None], fit.intercept[None], fit.violation[None], n_eff)
