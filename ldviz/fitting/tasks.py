"""One task's worth of local problems: what it is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ldviz.fitting.queries import LocalFits, Queries
from ldviz.runtime.arrays import Bools, Floats, Ints, Matrix
from ldviz.runtime.workers import run_in_place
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
    """Queries and the fits to start from, in the solver's coordinates.

    ``keep`` marks the queries whose coefficients are wanted back.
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
    """Some queries' answers by draw. Features outside ``columns`` are zero in all of them.

    A route may also give the loss's ``gradient`` at a plain fit, which saves the refits a pass.
    """

    columns: Ints
    coef: Floats
    intercept: Floats
    violation: Floats
    n_eff: Floats
    gradient: Floats | None = None


class Answer(NamedTuple):
    """Arrays by query and draw.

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
    def joined(cls, answers: list["Answer"], n_jobs: int | None = 1) -> "Answer":
        if len(answers) == 1:
            return answers[0]
        blocks, gradients, *arrays = zip(*answers, strict=True)
        coef = _stacked(blocks, n_jobs) if sparse.issparse(blocks[0]) else np.vstack(blocks)
        gradient = None if gradients[0] is None else np.vstack(gradients)
        return cls(coef, gradient, *map(np.concatenate, arrays))


def _dense(rows: Floats, columns: Ints, p: int) -> Floats:
    if len(columns) == p:
        return rows
    wider = np.zeros((len(rows), p))
    wider[:, columns] = rows
    return wider


def _stacked(blocks: Sequence[sparse.csr_matrix], n_jobs: int | None) -> sparse.csr_matrix:
    """As SciPy's ``vstack``. Filling so much fresh memory is slow enough to be worth sharing."""
    starts = np.cumsum([0, *(block.nnz for block in blocks)])
    values, indices = np.empty(starts[-1]), np.empty(starts[-1], np.int32)

    def fill(i: int) -> None:
        part = slice(starts[i], starts[i + 1])
        values[part], indices[part] = blocks[i].data, blocks[i].indices

    run_in_place(fill, range(len(blocks)), n_jobs)
    ends = np.append(0, np.concatenate([np.diff(block.indptr) for block in blocks]).cumsum())
    return sparse.csr_matrix((values, indices, ends), (len(ends) - 1, blocks[0].shape[1]))


def _sparse(rows: Floats, columns: Ints, p: int) -> sparse.csr_matrix:
    from ldviz.solvers.kernels.packing import nonzeros

    parts = nonzeros(np.ascontiguousarray(rows), columns.astype(np.int32))
    return sparse.csr_matrix(parts, (len(rows), p))
