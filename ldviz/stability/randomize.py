"""The randomized refits of a set of queries."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ldviz.fitting.local_fits import LocalSolver, convergence_notes
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.routes.table import route_of
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message
from ldviz.runtime.streams import Stream
from ldviz.stability.partitions import SAMPLE_SIZE, sampled_queries
from ldviz.stability.refits import Refits, RotatedRefits
from ldviz.stability.repeatable import Noise, RepeatableRefits
from ldviz.stability.scale import ScaleCurve, trace_curve

# Beyond a million coefficients (8 MB), a file holds only the tallies of their signs. Beyond 32
# million (256 MB), memory too holds only a sample of the queries' refits.
_MOST_SAVED, _MOST_HELD = 1_000_000, 32_000_000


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
    held, m = held_queries(student, fits, n_refits), len(queries)
    check_room(n_refits, len(student.y), m, _numbers_per_refit(student, fits) * len(held) / m)
    curve, notes = None, []
    if t is None:
        curve = trace_curve(student, tolerance)
        t, notes = curve.chosen, _curve_notes(curve)
    noise = Noise(student, draw_noise(student, n_refits), t)
    refits, more_notes = _refit(LocalSolver(student, queries), fits, noise, held)
    if m <= SAMPLE_SIZE and not is_too_large_to_save(refits):
        refits = refits.stored
    return Stability(t, curve, refits, (*notes, *more_notes))


def selection_over(
    student: Student, queries: Queries, stability: Stability, lams: Floats, eta: float
) -> Floats:
    """``log(mean exp(η π_λ)) / η``: a smooth maximum of the selection frequencies over ``lams``."""
    total = np.full(queries.x.shape, -np.inf)
    noise = Noise(student, draw_noise(student, stability.refits.n_refits), stability.t)
    for lam in lams:
        solver = LocalSolver(student, queries, float(lam))
        refits, _ = _refit(solver, solver.fit()[0], noise, np.empty(0, dtype=int))
        total = logsumexp([total, eta * refits.frequency], axis=0)
    return np.clip((total - np.log(len(lams))) / eta, 0, 1)


def draw_noise(student: Student, n_refits: int) -> Floats:
    """The ``z`` of each refit. They depend on the seed alone, and more refits extend fewer."""
    rng = Stream.REFITS.generator(student.settings.seed)
    return rng.standard_normal((n_refits, len(student.y) + 1))


def held_queries(student: Student, fits: LocalFits, n_refits: int) -> Ints:
    """The queries whose refits are kept in memory and clustered: all, or else a seeded sample."""
    m = len(fits.coef)
    is_small = m <= SAMPLE_SIZE or m * n_refits * _numbers_per_refit(student, fits) <= _MOST_HELD
    if is_small or student.design.rotation is not None:
        return np.arange(m)
    return sampled_queries(m, student.settings.seed)


def is_too_large_to_save(refits: Refits) -> bool:
    """Whether a file should hold their tallies and their draws, in place of their coefficients."""
    if not isinstance(refits, RepeatableRefits):
        return False
    return bool(refits.signs.sum() > max(_MOST_SAVED, 2 * refits.noise.z.size))


def _numbers_per_refit(student: Student, fits: LocalFits) -> float:
    """About how many numbers one refit takes to store."""
    if route_of(student).is_sparse(student):
        return 2 * np.count_nonzero(fits.coef) / len(fits.coef)
    return student.design.x.shape[1]


def _refit(
    solver: LocalSolver, fits: LocalFits, noise: Noise, held: Ints
) -> tuple[Refits, list[str]]:
    """The refits, and notes on any that did not converge. Only the ``held`` queries keep theirs."""
    student, m = solver.student, len(solver.queries)
    if student.reverted and m > 1:  # Every query has the same problem.
        first = replace(solver, queries=solver.queries.take(slice(1)))
        shared, notes = _refit(first, fits.take(slice(1)), noise, np.zeros(1, dtype=int))
        return shared.take(np.zeros(m, dtype=int)), notes

    slots, rotation = np.full(m, -1), student.design.rotation
    slots[held] = np.arange(len(held))
    answer = solver.solve(noise.draws, noise.t, fits, "Refits", rotation is not None or slots >= 0)
    notes = convergence_notes(student, answer.violation, "refits")
    if rotation is not None:
        valid = np.ones(answer.violation.shape, dtype=bool)
        return RotatedRefits(answer.coef, valid, rotation, solver.own_axes), notes
    stored = noise.stored(answer)
    return RepeatableRefits(noise, solver.queries, fits, answer.signs, stored, slots), notes


def _curve_notes(curve: ScaleCurve) -> list[str]:
    """A note, if even the smallest ``t`` costs too much accuracy."""
    if curve.within.any():
        return []
    return [
        f"No t on the grid keeps the error within {100 * curve.tolerance:.2g}% of the unperturbed "
        f"fits', so the smallest, {curve.chosen:g}, is used."
    ]


def check_room(n_refits: int, n_rows: int, n_queries: int, n_selected: float = 1) -> None:
    """Refuse refits that cannot fit in memory, with ``n_selected`` numbers kept of each."""
    check_memory(
        16.0 * n_refits * (n_queries * (n_selected + 3) + n_rows),
        f"{n_refits:,} refits of {n_queries:,} queries",
        Message("Use a smaller {n_refits}, or a subset of the queries."),
    )
