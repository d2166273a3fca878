"""One bar for a whole call, which appears only on long work, in a notebook or a terminal."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple

from ldviz.runtime.progress_display import Reading, display_for, in_notebook

Progress = bool | Literal["auto"]

_PATIENCE_SECONDS = 1.0
_TICK_SECONDS = 0.5
_LONG_WAIT_SECONDS = 60.0
_KNOWN_PACE = 0.05  # of the work; until this much is done, no time is promised

#: What the whole process is waiting for, such as the compiler. Every bar shows the last of them.
interruptions: list[str] = []


class Stage(NamedTuple):
    """A part of a call: the work whose title starts with one of ``titles``.

    ``weight`` is its usual part of the time, and ``advice`` says how to shorten it. A stage that is
    one run of tasks ``is_whole``; of any other, it is not known how many runs are to come.
    """

    titles: tuple[str, ...]
    weight: float
    is_whole: bool = True
    advice: str = ""


class _Job:
    """How far a call has come. With no stages, that is how far its present run of tasks has."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self.stages, self.start = stages, time.monotonic()
        self.stage, self.title, self.is_running = 0, "Starting", False
        # As shares of the stage: how much is done, and how much each task adds.
        self.done = self.step = 0.0
        self.stage_start = self.start

    def begin(self, title: str, n_tasks: int) -> None:
        later = enumerate(self.stages[self.stage :], self.stage)
        stage = next((i for i, one in later if title.startswith(one.titles)), None)
        if not self.stages or stage not in (None, self.stage):
            self.stage, self.done, self.stage_start = stage or 0, 0.0, time.monotonic()
        is_whole = not self.stages or (stage is not None and self.stages[stage].is_whole)
        self.title = title
        self.step = (1 - self.done) * (1 if is_whole else 0.25) / max(n_tasks, 1)

    def update(self) -> None:
        self.done += self.step

    def read(self) -> Reading:
        now, weights = time.monotonic(), [stage.weight for stage in self.stages] or [1.0]
        before, own = sum(weights[: self.stage]), weights[self.stage]
        share = min((before + own * self.done) / sum(weights), 1.0)
        elapsed, left = now - self.start, None
        if waits := interruptions[-1:]:
            return Reading(waits[0], share, elapsed, None, "")
        if self.done >= _KNOWN_PACE:
            # This stage goes on at its own pace, and the later ones at that of all so far.
            in_stage = (now - self.stage_start) * max(1 / self.done - 1, 0)
            left = in_stage + (elapsed + in_stage) * (sum(weights) / (before + own) - 1)
        elif before:
            left = elapsed * (1 / share - 1)
        if not self.stages:
            return Reading(self.title, share, elapsed, left, "")
        title = f"{self.title} (step {self.stage + 1} of {len(self.stages)})"
        advice = ""
        if elapsed + (left or 0) > _LONG_WAIT_SECONDS:
            advice = next((stage.advice for stage in self.stages[self.stage :] if stage.advice), "")
        return Reading(title, share, elapsed, left, advice)


_job: ContextVar[_Job | None] = ContextVar("job", default=None)


@contextmanager
def showing_progress(progress: Progress = "auto", stages: Sequence[Stage] = ()) -> Iterator[_Job]:
    """Show the block's work always (``True``), never, or if it is long and someone is watching.

    Within another such block, the work joins that one's bar.
    """
    if not (isinstance(progress, bool) or (isinstance(progress, str) and progress == "auto")):
        raise ValueError(f"progress must be 'auto', True or False; got {progress!r}.")
    if (outer := _job.get()) is not None:
        yield outer
        return
    job, finished = _Job(stages), threading.Event()
    token, ticker = _job.set(job), None
    if _is_watched() if progress == "auto" else progress:
        patience = _PATIENCE_SECONDS if progress == "auto" else 0
        ticker = threading.Thread(target=_tick, args=(job, finished, patience), daemon=True)
        ticker.start()
    try:
        yield job
    finally:
        _job.reset(token)
        finished.set()
        if ticker is not None:
            ticker.join()


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[_Job]:
    """A run of ``total`` tasks. Call ``update`` after each."""
    # A worker's own runs of tasks are part of one that is already shown.
    is_worker = threading.current_thread() is not threading.main_thread()
    with showing_progress(False if is_worker else "auto") as job:
        if job.is_running:
            yield _Job(())
            return
        job.begin(title, total)
        job.is_running = True
        try:
            yield job
        finally:
            job.is_running = False


def announce(title: str) -> None:
    """Name some work that is not divided into tasks."""
    if (job := _job.get()) is not None:
        job.begin(title, 1)


def _tick(job: _Job, finished: threading.Event, patience: float) -> None:
    """Redraw by the clock, so that the bar moves even while one long task runs."""
    if patience and finished.wait(patience):
        return
    display = display_for(job.read())
    while not finished.wait(_TICK_SECONDS):
        display.show(job.read())
    display.close()


def _is_watched() -> bool:
    return in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
