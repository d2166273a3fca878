"""Subgroups where types were planted, and where the slopes only vary smoothly."""

from functools import partial
from pathlib import Path

from sklearn.metrics import adjusted_rand_score

from ..cache import Row, Runs
from ..functions import Function, draw, interaction, planted, single_index
from ..teaching import Lesson, small_booster

ROUNDS = 20
PLANTED = {
    "two_apart": partial(planted, types=2, step=8),
    "three_apart": partial(planted, types=3, step=8),
    "three_overlapping": partial(planted, types=3, step=0),
}
SMOOTH = {"interaction": partial(interaction, p=10), "single_index": single_index}


def runs(data: Path, seed: int) -> Runs:
    return {
        name: partial(measure, function, name in PLANTED, seed)
        for name, function in (PLANTED | SMOOTH).items()
    }


def measure(function: Function, has_types: bool, seed: int, n: int = 400) -> list[Row]:
    split, slopes = draw(function, n, n // 2, seed)
    lesson, rows = Lesson.of(small_booster(seed), split, seed), []
    for locality in "prediction", "features":
        row = {"locality": locality, "has_types": has_types}
        if found := lesson.distill(locality=locality).randomize(50).cluster().subgroups:
            row |= {"k": found.k, "confidence": found.confidence.mean(), "distinct": found.distinct}
            if has_types:
                row["rand"] = adjusted_rand_score(slopes.idxmax(axis=1), found.labels)
        rows.append(row)
    return rows
