"""The interface of a route: one way to solve the local fits and refits of a training set."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Draws, Solved, Task
from ldviz.runtime.arrays import Floats
from ldviz.solvers.blocks import BLOCK
from ldviz.solvers.moments import Moments
from ldviz.solvers.penalties import ElasticNet, Penalty

# Up to so many features, a dense array of refits takes about as little room as a sparse one.
_DENSE_COLUMNS = 64

# The sizes of tasks were tuned to take some tens of milliseconds each: long enough to hide the
# cost of handing one out, and short enough to keep every worker busy. They change no result.
#: The most queries in a task.
LARGEST_TASK = 10 * BLOCK
#: Roughly how many multiplications a task should take, if its queries are solved together.
TASK_WORK = 1e8


class Route(ABC):
    """One way to solve the local problems.

    `LocalSolver` calls `sum_draws` and `prepare` once, and then `solve` for each task.

    A route keeps nothing itself. What it works out from the training rows goes in
    ``student.cached``, so that a worker on another machine is sent those rows only once.
    """

    def sum_draws(self, student: Student, z: Floats) -> Moments | None:
        """Any sums over the training rows that all queries share, for the draws ``z``."""
        return None

    def prepare(self, student: Student, whole: Task, z: Floats) -> Any:
        """Any work that the queries of ``whole`` share. Each of its tasks gets the result."""
        return None

    @abstractmethod
    def task_size(self, student: Student, penalty: Penalty, n_draws: int) -> int:
        """How many queries to give a worker at a time."""

    @abstractmethod
    def solve(self, student: Student, task: Task, draws: Draws, prepared: Any) -> Iterator[Solved]:
        """The answers for the task's queries in order, any number of queries at a time."""

    def is_sparse(self, student: Student) -> bool:
        """Whether so many coefficients are zero that refits are kept as a sparse matrix."""
        is_many = student.design.x.shape[1] > _DENSE_COLUMNS
        return is_many and not student.global_fit.penalty.is_ridge


def solving_work(penalty: Penalty, n_features: int, n_draws: int) -> float:
    """Roughly the multiplications that one query's draws take, once it has its Gram matrix."""
    return (20 if isinstance(penalty, ElasticNet) else 2_000) * n_features**2 * n_draws


def whole_blocks(size: int, penalty: Penalty) -> int:
    """A task's size, rounded down to whole blocks, since part of one costs as much as all of it.

    Beside a slow penalty that cost is small, so there a task may be less than a block.
    """
    return size // BLOCK * BLOCK or (BLOCK if isinstance(penalty, ElasticNet) else max(size, 1))
