"""A real Dask cluster of two processes on loopback."""

import os
import signal
from contextlib import nullcontext
from multiprocessing import parent_process
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz.fitting.student import Student
from ldviz.runtime import workers
from tests.estimates.tables import drawn, straight, table
from tests.reference import simulate

distributed = pytest.importorskip("distributed", reason="the [dask] extra is absent")

# Run in each worker before it starts. Dask otherwise looks for its address by a route to a
# public one.
LOOPBACK_ONLY = """
import distributed.utils
distributed.utils._get_ip = lambda *args, **kwargs: "127.0.0.1"
"""


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *args, **kwargs: "127.0.0.1")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            preload=[LOOPBACK_ONLY],
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_dask_gives_the_same_result_and_gets_the_training_data_once(client, monkeypatch):
    X, y = (part[::3] for part in ldviz.datasets.load_auto_mpg())
    expected = ldviz.distill(X, y, n_refits=10, n_jobs=1)
    sent, get_state = [], Student.__getstate__
    monkeypatch.setattr(Student, "__getstate__", lambda self: sent.append(1) or get_state(self))
    with joblib.parallel_config(backend="dask"):
        models = ldviz.distill(X, y, n_refits=10)
    assert len(sent) == 1
    pd.testing.assert_frame_equal(models.stability_table(), expected.stability_table(), atol=1e-9)
    pd.testing.assert_series_equal(models.subgroups.labels, expected.subgroups.labels)


def test_estimates_run_on_the_cluster_and_are_those_of_one_process(client):
    X = table(200)
    y = drawn("continuous", line := straight(X))
    expected, models = (
        ldviz.distill(X, y, teacher="precomputed", teacher_input=line, n_refits=0, n_jobs=n_jobs)
        for n_jobs in (1, -1)
    )
    with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as stream:
        estimates = models.estimates()
    assert stream.data
    pd.testing.assert_frame_equal(estimates, expected.estimates(), check_exact=True)


def test_the_result_is_the_same_when_a_worker_is_stopped_midway(client, monkeypatch):
    case = simulate(n=100, p=2000, m=24)
    expected, models = (case.distill(lam=0.05, n_jobs=n_jobs) for n_jobs in (1, -1))
    expected = expected.randomize(40, 1.0)
    victim, finished = next(iter(client.run(os.getpid).values())), []

    def bar_that_stops_a_worker(title, total):
        def update():
            finished.extend([total] if title == "Refits" else [])
            if len(finished) == 3:
                os.kill(victim, signal.SIGKILL)

        return nullcontext(SimpleNamespace(update=update))

    monkeypatch.setattr(workers, "progress_bar", bar_that_stops_a_worker)
    with joblib.parallel_config(backend="dask"):
        models = models.randomize(40, 1.0)
    assert len(finished) == 24
    # The scheduler may still list the dead worker.
    assert victim not in client.run(os.getpid, on_error="ignore").values()
    for query in range(24):
        np.testing.assert_allclose(models.refit_coef(query), expected.refit_coef(query), atol=1e-9)


class Fuse:
    """Travels with the data, and stops the first worker that unpacks them."""

    def __init__(self, record, has_travelled=False):
        self.record = record
        if has_travelled and parent_process() and not record.exists():
            record.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)

    def __reduce__(self):
        return Fuse, (self.record, True)


@pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
def test_the_result_is_the_same_when_a_worker_stops_as_data_are_sent(client, tmp_path):
    case, record = simulate(n=100, p=4, m=1000), tmp_path / "victim"
    expected, models = (case.distill(lam=0.05, n_jobs=n_jobs) for n_jobs in (1, -1))
    vars(models._result.student)["fuse"] = Fuse(record)
    before = set(client.run(os.getpid).values())
    with joblib.parallel_config(backend="dask"):
        models = models.randomize(20, 1.0)
    assert int(record.read_text()) in before - set(client.run(os.getpid).values())
    pd.testing.assert_frame_equal(
        models.stability_table(), expected.randomize(20, 1.0).stability_table(), atol=1e-9
    )
