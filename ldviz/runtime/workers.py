"""Running independent tasks through joblib: on threads, unless the user chose a back end."""

import pickle
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from sklearn import config_context, get_config
from threadpoolctl import ThreadpoolController

from ldviz.runtime.progress import progress_bar

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")

# What has been sent to the workers of a Dask cluster, and its handle there.
_sent: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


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

    If a task fails, no more are begun, and its error is raised once those under way have ended.
    A thread that is left inside a native library can abort the process when it exits.
    """
    answers = []
    batch = _Batch(function, is_tuple=type(shared) is tuple, config=get_config())
    parts: Any = shared if batch.is_tuple else [shared]
    # Starting workers and polling them would take longer than one small task.
    if n_jobs == 1 or len(tasks) == 1:
        parallel = Parallel(n_jobs=1, backend="sequential", return_as="generator")
    else:
        parts = [_send_ahead(part) for part in parts]
        form = "generator" if get_active_backend()[0].supports_return_generator else "list"
        parallel = Parallel(n_jobs=n_jobs, prefer="threads", return_as=form)
    with one_thread(), progress_bar(title, len(tasks)) as bar:
        # A task travels in a tuple, since joblib would scatter a bare array to one Dask worker.
        calls = (delayed(_run)(batch, (task,), *parts) for task in tasks if not batch.has_failed)
        for answer in parallel(calls):
            batch.has_failed |= isinstance(answer, _Failure)  # Other processes set only a copy's.
            answers.append(answer)
            bar.update()
    for answer in answers:
        if isinstance(answer, _Failure):
            raise answer.error
    return answers


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread."""
    with _controller(len(sys.modules)).limit(limits=1):
        yield


@dataclass(eq=False)
class _Batch:
    """What the tasks of one call have in common. scikit-learn's ``config`` is local to a thread."""

    function: Callable[[Any, Any], Any]
    is_tuple: bool
    config: dict[str, Any]
    has_failed: bool = False


@dataclass(frozen=True)
class _Failure:
    error: Exception


def _send_ahead(value: Any) -> Any:
    """Under joblib's Dask back end, a handle to a copy on every worker; otherwise ``value``.

    Left to itself, joblib scatters one copy to one worker, and the work is lost if that stops. Here
    the value is the result of a task, which the scheduler runs again if its last copy is lost.
    """
    client = getattr(get_active_backend()[0], "client", None)
    if client is None:
        return value
    try:
        handle, lasting = _sent.get(value), True
    except TypeError:  # Arrays and numbers cannot be keys, so they are sent for this call alone.
        handle, lasting = None, False
    if handle is None or handle.client is not client or handle.status in ("error", "cancelled"):
        handle = _place(client, value)
    if lasting:
        _sent[value] = handle
    return handle


def _place(client: Any, value: Any) -> Any:
    """Make ``value`` on one worker, and have every other fetch it so that all will take tasks."""
    import cloudpickle
    from distributed import fire_and_forget

    with warnings.catch_warnings():  # Dask's advice is to scatter, which cannot survive a loss.
        warnings.filterwarnings("ignore", "Sending large graph")
        handle = client.submit(pickle.loads, cloudpickle.dumps(value), pure=False)
    for worker in client.nthreads():  # Waiting for these could block the thread that one needs.
        fetch = client.submit(id, handle, workers=[worker], allow_other_workers=True, pure=False)
        fire_and_forget(fetch)
    return handle


def _run(batch: _Batch, wrapped: tuple[Any], *parts: Any) -> Any:
    if batch.has_failed:
        return None
    try:
        with one_thread(), config_context(**batch.config):
            return batch.function(parts if batch.is_tuple else parts[0], *wrapped)
    except Exception as error:
        batch.has_failed = True
        if isinstance(error.__cause__, KeyboardInterrupt):  # numba wraps it in a SystemError.
            raise error.__cause__ from None
        return _Failure(error)


# CPython keeps its frames in chunks of 16 kB, and asks the system for a chunk anew at every call
# that crosses into it. numba's compiler crossed those edges so often that it added up to a third to
# a first call. A frame of 512 kB gets a chunk of twice that size, whose other half then holds all
# the calls of the task. Pages that are never touched cost nothing.
_run.__code__ = _run.__code__.replace(co_stacksize=2**16)


@lru_cache(maxsize=1)
def _controller(n_modules: int) -> ThreadpoolController:
    """Finding the libraries is slow, so look again only after an import may have added one."""
    return ThreadpoolController()
