"""The general route: each query's problem is stated in full, and solved on its own."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ldviz.fitting.locality import effective_size
from ldviz.fitting.routes.base import LARGEST_TASK, Route
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Draws, Solved, Task
from ldviz.runtime.arrays import Floats
from ldviz.solvers.dispatch import solve
from ldviz.solvers.external import solve_adelie
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem

# A task reads about this many entries of the training matrix. Each draw reads it once, and a
# plain fit about twenty times.
_TASK_ENTRIES, _PASSES_OF_A_FIT = 1e7, 20


class OneByOne(Route):
    """It serves any outcome, penalty and locality. The other routes are quicker special cases."""

    def task_size(self, student: Student, penalty: Penalty, n_draws: int) -> int:
        entries = student.design.x.size * (n_draws + _PASSES_OF_A_FIT)
        return int(np.clip(_TASK_ENTRIES / entries, 1, LARGEST_TASK))

    def solve(self, student: Student, task: Task, draws: Draws, prepared: Any) -> Iterator[Solved]:
        return (solve_one(student, task, i, draws.z) for i in range(len(task.x)))


def solve_one(student: Student, task: Task, i: int, z: Floats) -> Solved:
    """Solve the problem of the task's query ``i`` once for each draw in ``z``."""
    weights, tol = student.weights(task.queries.take(slice(i, i + 1))), student.tolerance
    n_eff = effective_size(weights)
    problem = Problem(
        student.design,
        student.y,
        weights[0],
        task.x[i],
        target=task.queries.teacher[i],
        anchor=student.anchor_weights(n_eff)[0],
        tau=student.noise_scales(task.t, n_eff)[0],
    )
    if student.settings.solver == "adelie":
        fit = solve_adelie(problem, task.penalty, z, tol)
    else:
        start = task.starts.coef[i], task.starts.intercept[i]
        fit = solve(problem, student.outcome.loss, task.penalty, z, start, tol)
    return Solved(fit.columns, fit.coef[None], fit.intercept[None], fit.violation[None], n_eff)
