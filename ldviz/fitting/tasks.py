"""One task's worth of local problems: what it is given, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ldviz.fitting.queries import LocalFits, Queries
from ldviz.runtime.arrays import Bools, Floats, Ints, Matrix
from ldviz.solvers.moments import Moments
from ldviz.solvers.penalties import Penalty


@dataclass(frozen=True, eq=False)
class Draws:
    """The noise that all queries share.

    ``z`` is draw × row, standard normal, with the anchor's column last. ``sums`` is whatever the
    route's ``sum_draws`` has made of it.
    """

    z: Floats
    sums: Moments | None


class Task(NamedTuple):
    """Some queries, with their features ``x`` and their ``starts`` in the solver's coordinates.

    ``t`` is 0 for plain fits. ``keep`` marks the queries whose coefficients are wanted back.
    """

    queries: Queries
    x: Floats
    starts: LocalFits
    penalty: Penalty
    t: float
    keep: Bools

    def take(self, rows: Ints | slice) -> "Task":
        return self._replace(
            queries=self.queries.take(rows),
            x=self.x[rows],
            starts=self.starts.take(rows),
            keep=self.keep[rows],
        )


class Solved(NamedTuple):
    """What a route gives for some queries. ``coef`` is query × draw × the features in ``columns``.

    All other features are zero. A route may also give the loss's ``gradient`` at a plain fit, which
    saves the refits a pass over the rows.
    """

    columns: Ints
    coef: Floats
    intercept: Floats
    violation: Floats
    n_eff: Floats
    gradient: Floats | None = None


class Answer(NamedTuple):
    """What is kept of `Solved`, in a form that can be joined across tasks, by query and draw.

    ``coef`` has a row for each pair of kept query and draw, and may be sparse. ``signs`` is query ×
    2 × feature: in how many draws a coefficient is above zero, and below.
    """

    coef: Matrix
    gradient: Floats | None
    intercept: Floats
    linear: Floats
    violation: Floats
    n_eff: Floats
    signs: Ints

    @classmethod
    def of(cls, solved: Solved, task: Task, *, as_sparse: bool) -> "Answer":
        """Count the signs, predict each query, and drop the coefficients that are not wanted."""
        columns, coef, p = solved.columns, solved.coef, task.x.shape[1]
        signs = np.zeros((len(coef), 2, p), np.min_scalar_type(coef.shape[1]))
        for side, marked in enumerate([coef > 0, coef < 0]):
            signs[:, side, columns] = marked.view(np.uint8).sum(axis=1, dtype=signs.dtype)
        linear = solved.intercept + (coef @ task.x.take(columns, axis=1)[:, :, None])[:, :, 0]
        kept = coef if task.keep.all() else coef[task.keep]
        rows = kept.reshape(len(kept) * coef.shape[1], len(columns))
        matrix = _sparse(rows, columns, p) if as_sparse else _dense(rows, columns, p)
        return cls(
            matrix, solved.gradient, solved.intercept, linear, solved.violation, solved.n_eff, signs
        )

    @classmethod
    def joined(cls, answers: list["Answer"]) -> "Answer":
        """One answer for the queries of all these, in order."""
        if len(answers) == 1:
            return answers[0]
        blocks, gradients, *arrays = zip(*answers, strict=True)
        coef = sparse.vstack(blocks, "csr") if sparse.issparse(blocks[0]) else np.vstack(blocks)
        gradient = None if gradients[0] is None else np.vstack(gradients)
        return cls(coef, gradient, *map(np.concatenate, arrays))


def _dense(rows: Floats, columns: Ints, p: int) -> Floats:
    """These ``rows``, which hold only ``columns``, with zeros for the other features."""
    if len(columns) == p:
        return rows
    wider = np.zeros((len(rows), p))
    wider[:, columns] = rows
    return wider


def _sparse(rows: Floats, columns: Ints, p: int) -> sparse.csr_matrix:
    """The same as `_dense`, as a sparse matrix."""
    places = np.flatnonzero(rows != 0)
    ends = np.searchsorted(places, np.arange(len(rows) + 1) * len(columns))
    features = np.tile(columns.astype(np.int32), len(rows))[places]
    return sparse.csr_matrix((rows.take(places), features, ends), (len(rows), p))
