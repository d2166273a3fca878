"""The paper's two simulation tables: recovery of slopes, and filtering by selection frequency."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import ldviz

from ..cache import Row, Runs
from ..functions import draw, interaction
from ..recovery import correlations, support
from ..teaching import Split, small_booster

ROUNDS = 50
_QUERIES = 40


class Setting(NamedTuple):
    n: int
    p: int
    noise: float

    @property
    def name(self) -> str:
        return f"n{self.n}-p{self.p}-noise{self.noise:g}"

    def draw(self, seed: int) -> tuple[Split, pd.DataFrame]:
        return draw(partial(interaction, p=self.p, noise=self.noise), self.n, _QUERIES, seed)


SETTINGS = (
    Setting(400, 100, 0.3),
    Setting(400, 100, 1),
    Setting(400, 100, 2),
    Setting(400, 100, 3),
    Setting(200, 100, 0.3),
    Setting(400, 800, 0.3),
    Setting(200, 500, 0.3),
)


def runs(data: Path, seed: int) -> Runs:
    return {setting.name: partial(measure, setting, seed) for setting in SETTINGS}


def simulate(setting: Setting, seed: int) -> tuple[ldviz.LocalModelSet, pd.DataFrame]:
    """The queries' local models, and their true slopes."""
    split, slopes = setting.draw(seed)
    teacher = small_booster(seed)
    if setting.noise >= 2:  # The full booster would learn the noise.
        teacher.set_params(n_estimators=80, min_child_weight=10)
    model = ldviz.LocalDistillationRegressor(teacher, n_jobs=1, random_state=seed)
    return model.fit(split.X, split.y).local_models(split.X_query), slopes


def filtered(models: ldviz.LocalModelSet, slopes: pd.DataFrame) -> tuple[float, float]:
    """The true share and the false count among the selections that are stable."""
    return support((models.coef != 0) & (models.selection_frequency > 0.9), slopes)


def measure(setting: Setting, seed: int) -> list[Row]:
    models, slopes = simulate(setting, seed)
    models = models.randomize()
    row = {"mu": models.mu, "reverted": models.reverted, "t": models.t}
    row["tpr"], row["fp"] = support(models.coef != 0, slopes)
    row["stable_tpr"], row["stable_fp"] = filtered(models, slopes)
    return [row | correlations(models.coef_original, slopes)]
