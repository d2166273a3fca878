"""Local fits and refits for any number of queries, shared out among workers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ldviz.fitting.copied_features import without_copies
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.routes.table import route_of
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Answer, Draws, Task
from ldviz.runtime.arrays import Bools, Floats, as_dense
from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.solvers.penalties import Penalty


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

    @cached_property
    def x(self) -> Floats:
        """The queries' features as the fits read them."""
        return without_copies(self.queries.x, self.student.is_copy)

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
        answer = self.solve(prepare_draws(student, np.zeros((1, n + 1))), 0.0, starts, "Local fits")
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
        """Solve for every query and draw, at noise ``t``, beginning at the fits in ``starts``.

        The answer has coefficients only for the queries to ``keep``. They are in the solver's
        coordinates, which are the features themselves unless the design has a rotation.
        """
        student, route, x = self.student, route_of(self.student), self.reduce(self.x)
        starts = replace(starts, coef=self.reduce(starts.coef))
        whole = Task(self.queries, x, starts, self.penalty, t, np.broadcast_to(keep, len(x)))
        size, n_jobs = route.task_size(student, self.penalty, len(draws.z)), student.settings.n_jobs
        tasks = [whole.take(slice(begin, begin + size)) for begin in range(0, len(x), size)]
        shared = student, draws, route.prepare(student, whole, draws.z)
        answers = run_tasks(solve_task, shared, tasks, n_jobs=n_jobs, title=title)
        return Answer.joined(answers)

    @cached_property
    def own_axes(self) -> Floats:
        """For ridge on wide data, the axis that each query adds to the training rows' span."""
        assert self.student.design.rotation is not None
        with one_thread():
            return self.student.design.rotation.own_axes(self.x)

    def reduce(self, vectors: Floats) -> Floats:
        """One vector for each query, in the solver's coordinates."""
        if (rotation := self.student.design.rotation) is None:
            return vectors
        with one_thread():
            return rotation.reduce(vectors, self.own_axes)


def prepare_draws(student: Student, z: Floats) -> Draws:
    """The draws ``z``, with the sums over the training rows that the student's route needs."""
    with one_thread():
        return Draws(z, route_of(student).sum_draws(student, z))


def solve_task(shared: tuple[Student, Draws, Any], task: Task) -> Answer:
    """A worker's part: solve one task's queries, and keep what is wanted of their answers."""
    student, draws, prepared = shared
    route, answers, done = route_of(student), [], 0
    for solved in route.solve(student, task, draws, prepared):
        own = task.take(slice(done, done + len(solved.coef)))
        answers.append(Answer.of(solved, own, as_sparse=route.is_sparse(student)))
        done += len(solved.coef)
    return Answer.joined(answers)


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
