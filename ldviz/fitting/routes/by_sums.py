"""The route for squared error on a narrow table.

A query's fit and all its refits need only a few weighted sums over the training rows, its
`Moments`. Under a locality on a line, a `GaussTransform` gives those without a pass over the rows.

Fits and refits are 11 times as fast as by the general route on abalone, and 3.6 times on infrared
thermography.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldviz.fitting.locality import effective_size
from ldviz.fitting.queries import Queries
from ldviz.fitting.routes.base import LARGEST_TASK, TASK_WORK, Route, solving_work, whole_blocks
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Draws, Solved, Task
from ldviz.runtime.arrays import Floats
from ldviz.runtime.weights import or_ones
from ldviz.runtime.workers import one_thread
from ldviz.solvers.gauss_transform import GaussTransform
from ldviz.solvers.moments import Moments, moment_rows
from ldviz.solvers.penalties import Penalty

# The transform's error is absolute, about 1e-13 for each row. So a query is summed row by row
# unless its neighbours weigh as much as this many rows at no distance, and this many times what is
# subtracted for its left-out rows. It was set by judgement.
_LEAST_TOTAL_WEIGHT = 4.0
# The most weights (8 MB) to hold while summing row by row.
_WEIGHTS_AT_ONCE = 2**20
# Queries are solved in batches whose sums fit in the processor's cache (1 MB), but at least four
# at a time: with fewer, threads spend their time waiting for the GIL.
_CACHED_ENTRIES, _FEWEST_AT_ONCE = 2**17, 4


class BySums(Route):
    def sum_draws(self, student: Student, z: Floats) -> Moments | None:
        return student.cached(_SummedRows.of).at_nodes(z[:, :-1])

    def task_size(self, student: Student, penalty: Penalty, n_draws: int) -> int:
        (n, p), transform = student.design.x.shape, student.cached(_SummedRows.of).transform
        n_summed = n if transform is None else len(transform.nodes)
        work = solving_work(penalty, p, n_draws) + n_summed * p * (p + n_draws)
        size = int(min(TASK_WORK / work, LARGEST_TASK))
        return max(size, 1) if transform is None else whole_blocks(size, penalty)

    def solve(self, student: Student, task: Task, draws: Draws, prepared: Any) -> Iterator[Solved]:
        summed, z = student.cached(_SummedRows.of), draws.z
        moments, n_eff = summed.sums(student, task.queries, draws)
        width = summed.rows.shape[1]
        size = max(_FEWEST_AT_ONCE, _CACHED_ENTRIES // (width * (width + len(z))))
        for part in (slice(begin, begin + size) for begin in range(0, len(task.x), size)):
            anchors = moment_rows(task.x[part], task.queries.teacher[part] - summed.centre)
            anchored = moments.take(part).plus(
                anchors, student.anchor_weights(n_eff[part]), z[:, -1]
            )
            tau = student.noise_scales(task.t, n_eff[part])
            coef, intercept, violation = anchored.solve(
                task.penalty, tau, task.starts.coef[part], student.tolerance
            )
            intercept += summed.centre
            yield Solved(np.arange(width - 2), coef, intercept, violation, n_eff[part])


@dataclass(frozen=True, eq=False)
class _SummedRows:
    """The training rows, ready to be summed for any query.

    Attributes
    ----------
    rows
        ``(1, x, y − centre)``. An outcome far from zero would lose its digits in the residuals.
    row_weights
        The user's weights, or ones.
    transform
        ``None`` if the rows must be summed one by one for each query.
    second, squares
        At the transform's nodes: the sums of the rows' weighted outer products, and of their
        squared weights.
    """

    rows: Floats
    centre: float
    row_weights: Floats
    transform: GaussTransform | None = None
    second: Floats | None = None
    squares: Floats | None = None

    @classmethod
    def of(cls, student: Student) -> "_SummedRows":
        centre, weights = float(student.y.mean()), or_ones(student.row_weights, len(student.y))
        rows = moment_rows(student.design.x, student.y - centre)
        if not student.locality.is_on_a_line:
            return cls(rows, centre, weights)
        transform = GaussTransform.of(student.neighbours.points[:, 0])
        if not transform.pays(rows.shape[1]):
            return cls(rows, centre, weights)
        with one_thread():
            second = transform.gather(weights[:, None] * rows, rows)
            squares = transform.gather(weights[:, None], weights[:, None])
        return cls(rows, centre, weights, transform, second, squares)

    def at_nodes(self, z: Floats) -> Moments | None:
        """The moments at the transform's nodes for the draws ``z``, if there is a transform."""
        if self.transform is None or self.second is None:
            return None
        if not z.any():  # A plain fit has no noise to sum.
            return Moments(self.second, np.zeros((len(self.second), len(z), self.rows.shape[1])))
        rooted = np.sqrt(self.row_weights)[:, None] * self.rows
        return Moments(self.second, self.transform.gather(z.T, rooted))

    def sums(self, student: Student, queries: Queries, draws: Draws) -> tuple[Moments, Floats]:
        """Each query's moments over the training rows, and its ``n_eff``."""
        m, (n, width), z = len(queries), self.rows.shape, draws.z[:, :-1]
        if draws.sums is None:
            moments = Moments(np.empty((m, width, width)), np.empty((m, len(z), width)))
            n_eff = np.full(m, np.nan)
        else:
            moments, n_eff = self._by_nodes(student, queries, draws.sums, z)
        missing, size = np.flatnonzero(np.isnan(n_eff)), max(1, _WEIGHTS_AT_ONCE // n)
        for part in (missing[begin : begin + size] for begin in range(0, len(missing), size)):
            weights = student.weights(queries.take(part))
            found = Moments.of(self.rows, weights, z)
            moments.second[part], moments.random[part] = found.second, found.random
            n_eff[part] = effective_size(weights)
        return moments, n_eff

    def _by_nodes(
        self, student: Student, queries: Queries, at_nodes: Moments, z: Floats
    ) -> tuple[Moments, Floats]:
        """As `sums`, by the transform. ``n_eff`` is NaN for a query that it cannot serve.

        The nodes hold all the training rows, so a query's left-out rows are subtracted again.
        """
        assert self.transform is not None
        assert self.squares is not None
        positions, m = student.locality.points(queries)[:, 0], len(queries)
        left_out = student.neighbours.training.left_out(queries)
        gaps = positions[left_out.queries] - self.transform.positions[left_out.rows]
        unwanted = self.row_weights[left_out.rows] * np.exp(-(gaps**2))
        all_unwanted = np.bincount(left_out.queries, unwanted, m)

        weights = self.transform.weights(positions)
        total = self.transform.total(weights, at_nodes.second) - all_unwanted
        squares = self.transform.total(weights**2, self.squares)
        squares -= np.bincount(left_out.queries, unwanted**2, m)
        is_too_light = ~(total >= _LEAST_TOTAL_WEIGHT * np.maximum(all_unwanted, 1))
        total[is_too_light], squares[is_too_light] = 1.0, np.nan

        moments = at_nodes.combined(weights / total[:, None])
        moments.remove(left_out, self.rows, unwanted / total[left_out.queries], z)
        return moments, total**2 / squares
