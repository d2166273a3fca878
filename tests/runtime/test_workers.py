import threading

import pytest

from ldviz.runtime.workers import run_tasks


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
