"""Progress bars, and what importing the package costs."""

import gc
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from ldviz.runtime import progress
from tests.reference import simulate


@pytest.mark.parametrize(
    ("setting", "terminal", "shown"),
    [(True, False, True), (False, True, False), ("auto", False, False), ("auto", True, True)],
)
def test_bars_follow_the_setting_and_the_terminal(capsys, monkeypatch, setting, terminal, shown):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    simulate().distill(n_refits=3, t=1, progress=setting)
    assert (" of 6): " in capsys.readouterr().err) == shown


def test_one_bar_only_moves_forward_through_the_stages_of_a_call(monkeypatch):
    readings, update = [], progress._Job.update
    monkeypatch.setattr(
        progress._Job, "update", lambda job: (update(job), readings.append(job.read()))
    )
    simulate().distill(n_refits=3, progress=False)
    shares = [reading.share for reading in readings]
    assert shares == sorted(shares)
    assert shares[-1] > 0.9
    assert "Refits (step 5 of 7)" in {reading.title for reading in readings}


def test_a_long_wait_gets_its_time_left_and_advice(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(progress, "time", clock)
    stages = [progress.Stage(("First",), 1), progress.Stage(("Second",), 3, advice="Do less.")]
    with progress.showing_progress(False, stages), progress.progress_bar("First", 2) as job:
        job.update()
        clock.monotonic = lambda: 1.0
        assert job.read()[1:] == (1 / 8, 1, 7, "")
        clock.monotonic = lambda: 30.0
        assert (job.read().times, job.read().advice) == (
            "30 s so far, about 4 min left",
            "Do less.",
        )


@pytest.mark.parametrize("was_collecting", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was_even_if_it_fails(was_collecting):
    import numba

    from ldviz.solvers.kernels.active_set import take_largest

    (gc.enable if was_collecting else gc.disable)()
    try:
        with pytest.raises(numba.TypingError):
            numba.njit(take_largest.py_func)(1.0, 0.0)
        assert gc.isenabled() == was_collecting
    finally:
        gc.enable()


def test_the_bar_says_so_while_a_kernel_is_compiled_and_not_for_a_users_own_function():
    import numba

    from ldviz.solvers.kernels.active_set import take_largest

    titles = []

    class Reader(numba.core.event.Listener):
        def on_start(self, event):
            titles.append(job.read().title)

        def on_end(self, event):
            pass

    with (
        progress.progress_bar("Work", 1) as job,
        numba.core.event.install_listener("numba:compile", Reader()),
    ):
        numba.njit(lambda: 1)()
        numba.njit(take_largest.py_func)(np.ones(2), 0.0)
        titles.append(job.read().title)
    assert titles[0] == titles[-1] == "Work"
    assert titles[1].startswith("Compiling")


def test_importing_ldviz_loads_no_heavy_package():
    heavy = "{'xgboost', 'numba', 'altair', 'torch', 'anywidget'}"
    code = f"import sys; from ldviz import *; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
