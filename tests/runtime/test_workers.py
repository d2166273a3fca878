import threading

import pytest

from ldviz.runtime.workers import run_tasks


def test_two_jobs_run_side_by_side_on_two_threads():
    together = threading.Barrier(2, timeout=30)

    def work(_shared, _task):
        together.wait()
        return threading.get_ident()

    assert len(set(run_tasks(work, None, range(8), n_jobs=2, title=""))) == 2


def test_a_lone_task_starts_no_thread():
    found = run_tasks(lambda *_: threading.get_ident(), None, [1], n_jobs=2, title="")
    assert found == [threading.get_ident()]


def test_a_failure_is_raised_once_running_tasks_have_ended_and_no_more_begin():
    started, raised = threading.Event(), threading.Event()
    begun, ended = [], []

    def work(_, task):
        begun.append(task)
        if task == 0:
            started.wait(30)
            raise KeyError("first")
        started.set()
        raised.wait(0.3)  # cut short only if the error overtakes this task
        ended.append(task)

    with pytest.raises(KeyError, match="first"):
        run_tasks(work, None, range(20), n_jobs=2, title="")
    at_the_error = list(ended)
    raised.set()
    assert (sorted(begun), at_the_error) == ([0, 1], [1])


def test_an_interrupt_that_numba_has_wrapped_is_still_an_interrupt():
    def interrupted(_shared, _task):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    with pytest.raises(KeyboardInterrupt):
        run_tasks(interrupted, None, [1, 2], n_jobs=1, title="Work")
