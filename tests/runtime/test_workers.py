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
