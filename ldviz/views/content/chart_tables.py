"""The small tables behind the charts, as lists of records. Names are values, never fields."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.results import refit_tables, tables
from ldviz.results.result import Result
from ldviz.runtime.arrays import Ints
from ldviz.stability.consensus import Grouping
from ldviz.views.content.labels import MODEL_NAMES, subgroup_name
from ldviz.views.style import subgroup_colour

Records = list[dict[str, Any]]


def of_table(table: pd.DataFrame) -> Records:
    return [{str(name): cell for name, cell in row.items()} for row in table.to_dict("records")]


def accuracy(result: Result) -> tuple[str, Records] | None:
    """An axis title and each model's score; its loss, if the rows are too few for a score."""
    if (shown := tables.shown_metrics(result)) is None:
        return None
    metrics, score = shown[0].dropna(axis=1), result.outcome.words.score
    if metrics.columns.empty:
        return None
    column = score if score in metrics else metrics.columns[0]
    name = result.outcome.metric_names[column]
    rows = "unseen rows" if shown[1] is None else f"all {shown[1]:,} rows"
    title = f"{name} on {rows}" if column == score else f"{name} (lower is better)"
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
