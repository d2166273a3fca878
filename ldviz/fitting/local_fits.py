"""Local fits and refits for any number of queries, shared out among workers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ldviz.fitting.local_problems import Answer, Draws, Task, solve_task
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats, as_dense
from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.solvers.penalties import ElasticNet, Penalty

# Rough counts of multiplications, which keep a task to some tens of milliseconds.
_BATCH_WORK = 1e8
_NEWTON_WORK = 1e7
_LARGEST_TASK = 256
_EFFECTS_TASK = 64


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
        starts = LocalFits(
            np.broadcast_to(start.coef, (m, p)), np.full(m, start.intercept), np.full(m, float(n))
        )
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
        assert answer.coef is not None
        coef = as_dense(answer.coef)
        if (rotation := student.design.rotation) is not None:
            with one_thread():
                coef = rotation.expand(coef[:, None], self.own_axes[:, None])[:, 0]
        notes = convergence_notes(student, answer.violation, "local fits")
        return LocalFits(coef, answer.intercept[:, 0], answer.n_eff), notes

    def solve(
        self, draws: Draws, t: float, starts: LocalFits, title: str, *, keep_coef: bool = True
    ) -> Answer:
        """Solve for every query and draw. Coefficients are in the solver's coordinates."""
        student, x = self.student, self.reduce(self.queries.x)
        starts = replace(starts, coef=self.reduce(starts.coef))
        size = self._task_size(draws)
        parts = [slice(begin, begin + size) for begin in range(0, len(x), size)]
        tasks = [
            Task(
                queries=self.queries.take(part),
                x=x[part],
                starts=starts.take(part),
                penalty=self.penalty,
                t=t,
                keep_coef=keep_coef,
            )
            for part in parts
        ]
        answers = run_tasks(
            solve_task, (student, draws), tasks, n_jobs=student.settings.n_jobs, title=title
        )
        blocks, *arrays = zip(*answers, strict=True)
        coef = None
        if keep_coef:
            coef = sparse.vstack(blocks, "csr") if sparse.issparse(blocks[0]) else np.vstack(blocks)
        return Answer(coef, *map(np.concatenate, arrays))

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
        if draws.rows is None:
            return int(np.clip(_NEWTON_WORK / (n * p * (n_draws + 20)), 1, _LARGEST_TASK))
        summed = n if draws.transform is None else 4 * len(draws.transform.nodes)
        per_draw = 50 if isinstance(self.penalty, ElasticNet) else 2_000
        work = p * (summed * (p + n_draws) + per_draw * p * n_draws)
        return int(np.clip(_BATCH_WORK / work, 1, _LARGEST_TASK))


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
