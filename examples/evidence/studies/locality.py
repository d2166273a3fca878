"""Locality by prediction against locality by features, on functions with known slopes."""

from functools import partial
from pathlib import Path

from ..cache import Row, Runs
from ..functions import Function, draw, friedman, interaction, single_index
from ..recovery import VARYING, correlations, support
from ..teaching import Lesson, small_booster

ROUNDS = 25
FUNCTIONS = {"interaction": interaction, "friedman": friedman, "single_index": single_index}


def runs(data: Path, seed: int) -> Runs:
    return {name: partial(measure, function, seed) for name, function in FUNCTIONS.items()}


def measure(function: Function, seed: int, n: int = 400) -> list[Row]:
    split, slopes = draw(function, n, 40, seed)
    lesson, rows = Lesson.of(small_booster(seed), split, seed), []
    for locality in "prediction", "features":
        models = lesson.distill(locality=locality)
        tpr, fp = support(models.coef != 0, slopes)
        coef = models.coef_original
        rows.append(
            {
                "locality": locality,
                "reverted": models.reverted,
                "r2": models.metrics()["r2"]["local"],
                **correlations(coef, slopes),
                "tpr": tpr,
                "fp": fp,
                "true": slopes[list(VARYING)].to_dict("list"),
                "fitted": coef[list(VARYING)].to_dict("list"),
            }
        )
    return rows
