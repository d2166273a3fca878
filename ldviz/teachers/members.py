"""Fitting the members of a built-in teacher: one short task for each learner and split."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ldviz.learners.base import Learner, StopSignal
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.progress import progress_bar
from ldviz.runtime.workers import one_thread
from ldviz.teachers.lesson import TITLE, Lesson
from ldviz.teachers.preparation import Preparation


class MemberFit(NamedTuple):
    """One learner on one split."""

    learner: Any  # of the final fit only: the folds' would just fill memory
    preparation: Preparation
    takes_part: bool
    centre: float
    held_out: Floats


def fit_members(
    learners: list[Learner], x: Floats, y: Floats, lesson: Lesson, *, serial: bool
) -> list[list[MemberFit]]:
    """The fits, by split and then by learner."""
    tasks = []
    with one_thread():
        for train, held_out in lesson.splits:
            signal = lesson.outcome.residuals(y[train], np.zeros(len(train)))
            preparation = Preparation.learn(x, train, signal)
            tasks += [_Task(learner, preparation, train, held_out) for learner in learners]
    shared = _Shared(x, y, lesson.outcome.is_relative, lesson.seed, StopSignal())
    try:
        fits = _run_serially(shared, tasks) if serial else lesson.run(_fit, shared, tasks)
    except BaseException:  # an interrupt reaches this thread only
        shared.stop.is_set = True
        raise
    return [fits[start : start + len(learners)] for start in range(0, len(fits), len(learners))]


class _Shared(NamedTuple):
    x: Floats
    y: Floats
    centred: bool
    seed: int
    stop: StopSignal


class _Task(NamedTuple):
    learner: Learner
    preparation: Preparation
    train: Ints
    held_out: Ints


def _fit(shared: _Shared, task: _Task) -> MemberFit:
    learner, preparation = copy(task.learner), task.preparation
    learner.stop = shared.stop
    x = preparation.apply(shared.x, task.train)
    learner.fit(x, shared.y[task.train], shared.seed)
    centre = float(learner.predict(x).mean()) if shared.centred else 0.0
    if not len(task.held_out):
        return MemberFit(learner, preparation, learner.takes_part, centre, np.empty(0))
    held_out = learner.predict(preparation.apply(shared.x, task.held_out))
    return MemberFit(None, preparation, learner.takes_part, centre, held_out - centre)


def _run_serially(shared: _Shared, tasks: list[_Task]) -> list[MemberFit]:
    fits = []
    with progress_bar(TITLE, len(tasks)) as bar:
        for task in tasks:
            fits.append(_fit(shared, task))
            bar.update()
    return fits
