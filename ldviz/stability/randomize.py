"""The randomized refits of a set of queries."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ldviz.fitting.local_fits import LocalSolver, convergence_notes
from ldviz.fitting.local_problems import Draws, is_sparse
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message
from ldviz.runtime.streams import Stream
from ldviz.stability.refits import DenseRefits, Refits, RotatedRefits, SparseRefits
from ldviz.stability.scale import ScaleCurve, trace_curve


@dataclass(frozen=True, eq=False)
class Stability:
    """The refits at strength ``t``. There is no ``curve`` when the user gave ``t``."""

    t: float
    curve: ScaleCurve | None
    refits: Refits
    notes: tuple[str, ...]

    def take(self, queries: Ints) -> "Stability":
        return replace(self, refits=self.refits.take(queries))


def randomize(
    student: Student,
    queries: Queries,
    fits: LocalFits,
    *,
    n_refits: int,
    t: float | None,
    tolerance: float,
) -> Stability:
    """Refit every query ``n_refits`` times, at ``t`` or at the ``t`` that the data allow."""
    (n, width), m = student.design.x.shape, len(queries)
    check_room(n_refits, n, m, 2 * np.count_nonzero(fits.coef) / m if is_sparse(student) else width)
    curve, notes = None, []
    if t is None:
        curve = trace_curve(student, tolerance)
        t, notes = curve.chosen, _curve_notes(curve)
    refits, more_notes = _refit(LocalSolver(student, queries), fits, n_refits, t)
    return Stability(t, curve, refits, (*notes, *more_notes))


def selection_over(
    student: Student, queries: Queries, stability: Stability, lams: Floats, eta: float
) -> Floats:
    """``log(mean exp(η π_λ)) / η``: a smooth maximum of the selection frequencies over ``lams``."""
    total = np.full(queries.x.shape, -np.inf)
    for lam in lams:
        solver = LocalSolver(student, queries, float(lam))
        refits, _ = _refit(solver, solver.fit()[0], stability.refits.n_refits, stability.t)
        total = logsumexp([total, eta * refits.frequency], axis=0)
    return np.clip((total - np.log(len(lams))) / eta, 0, 1)


def draw_noise(student: Student, n_refits: int) -> Floats:
    """The ``z`` of each refit. They depend on the seed alone, and more refits extend fewer."""
    rng = Stream.REFITS.generator(student.settings.seed)
    return rng.standard_normal((n_refits, len(student.y) + 1))


def _refit(
    solver: LocalSolver, fits: LocalFits, n_refits: int, t: float
) -> tuple[Refits, list[str]]:
    student, m = solver.student, len(solver.queries)
    if student.reverted and m > 1:  # Every query has the same problem.
        first = replace(solver, queries=solver.queries.take(slice(1)))
        shared, notes = _refit(first, fits.take(slice(1)), n_refits, t)
        return shared.take(np.zeros(m, dtype=int)), notes

    answer = solver.solve(Draws.prepare(student, draw_noise(student, n_refits)), t, fits, "Refits")
    assert answer.coef is not None
    values, valid = answer.coef, np.ones((m, n_refits), dtype=bool)
    notes = convergence_notes(student, answer.violation, "refits")

    if (rotation := student.design.rotation) is not None:
        return RotatedRefits(values, valid, rotation, solver.own_axes), notes
    return (SparseRefits if is_sparse(student) else DenseRefits)(values, valid), notes


def _curve_notes(curve: ScaleCurve) -> list[str]:
    if curve.within.any():
        return []
    return [
        f"No t on the grid keeps the error within {curve.tolerance:.0%} of the unperturbed "
        f"fits', so the smallest, {curve.chosen:g}, is used."
    ]


def check_room(n_refits: int, n_rows: int, n_queries: int, n_selected: float = 1) -> None:
    """Refuse refits that cannot fit in memory, with ``n_selected`` numbers kept of each."""
    check_memory(
        16.0 * n_refits * (n_queries * (n_selected + 3) + n_rows),
        f"{n_refits:,} refits of {n_queries:,} queries",
        Message("Use a smaller {n_refits}, or a subset of the queries."),
    )
