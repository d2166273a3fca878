"""The paper's two simulation tables: recovery of slopes, and filtering by selection frequency."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import ldviz

from ..cache import Row, Runs
from ..functions import draw, interaction
from ..recovery import correlations, support
from ..teaching import small_booster

ROUNDS = 10
_QUERIES = 40


class Setting(NamedTuple):
    n: int
    p: int
    noise: float

    @property
    def name(self) -> str:
        return f"n{self.n}-p{self.p}-noise{self.noise:g}"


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


def measure(setting: Setting, seed: int) -> list[Row]:
    function = partial(interaction, p=setting.p, noise=setting.noise)
    split, slopes = draw(function, setting.n, _QUERIES, seed)
    teacher = small_booster(seed)
    if setting.noise >= 2:  # The full booster would learn the noise.
        teacher.set_params(n_estimators=80, min_child_weight=10)
    model = ldviz.LocalDistillationRegressor(teacher, n_jobs=1, random_state=seed)
    models = model.fit(split.X, split.y).local_models(split.X_query)
    selected = models.coef != 0
    tpr, fp = support(selected, slopes)
    row = {"mu": models.mu, "reverted": models.reverted, "tpr": tpr, "fp": fp}
    if models.reverted:
        return [row]
    models = models.randomize()
    stable_tpr, stable_fp = support(selected & (models.selection_frequency > 0.9), slopes)
    filtered = {"t": models.t, "stable_tpr": stable_tpr, "stable_fp": stable_fp}
    return [row | correlations(models.coef_original, slopes) | filtered]
