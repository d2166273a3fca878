"""Local fits and refits for any number of queries, shared out among workers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ldviz.fitting.forecasts import Forecasts
from ldviz.fitting.local_problems import solve_task
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.stations import Stations
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Answer, Draws, Task
from ldviz.runtime.arrays import Bools, Floats, as_dense
from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.solvers.blocks import BLOCK, LARGE_BLOCK
from ldviz.solvers.penalties import ElasticNet, Penalty

# Rough counts of multiplications, which keep a task to some tens of milliseconds.
_BATCH_WORK = 1e8
_NEWTON_WORK = 1e7
_WEIGHTS_OF_A_TASK, _ROUGH_WEIGHTS = 2**23, 2**25
_LARGEST_TASK, _STATIONS_TASK, _EFFECTS_TASK = 10 * BLOCK, 5 * BLOCK, 3 * BLOCK


@dataclass(frozen=True, eq=False)
class LocalSolver:
    """The local problems of ``queries``, at the student's ``λ`` or at ``lam``."""

    student: Student
    queries: Queries
    lam: float | None = None

    @property
    def penalty(self) -> Penalty:
        penalty = self.student.global_fit.penalty
        return penalty if self.lam is None else penalty.at(self.lam)

    def fit(self) -> tuple[LocalFits, list[str]]:
        """The unperturbed fits, with a note if any has not converged."""
        student, m = self.student, len(self.queries)
        n, p = student.training.x.shape
        check_memory(
            32.0 * m * p, f"The local models of {m:,} queries", "Fit fewer queries at a time."
        )
        start = student.global_fit
        n_eff = np.full(m, student.effective_rows)
        starts = LocalFits(np.broadcast_to(start.coef, (m, p)), np.full(m, start.intercept), n_eff)
        if student.reverted and self.queries.own_rows is None and self.lam is None:
            return replace(starts, coef=starts.coef.copy()), []
        answer = self.solve(Draws.prepare(student, np.zeros((1, n + 1))), 0.0, starts, "Local fits")
        if not np.isfinite(answer.linear).all():
            raise ValueError(
                Message(
                    "A local model has no finite solution, as happens when a neighbourhood's "
                    "classes are separable or a query is extreme. Give a larger {lam}, or check "
                    "the queries."
                )
            )
        coef = as_dense(answer.coef)
        if (rotation := student.design.rotation) is not None:
            with one_thread():
                coef = rotation.expand(coef[:, None], self.own_axes[:, None])[:, 0]
        notes = convergence_notes(student, answer.violation, "local fits")
        return LocalFits(coef, answer.intercept[:, 0], answer.n_eff, answer.gradient), notes

    def solve(
        self, draws: Draws, t: float, starts: LocalFits, title: str, keep: Bools | bool = True
    ) -> Answer:
        """Solve for every query and draw, and ``keep`` the coefficients of some or all.

        Those are in the solver's coordinates.
        """
        student, x = self.student, self.reduce(self.queries.x)
        stations: Stations | Forecasts | None = None
        if t and Forecasts.serve(student):
            stations = Forecasts.around(student, self.queries, self.penalty, draws.z, t)
        elif Stations.serve(student):
            stations = Stations.around(student, self.queries, self.penalty, draws.z if t else None)
        starts = replace(starts, coef=self.reduce(starts.coef))
        whole = Task(self.queries, x, starts, self.penalty, t, np.broadcast_to(keep, len(x)))
        size, n_jobs = self._task_size(draws), student.settings.n_jobs
        tasks = [whole.take(slice(begin, begin + size)) for begin in range(0, len(x), size)]
        shared = student, draws, stations
        answers = run_tasks(solve_task, shared, tasks, n_jobs=n_jobs, title=title)
        return Answer.joined(answers, n_jobs)

    @cached_property
    def own_axes(self) -> Floats:
        """For ridge on wide data, the axis that each query adds to the training rows' span."""
        assert self.student.design.rotation is not None
        with one_thread():
            return self.student.design.rotation.own_axes(self.queries.x)

    def reduce(self, vectors: Floats) -> Floats:
        """One vector for each query, in the solver's coordinates."""
        if (rotation := self.student.design.rotation) is None:
            return vectors
        with one_thread():
            return rotation.reduce(vectors, self.own_axes)

    def _task_size(self, draws: Draws) -> int:
        (n, p), n_draws = self.student.design.x.shape, len(draws.z)
        if self.student.locality.effects is not None:
            return _EFFECTS_TASK
        is_quick = isinstance(self.penalty, ElasticNet)
        work = (20 if is_quick else 2_000) * p * p * n_draws
        if Stations.serve(self.student):
            if n_draws == 1 and self.student.rough_rows is not None and is_quick:
                return LARGE_BLOCK * int(np.clip(_ROUGH_WEIGHTS // (LARGE_BLOCK * n), 1, 2))
            size = int(min(_BATCH_WORK / work, _WEIGHTS_OF_A_TASK / n, _STATIONS_TASK))
        elif self.student.summed is None:
            return int(np.clip(_NEWTON_WORK / (n * p * (n_draws + 20)), 1, _LARGEST_TASK))
        else:
            summed = n if draws.at_nodes is None else len(draws.at_nodes)
            size = int(min(_BATCH_WORK / (work + summed * p * (p + n_draws)), _LARGEST_TASK))
            if draws.at_nodes is None:
                return max(size, 1)
        # Part of a block costs as much as a whole one, which is little beside a slow penalty.
        return size // BLOCK * BLOCK or (BLOCK if is_quick else max(size, 1))


def convergence_notes(student: Student, violation: Floats, what: str) -> list[str]:
    """Warn about fits that did not get within the tolerance of their minimum."""
    short = ~(violation <= student.tolerance)
    if not short.any():
        return []
    return [
        warn(
            Message(
                "{:,} of {:,} {} did not converge to tol={:g}, so their coefficients are "
                "approximate. Look for extreme values among the queries, or use a larger tol or "
                "{lam}.",
                short.sum(),
                short.size,
                what,
                student.settings.tol,
            )
        )
    ]
