"""The noisiest simulation on many seeds: whether another ``t`` or a better teacher would help."""

from functools import partial
from pathlib import Path

import pandas as pd

import ldviz

from ..cache import Row, Runs
from ..recovery import support
from ..teaching import Lesson
from .simulation import Setting, filtered, simulate

ROUNDS = 300
NOISIEST = Setting(400, 100, 3)
_STRENGTHS = (0.1, 0.25, 0.5)


def runs(data: Path, seed: int) -> Runs:
    return {
        "booster": partial(with_booster, NOISIEST, seed),
        "truth": partial(with_true_function, NOISIEST, seed),
    }


def with_booster(setting: Setting, seed: int) -> list[Row]:
    return _filter_at((*_STRENGTHS, "auto"), *simulate(setting, seed))


def with_true_function(setting: Setting, seed: int) -> list[Row]:
    split, slopes = setting.draw(seed)
    noiseless, _ = setting._replace(noise=0).draw(seed)
    models = Lesson("precomputed", split, seed, noiseless.y, noiseless.y_query).distill()
    return _filter_at(_STRENGTHS, models, slopes)


def _filter_at(
    strengths: tuple[float | str, ...], models: ldviz.LocalModelSet, slopes: pd.DataFrame
) -> list[Row]:
    if models.reverted:
        return [{"reverted": True}]
    supports = {"none": support(models.coef != 0, slopes)}
    supports |= {str(t): filtered(models.randomize(t=t), slopes) for t in strengths}
    return [
        {"reverted": False, "filter": name, "tpr": tpr, "fp": fp}
        for name, (tpr, fp) in supports.items()
    ]
