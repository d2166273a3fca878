"""Known slopes on the columns of real tables: how true the coefficients are, and their support."""

from functools import partial
from pathlib import Path

import numpy as np

from ldviz import LocalDistillationRegressor

from ..cache import Row, Runs
from ..known_truths import TRUTHS, differences, on_real_columns, slope_share
from ..sources import REGRESSION, Source

ROUNDS = 5
#: The method's constants were chosen on other tables, and on ``space_ga`` and ``white_wine``
#: with other seeds.
TABLES = ("concrete", "white_wine", "abalone", "airfoil", "liver_disorders", "space_ga")
_FIRST_SEED = 20
_REFITTED = 300


def runs(data: Path, seed: int) -> Runs:
    sources = [source for source in REGRESSION if source.name in TABLES]
    return {
        f"{source.name}-{truth}": partial(measure, source, truth, data, _FIRST_SEED + seed)
        for source in sources
        for truth in TRUTHS
    }


def measure(source: Source, truth: str, data: Path, seed: int, n: int = 1_000) -> list[Row]:
    """Each row is left out of its own fit. A supported slope whose truth is 0 counts as wrong."""
    X, y, slopes = on_real_columns(*source.load(data), truth, n, seed)
    row: Row = {"table": source.name, "truth": truth}
    for locality in "prediction", "effects":
        model = LocalDistillationRegressor(locality=locality, n_jobs=1, random_state=seed)
        models = model.fit(X, y).local_models()
        row[locality] = slope_share(models.coef.to_numpy(), slopes.to_numpy())
        some = models.subset(X.index < _REFITTED).randomize()
        is_wrong = np.sign(some.coef) != np.sign(slopes[:_REFITTED])
        row[f"{locality}_supported"] = some.supported.sum(axis=1).mean()
        row[f"{locality}_wrong"] = (some.supported & is_wrong).sum(axis=1).mean()
        row[f"{locality}_t"] = some.t
    of_teacher = differences(model.teacher_.predict, X.to_numpy(), 0.5)
    return [row | {"teacher": slope_share(of_teacher, slopes.to_numpy())}]
