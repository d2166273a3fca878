"""From each fit's own scores to one linear scale that all the fits share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ldviz.runtime.arrays import Floats
from ldviz.teachers.hazards import RiskScale, best_reading
from ldviz.teachers.lesson import Lesson

Rescale = Callable[[Floats], Floats]


class Scores(NamedTuple):
    """One fit's scores. Those of its training rows are needed for a relative outcome only."""

    training: Floats
    held_out: Floats


def to_linear_scale(
    by_split: Sequence[Scores], lesson: Lesson, on_scale: bool
) -> tuple[Floats, Rescale, tuple[str, ...]]:
    """The out-of-fold predictions, the map for the final fit's scores, and notes."""
    rescales = _shifts(by_split, lesson) if on_scale else _calibrations(by_split, lesson)
    linear = [rescale(scores.held_out) for rescale, scores in zip(rescales, by_split, strict=True)]
    notes = () if on_scale else (_CALIBRATED,)
    return lesson.pool(linear[:-1]), rescales[-1], notes


_CALIBRATED = (
    "The teacher's risk score is not known to be a log hazard, so a one-variable Cox model "
    "put it on that scale."
)


@dataclass(frozen=True)
class _Shift:
    centre: float

    def __call__(self, scores: Floats) -> Floats:
        return scores - self.centre


@dataclass(frozen=True)
class _Calibration:
    scale: RiskScale
    reading: int
    slope: float

    def __call__(self, scores: Floats) -> Floats:
        return self.slope * self.scale.read(scores)[:, self.reading]


def _shifts(by_split: Sequence[Scores], lesson: Lesson) -> list[Rescale]:
    relative = lesson.adapter.is_relative
    return [_Shift(float(scores.training.mean()) if relative else 0.0) for scores in by_split]


def _calibrations(by_split: Sequence[Scores], lesson: Lesson) -> list[Rescale]:
    """Slopes come from held-out scores, since a forest all but memorises its training rows."""
    scales = [RiskScale.of(scores.training) for scores in by_split]
    by_fit = [scale.read(scores.held_out) for scale, scores in zip(scales, by_split, strict=True)]
    readings = lesson.pool(by_fit[:-1])
    loss = lesson.family.mean_loss
    return [
        _Calibration(scale, *best_reading(readings[train], lesson.y[train], loss))
        for scale, (train, _) in zip(scales, lesson.splits, strict=True)
    ]
