"""Running independent tasks through joblib: on threads, unless the user chose a back end."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

from ldviz.runtime.cluster import send_ahead
from ldviz.runtime.progress import progress_bar

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")


def run_tasks(
    function: Callable[[Shared, Task], Answer],
    shared: Shared,
    tasks: Sequence[Task],
    *,
    n_jobs: int | None,
    title: str,
) -> list[Answer]:
    """Return ``function(shared, task)`` for every task, in order, with a progress bar.

    Each task runs its numerical libraries on one thread, so that rounding does not depend on
    the number of workers. On a Dask cluster, ``shared`` travels once to each worker; of a tuple,
    a part that an earlier call sent does not travel again.
    """
    answers = []
    is_tuple = type(shared) is tuple
    parts: Any = shared if is_tuple else [shared]
    if n_jobs != 1:
        parts = [send_ahead(part) for part in parts]
    with one_thread(), progress_bar(title, len(tasks)) as bar:
        calls = (delayed(_run)(function, task, is_tuple, *parts) for task in tasks)
        form = "generator" if get_active_backend()[0].supports_return_generator else "list"
        parallel = Parallel(n_jobs=n_jobs, prefer="threads", return_as=form)
        for answer in parallel(calls):
            answers.append(answer)
            bar.update()
    return answers


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread."""
    with _controller(len(sys.modules)).limit(limits=1):
        yield


def _run(function: Callable[[Any, Any], Answer], task: Any, is_tuple: bool, *parts: Any) -> Answer:
    with one_thread():
        return function(parts if is_tuple else parts[0], task)


@lru_cache(maxsize=1)
def _controller(n_modules: int) -> ThreadpoolController:
    """Finding the libraries is slow, so look again only after an import may have added one."""
    return ThreadpoolController()
