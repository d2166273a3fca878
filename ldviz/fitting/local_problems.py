"""Solving the local problems of a few queries: one task's worth of work."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ldviz.fitting.effects.fits import Perturbation, solve_locally
from ldviz.fitting.effects.neighbourhoods import Neighbourhoods
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats, Matrix
from ldviz.runtime.workers import one_thread
from ldviz.solvers.external import solve_adelie
from ldviz.solvers.gauss_transform import GaussTransform
from ldviz.solvers.moments import Moments, moment_rows
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem, Solutions
from ldviz.solvers.routes import solve

_LONG_ROWS = 1_500
_LONG_COLUMNS = 256
_DENSE_COLUMNS = 64
# The transform's error is absolute, so a query with less total weight than this is summed exactly.
_THIN_WEIGHT = 4.0
_WEIGHT_ENTRIES = 2**20


class Task(NamedTuple):
    """Queries and the fits to start from, in the solver's coordinates."""

    queries: Queries
    x: Floats
    starts: LocalFits
    penalty: Penalty
    t: float
    keep_coef: bool


class Answer(NamedTuple):
    """Arrays by query and draw. ``coef`` has a row for each of those pairs, and may be sparse."""

    coef: Matrix | None
    intercept: Floats
    linear: Floats
    violation: Floats
    n_eff: Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """The ``z`` that all queries share, with the sums over training rows that depend on them."""

    z: Floats
    centre: float = 0.0
    rows: Floats | None = None
    transform: GaussTransform | None = None
    by_cell: Moments | None = None

    @classmethod
    def prepare(cls, student: Student, z: Floats) -> "Draws":
        if student.neighbourhoods is not None:
            with one_thread():
                return cls(z, by_cell=student.neighbourhoods.by_cell(z[:, :-1]))
        design = student.design
        if not student.outcome.loss.is_quadratic or design.is_wide:
            return cls(z)
        if student.settings.solver == "adelie":
            return cls(z)
        y, centre = student.outcome.loss.centred(student.y)
        rows, transform = moment_rows(design.x, y), None
        n, p = design.x.shape
        if student.locality.is_on_a_line and n >= _LONG_ROWS and p <= _LONG_COLUMNS:
            with one_thread():
                transform = GaussTransform.of(student.points[:, 0], rows, z[:, :-1])
        return cls(z, centre, rows, transform)


def is_sparse(student: Student) -> bool:
    """Whether this student's refits are kept as a sparse matrix."""
    p = student.design.x.shape[1]
    if student.locality.effects is not None:
        return len(student.locality.effects.kept) < p
    return p > _DENSE_COLUMNS and not student.global_fit.penalty.is_ridge


def solve_task(shared: tuple[Student, Draws], task: Task) -> Answer:
    student, draws = shared
    if student.neighbourhoods is not None:
        return _by_effects(student, student.neighbourhoods, draws, task)
    if draws.rows is None:
        return _one_by_one(student, draws, task)
    queries = task.queries
    moments, n_eff = _training_moments(student, draws, draws.rows, queries)
    anchors = moment_rows(task.x, queries.teacher - draws.centre)
    moments = moments.plus(anchors, student.anchor_weights(n_eff), draws.z[:, -1])
    tau = student.noise_scales(task.t, n_eff)
    coef, intercept, violation = moments.solve(
        task.penalty, tau, task.starts.coef, student.tolerance
    )
    intercept += draws.centre
    linear = intercept + (coef @ task.x[:, :, None])[:, :, 0]
    stacked = coef.reshape(-1, coef.shape[2]) if task.keep_coef else None
    if task.keep_coef and is_sparse(student):
        stacked = sparse.csr_matrix(stacked)
    return Answer(stacked, intercept, linear, violation, n_eff)


def _by_effects(
    student: Student, neighbourhoods: Neighbourhoods, draws: Draws, task: Task
) -> Answer:
    sums = neighbourhoods.sums(task.queries, draws.z[:, :-1], draws.by_cell)
    dispersion = student.noise_variance if student.outcome.has_dispersion else 1.0
    tau = np.sqrt(task.t * dispersion / neighbourhoods.mean_curvature / sums.n_eff)
    solved = solve_locally(
        neighbourhoods,
        task.queries,
        sums,
        penalty=task.penalty,
        anchors=student.anchor_weights(sums.n_eff),
        noise=Perturbation(tau, draws.z[:, -1]),
        tol=student.tolerance,
        strength=task.penalty.lam / student.global_fit.penalty.lam,
    )
    coef, kept = None, neighbourhoods.effects.kept
    if task.keep_coef:
        stacked = solved.coef.reshape(-1, len(kept))
        coef = _stack([Solutions(kept, stacked, solved.intercept, solved.violation)], student)
    return Answer(coef, solved.intercept, solved.linear, solved.violation, sums.n_eff)


def _training_moments(
    student: Student, draws: Draws, rows: Floats, queries: Queries
) -> tuple[Moments, Floats]:
    """Each query's moments under its weights ``S``, and its ``n_eff``."""
    m, width = len(queries), rows.shape[1]
    if draws.transform is None:
        moments = Moments(np.empty((m, width, width)), np.empty((m, len(draws.z), width)))
        n_eff, exact = np.empty(m), np.arange(m)
    else:
        moments, squares = draws.transform.sums(student.locality.points(queries)[:, 0])
        if (own := queries.own_rows) is not None:  # A row's weight for itself is exp(0).
            moments, squares = moments.plus(rows[own], -np.ones(m), draws.z[:, own].T), squares - 1
        exact = np.flatnonzero(~(moments.second[:, 0, 0] >= _THIN_WEIGHT))
        total = np.maximum(moments.second[:, :1, :1], _THIN_WEIGHT)
        moments = Moments(moments.second / total, moments.random / np.sqrt(total))
        squares[exact] = 1.0
        n_eff = total.ravel() ** 2 / squares
    block = max(1, _WEIGHT_ENTRIES // len(rows))
    for begin in range(0, len(exact), block):
        part = exact[begin : begin + block]
        weights = student.weights(queries.take(part))
        sums = Moments.of(rows, weights, draws.z[:, :-1])
        moments.second[part], moments.random[part] = sums.second, sums.random
        n_eff[part] = effective_size(weights)
    return moments, n_eff


def _one_by_one(student: Student, draws: Draws, task: Task) -> Answer:
    weights = student.weights(task.queries)
    n_eff = effective_size(weights)
    anchors, taus = student.anchor_weights(n_eff), student.noise_scales(task.t, n_eff)
    fits = []
    for i, query in enumerate(task.x):
        target, tol = task.queries.teacher[i], student.tolerance
        problem = Problem(
            student.design,
            student.y,
            weights[i],
            query,
            target=target,
            anchor=anchors[i],
            tau=taus[i],
        )
        if student.settings.solver == "adelie":
            fits.append(solve_adelie(problem, task.penalty, draws.z, tol))
        else:
            start = task.starts.coef[i], task.starts.intercept[i]
            loss = student.outcome.loss
            fits.append(solve(problem, loss, task.penalty, draws.z, start=start, tol=tol))
    linear = [
        fit.intercept + fit.coef @ x[fit.columns] for fit, x in zip(fits, task.x, strict=True)
    ]
    return Answer(
        _stack(fits, student) if task.keep_coef else None,
        np.array([fit.intercept for fit in fits]),
        np.array(linear),
        np.array([fit.violation for fit in fits]),
        n_eff,
    )


def _stack(fits: list[Solutions], student: Student) -> Matrix:
    p = student.design.x.shape[1]
    if is_sparse(student):
        return sparse.vstack([fit.sparse(p) for fit in fits], format="csr")
    return np.vstack([fit.dense(p) for fit in fits])


def effective_size(weights: Floats) -> Floats:
    """``n_eff = 1 / Σ S²``."""
    return 1 / np.square(weights).sum(axis=1)
