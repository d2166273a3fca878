"""Work that is too large, interrupted or failing. Saved files are covered with the storage."""

import gzip
import itertools
import os
import signal
import threading

import numpy as np
import pytest
from scipy import sparse

import ldviz
from ldviz.data.files import contents as file_contents
from ldviz.fitting import local_fits
from ldviz.runtime import memory

pytestmark = pytest.mark.filterwarnings("ignore:.*a small n_eff")


def test_a_sparse_table_too_large_to_make_dense_is_refused_with_its_size(fit):
    huge = sparse.coo_array((80, 10**11))
    with pytest.raises(ValueError, match=r"would take 64,000\.0 GB.* Keep fewer rows or columns"):
        fit(huge)


def test_too_many_refits_are_refused_with_the_size_and_a_way_out(fit, X):
    with pytest.raises(ValueError, match=r"would take [\d,.]+ GB.* Use a smaller n_refits"):
        fit(X, n_refits=10**12)


def test_too_many_refits_are_refused_before_the_teacher_is_fitted(fit, X):
    class Slow:
        def fit(self, X, y):
            pytest.fail("The teacher was fitted first.")

        predict = fit

    with pytest.raises(ValueError, match="Use a smaller n_refits"):
        fit(X, teacher=Slow(), n_refits=10**12)


def test_a_table_too_large_for_this_machine_is_refused_with_the_limit(fit, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**6)
    with pytest.raises(ValueError, match=r"would take 3\.2 MB.* is 1\.0 MB.* Keep fewer"):
        fit(np.random.default_rng(0).normal(size=(80, 5_000)))


def test_a_file_that_expands_past_the_limit_is_refused_with_a_way_out(tmp_path, monkeypatch):
    monkeypatch.setattr(file_contents, "LARGEST_FILE", 10**6)
    (path := tmp_path / "large.csv.gz").write_bytes(gzip.compress(b"a,b\n" + b"1,2\n" * 500_000))
    with pytest.raises(ValueError, match=r"2\.0 MB once unpacked.* limit is 1\.0 MB\. Save fewer"):
        ldviz.read_table(path)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_stops_a_fit_and_leaves_the_next_one_sound(fit, X, monkeypatch, n_jobs):
    expected, solve_task = fit(X).coef, local_fits.solve_task
    started, noticed = itertools.count(), threading.Event()

    def interrupt_the_third(shared, task):
        if (number := next(started)) == 2:
            signal.raise_signal(signal.SIGINT)
        if number >= 2:  # Or else quick workers could finish before the signal is delivered.
            noticed.wait(60)
        return solve_task(shared, task)

    def on_interrupt(*_):
        noticed.set()
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(local_fits, "solve_task", interrupt_the_third)
            patch.setattr("ldviz.fitting.routes.by_sums.LARGEST_TASK", 1)
            with pytest.raises(KeyboardInterrupt):
                fit(X, n_jobs=n_jobs)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert next(started) < len(X) / 2
    assert fit(X).coef.equals(expected)


@pytest.mark.parametrize("method", ["save", "to_html"])
def test_a_failed_save_or_export_leaves_the_earlier_file_whole(
    fit, X, tmp_path, monkeypatch, method
):
    def full_disk(_):
        raise OSError("No space left on device")

    write = getattr(fit(X), method)
    (path := tmp_path / "earlier").write_text("whole")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space left"):
        write(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["whole"]
