"""Locality by effects against locality by prediction on real tables: accuracy and model size."""

from functools import partial
from pathlib import Path

from sklearn.model_selection import train_test_split

from ..cache import Row, Runs
from ..sources import AMES, REGRESSION, Source
from ..teaching import Lesson, Split

ROUNDS = 10


def runs(data: Path, seed: int) -> Runs:
    return {source.name: partial(measure, source, data, seed) for source in (*REGRESSION, AMES)}


def measure(source: Source, data: Path, seed: int) -> list[Row]:
    split = Split(*train_test_split(*source.load(data), test_size=0.2, random_state=seed))
    lesson, rows = Lesson.of("auto", split, seed), []
    by_effects = lesson.by_effects()
    ours = by_effects.local_models(split.X_query, split.y_query)
    for locality, models in ("prediction", lesson.distill()), ("effects", ours):
        r2 = models.metrics()["r2"]
        row = {"method": locality, "r2": r2["local"], "lead": r2["local"] - r2["teacher"]}
        row["features"] = (models.coef != 0).sum(axis=1).mean()
        if locality == "effects":
            r2 = by_effects.local_models().metrics()["r2"]
            row["lead_left_out"] = r2["local"] - r2["teacher"]
        if source is AMES:
            row["area_raises"] = (models.coef["Gr_Liv_Area"] > 0).mean()
        rows.append(row)
    return rows
