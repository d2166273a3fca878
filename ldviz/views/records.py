"""The small tables behind the charts, as lists of records. Names are values, never fields."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.results import refit_tables, tables
from ldviz.results.result import Result
from ldviz.results.subgroups import Subgroups
from ldviz.results.vocabulary import vocabulary
from ldviz.runtime.arrays import Ints
from ldviz.stability.consensus import Grouping
from ldviz.views.extent import thinned
from ldviz.views.labels import subgroup_name
from ldviz.views.style import subgroup_colour
from ldviz.views.summary import METRIC_NAMES, MODEL_NAMES

Records = list[dict[str, Any]]

_CURVE_STEPS = 300


def of_table(table: pd.DataFrame) -> Records:
    return [{str(name): cell for name, cell in row.items()} for row in table.to_dict("records")]


def accuracy(result: Result) -> tuple[str, Records] | None:
    """An axis title and each model's score; its loss, if the rows are too few for a score."""
    if not tables.has_outcomes(result):
        return None
    metrics, score = tables.metrics(result).dropna(axis=1), vocabulary(result.context.outcome).score
    if metrics.columns.empty:
        return None
    column = score if score in metrics else metrics.columns[0]
    name = METRIC_NAMES[column]
    title = f"{name} on unseen rows" if column == score else f"{name} (lower is better)"
    focus = "global" if result.student.reverted else "local"
    models = ["global", "teacher"] if result.student.reverted else list(MODEL_NAMES)
    return title, [
        {"model": MODEL_NAMES[model], "score": metrics[column][model], "used": model == focus}
        for model in models
    ]


def silhouette(grouping: Grouping) -> Records:
    return [{"k": k, "silhouette": score} for k, score in grouping.silhouette.items()]


def scale(result: Result) -> Records:
    """The loss that each ``t`` adds, as a share of the unperturbed loss."""
    curve = refit_tables.scale_curve(result)
    if curve is None:
        return []
    return of_table(curve.assign(added=curve["relative_loss"] - 1).reset_index())


def subgroup(label: int) -> dict[str, Any]:
    """What a chart needs in order to name and colour a subgroup."""
    return {"label": label, "subgroup": subgroup_name(label), "colour": subgroup_colour(label)}


def bands(labels: Ints) -> Records:
    """The stretch that each subgroup takes up once the rows are sorted by subgroup."""
    found, counts = np.unique(labels, return_counts=True)
    return [
        subgroup(int(label)) | {"start": int(end - count), "end": int(end)}
        for label, count, end in zip(found, counts, counts.cumsum(), strict=True)
    ]


def survival(result: Result, grouping: Grouping) -> Records:
    """The Kaplan–Meier curves, with their ends and no more steps than can be seen."""
    steps = []
    for label, curve in Subgroups(result, grouping).survival_curves().groupby("subgroup"):
        kept = np.union1d(thinned(np.arange(len(curve)), _CURVE_STEPS), [0, len(curve) - 1])
        steps += [step | subgroup(int(str(label))) for step in of_table(curve.iloc[kept])]
    return steps
