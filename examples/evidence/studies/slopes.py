"""Each locality on seven functions with known slopes, three of which have types."""

from functools import partial
from pathlib import Path
from typing import Any

from ..cache import Row, Runs
from ..functions import SEVEN, Function, draw
from ..recovery import slope_r2, subgroup_scores, support, types_of
from ..teaching import Lesson

ROUNDS = 5


def runs(data: Path, seed: int) -> Runs:
    return {name: partial(measure, function, seed) for name, function in SEVEN.items()}


def measure(function: Function, seed: int, n: int = 600, teacher: Any = "auto") -> list[Row]:
    split, slopes = draw(function, n, n // 3, seed)
    lesson, rows = Lesson.of(teacher, split, seed), []
    for locality in "effects", "prediction", "features":
        if locality == "effects":
            models = lesson.by_effects().local_models(split.X_query, split.y_query)
        else:
            models = lesson.distill(locality=locality)
        row = {
            "method": locality,
            "slope_r2": slope_r2(models.coef_original, slopes, split.X),
            "r2": models.metrics()["r2"]["local"],
            "false": support(models.coef != 0, slopes)[1],
        }
        if locality == "effects" or types_of(slopes) is not None:
            row |= subgroup_scores(models.randomize().cluster(), slopes)
        rows.append(row)
    return rows
