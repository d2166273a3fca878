"""Refits too many to save, or even to hold: their tallies, and the means to solve any again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ldviz.fitting.local_fits import LocalSolver, prepare_draws
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.routes.table import route_of
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Answer, Draws
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.stability.refits import DenseRefits, Refits, SparseRefits, StoredRefits

# Refits that are not in memory are solved for this many queries at a time, to bound the memory.
_QUERIES_AT_ONCE = 480


@dataclass(frozen=True, eq=False)
class Noise:
    """The draws ``z`` at strength ``t``, which every subset of the queries shares."""

    student: Student
    z: Floats
    t: float

    @cached_property
    def draws(self) -> Draws:
        """``z`` with the sums that the route needs, worked out once and left out of pickles."""
        return prepare_draws(self.student, self.z)

    def stored(self, answer: Answer) -> StoredRefits:
        """The refits of the queries that the answer has kept."""
        valid = np.ones((answer.coef.shape[0] // len(self.z), len(self.z)), dtype=bool)
        is_sparse = route_of(self.student).is_sparse(self.student)
        return (SparseRefits if is_sparse else DenseRefits)(answer.coef, valid)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "draws"}


@dataclass(frozen=True, eq=False)
class RepeatableRefits(Refits):
    """Refits that are solved again whenever their coefficients are wanted and not in memory.

    A query's numbers depend on no other query, so solving it again gives the same.

    Attributes
    ----------
    signs
        Query × 2 × feature: in how many refits the coefficient is above zero, and below.
    held, slots
        The refits that are in memory, and each query's place among them, or −1.
    ranges
        From a file, so that a view needs no refit solved: query × 2 × feature, the ends of the
        middle 90% of the refits, in single precision. A query that has none has NaN.
    """

    noise: Noise
    queries: Queries
    fits: LocalFits
    signs: Ints
    held: StoredRefits | None
    slots: Ints
    ranges: Floats | None = None

    @property
    def valid(self) -> Bools:
        return np.broadcast_to(True, (len(self.queries), len(self.noise.z)))

    @cached_property
    def frequency(self) -> Floats:
        return self.signs.sum(axis=1) / self.n_refits

    @property
    def is_in_memory(self) -> Bools:
        """The queries whose refits need not be solved again."""
        return self._in_memory(np.arange(len(self.queries)))[1] >= 0

    @property
    def has_range(self) -> Bools:
        if self.ranges is None:
            return np.zeros(len(self.queries), dtype=bool)
        return np.asarray(~np.isnan(self.ranges).any(axis=(1, 2)))

    def same_sign(self, queries: Ints, coef: Floats) -> Floats:
        above, below = self.signs[queries].swapaxes(0, 1)
        return (above * (coef > 0) + below * (coef < 0)) / self.n_refits

    def each(self, queries: Ints) -> Iterator[tuple[Ints, Floats]]:
        held, slots = self._in_memory(queries)
        if held is not None and (slots >= 0).all():
            yield from held.each(slots)
        else:
            for part in np.split(queries, range(_QUERIES_AT_ONCE, len(queries), _QUERIES_AT_ONCE)):
                yield from self.take(part).stored.each(np.arange(len(part)))

    @cached_property
    def stored(self) -> StoredRefits:
        if self.held is not None and (self.slots >= 0).all():
            is_whole = np.array_equal(self.slots, np.arange(len(self.held.valid)))
            return self.held if is_whole else self.held.take(self.slots)
        noise, m = self.noise, len(self.queries)
        if noise.student.reverted and m > 1:  # Every query has the same problem.
            return self.take(np.zeros(1, dtype=int)).stored.take(np.zeros(m, dtype=int))
        solver = LocalSolver(noise.student, self.queries)
        return noise.stored(solver.solve(noise.draws, noise.t, self.fits, "Refits"))

    def take(self, queries: Ints) -> "RepeatableRefits":
        held, slots = self._in_memory(queries)
        return replace(
            self,
            queries=self.queries.take(queries),
            fits=self.fits.take(queries),
            signs=self.signs[queries],
            held=held,
            slots=slots,
            ranges=None if self.ranges is None else self.ranges[queries],
        )

    def _in_memory(self, queries: Ints) -> tuple[StoredRefits | None, Ints]:
        """``held`` and these queries' ``slots``; or all refits, once `stored` has solved them."""
        solved = vars(self).get("stored")  # where cached_property keeps it
        return (self.held, self.slots[queries]) if solved is None else (solved, queries)
