"""Which coefficients of a set of local models the data support."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.data.related import Related
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.row_slopes import borne_out
from ldviz.fitting.student import Student, thin_models
from ldviz.runtime.arrays import Bools, Floats, Ints, thinned
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.stability.refits import STABLE, Refits
from ldviz.stability.sampling_error import beyond_chance, confirmed_signs, informative_rows

# These were set by judgement. The first changes only how the work is shared out.
_QUERIES_PER_TASK = 32
# A summary of many queries tests this many, which gives a share to within about 0.07.
_SAMPLE = 200
# All queries are tested at once if there are at most so many pairs of a query and a training row.
_SOON_DONE = 10_000_000


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What the test of sampling error has found so far. It does not depend on the refits.

    ``is_known`` marks the queries that have been tested, and ``is_clear`` their coefficients that
    passed.
    """

    is_known: Bools
    is_clear: Bools

    @classmethod
    def none(cls, fits: LocalFits) -> "Verdicts":
        return cls(np.zeros(len(fits.coef), dtype=bool), np.zeros(fits.coef.shape, dtype=bool))

    def take(self, queries: Ints) -> "Verdicts":
        return Verdicts(self.is_known[queries], self.is_clear[queries])


@dataclass(frozen=True, eq=False)
class Support:
    """A coefficient is supported if it is beyond chance, and keeps its sign in most refits.

    The slope at the row itself must have that sign too. Nothing in a thin model is supported.
    A query is tested when first asked for, since that takes a pass over the training rows.
    """

    student: Student
    queries: Queries
    fits: LocalFits
    refits: Refits | None
    verdicts: Verdicts
    #: Query × feature, and not 0 where a value only stands in for the query's own.
    stand_ins: Ints | None = None
    #: Gives the related features. A set from before format 3 has none, and keeps its old verdicts.
    related: Callable[[], Related] | None = None

    def of(self, positions: Ints) -> Bools:
        """Query × feature, for these queries."""
        is_own = True if self.stand_ins is None else self.stand_ins[positions] == 0
        if self.student.reverted:  # Every query has the same model.
            positions = np.zeros_like(positions)
        known, found = self._memory
        if len(new := np.unique(positions[~known[positions]])):
            found[new] = self._clear(new) & ~thin_models(self.student, self.fits.take(new))[:, None]
            if self.refits is not None:
                is_stable = self.refits.same_sign(new, self.fits.coef[new]) > STABLE
                # Where the loss is flat, as it is in a level that decides the outcome, any noise
                # moves a coefficient far. That casts no doubt on the level.
                is_stable[:, [j for level in self.student.deciding for j in level.features]] = True
                found[new] &= is_stable
            known[new] = True
        return found[positions] & is_own

    def prepare(self) -> None:
        """Test every query now, if that is soon done: each view of the set will ask for it."""
        if len(self.queries) * len(self.student.y) <= _SOON_DONE:
            self.of(np.arange(len(self.queries)))

    def among(self, chosen: Bools) -> Bools:
        """`of` for the ``chosen`` queries; of many, for a sample spread over their predictions."""
        ordered = self._by_prediction[chosen[self._by_prediction]]
        return self.of(thinned(ordered, _SAMPLE))

    def informative_rows(self, positions: Ints) -> Floats:
        """Query × feature: how many rows each feature's local variance comes from."""
        with one_thread():
            weights = (
                self.student.weights(self.queries.take(one))[0] for one in positions[:, None]
            )
            columns = np.arange(self.fits.coef.shape[1])
            return np.array([informative_rows(self.student, row, columns) for row in weights])

    def _clear(self, positions: Ints) -> Bools:
        """Query × feature: which coefficients are beyond chance. New verdicts are recorded."""
        if len(new := positions[~self.verdicts.is_known[positions]]):
            size, n_jobs = _QUERIES_PER_TASK, self.student.settings.n_jobs
            parts = [new[begin : begin + size] for begin in range(0, len(new), size)]
            tasks = [(self.queries.take(part), self.fits.take(part)) for part in parts]
            clear = run_tasks(_beyond_chance, self.student, tasks, n_jobs=n_jobs, title="Support")
            found = np.vstack(clear) & self._agrees(new)
            self.verdicts.is_clear[new], self.verdicts.is_known[new] = found, True
        return self.verdicts.is_clear[positions]

    def _agrees(self, positions: Ints) -> Bools:
        """Query × feature: whether the slope at the row bears the coefficient out, if it is known.

        A set reverts when nothing beats constant slopes, and then there is nothing to check.
        """
        coef = self.fits.coef[positions]
        if self.student.reverted or self.related is None:
            return np.ones(coef.shape, dtype=bool)
        agrees = borne_out(self.student, self.related(), self.queries.x[positions], coef)
        agrees[:, [j for level in self.student.deciding for j in level.features]] = True
        return agrees

    @cached_property
    def _by_prediction(self) -> Ints:
        return np.argsort(self.queries.teacher, kind="stable")

    @cached_property
    def _memory(self) -> tuple[Bools, Bools]:
        """The queries for which `of` has an answer so far, and those answers."""
        return np.zeros(len(self.queries), dtype=bool), np.zeros(self.fits.coef.shape, dtype=bool)


def _beyond_chance(student: Student, task: tuple[Queries, LocalFits]) -> Bools:
    queries, fits = task
    weights = student.neighbours.weights_for_support(queries)
    models = zip(weights, fits.coef, fits.intercept, strict=True)
    found = np.array([beyond_chance(student, *model) for model in models])
    return found | (fits.coef * student.cached(confirmed_signs) > 0)
