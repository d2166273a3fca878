"""The beeswarm of each important column: where its dots go, and how they are shaded."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from ldviz.results import explanation
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints, thinned
from ldviz.views.content.labels import estimate
from ldviz.views.content.variables import Variable

_DOTS = 400
_BINS = 90
_FEWEST_TO_NAME = 0.02  # of the rows, for a level to be named at an end of its swarm


@dataclass(frozen=True, eq=False)
class Swarm:
    """The dots of one column, an even sample from its lowest step to its highest.

    Attributes
    ----------
    column
        Its position among the user's columns.
    size
        The mean size of its step over all the queries.
    rows
        Each dot's position among the rows that were asked for.
    offsets
        From −1 to 1 across the swarm.
    shades
        From 0 for the lowest value to 1 for the highest; NaN for a level or a missing value.
    ends
        The common levels that lower the prediction most and raise it most, if it has levels.
    """

    column: int
    name: str
    size: float
    rows: Ints
    steps: Floats
    offsets: Floats
    shades: Floats
    ends: tuple[str, str] | None


def swarms(result: Result, rows: Ints, most: int) -> tuple[list[Swarm], tuple[float, float]]:
    """Those of the columns that matter most, and an axis that a few outliers do not stretch."""
    sizes, steps = explanation.mean_sizes(result), explanation.steps(result, rows)
    columns = np.argsort(-sizes, kind="stable")[:most]
    columns = columns[sizes[columns] > 0]
    if not len(columns):
        return [], (-1.0, 1.0)
    low = min(np.quantile(steps[:, columns], 0.005, axis=0).min(), 0.0)
    high = max(np.quantile(steps[:, columns], 0.995, axis=0).max(), 0.0)
    axis = (float(low), float(high)) if low < high else (-1.0, 1.0)
    values, found = result.context.features.in_own_units(result.queries.x[rows]), []
    for j in columns.tolist():
        variable = Variable.of_column(result.context.user_columns[j], values)
        dots = thinned(np.argsort(steps[:, j], kind="stable"), _DOTS)
        found.append(
            Swarm(
                column=j,
                name=variable.name,
                size=float(sizes[j]),
                rows=dots,
                steps=steps[dots, j],
                offsets=_offsets(steps[dots, j], axis),
                shades=_shades(variable)[dots],
                ends=_ends(variable, steps[:, j]),
            )
        )
    return found, axis


def baseline_remark(result: Result, found: list[Swarm]) -> str | None:
    """Say so if much of what moves the predictions is in no column's swarm."""
    if not found or not explanation.has_baseline(result):
        return None
    size = np.abs(result.fits.intercept - explanation.average(result)).mean()
    if size < found[0].size / 2:
        return None
    teacher = " and from the teacher" if result.student.anchor else ""
    return (
        f"Not counted here: the models' own baselines, of mean size {estimate(size)}, which come "
        f"from {explanation.baseline_rows(result)}{teacher}."
    )


def _offsets(steps: Floats, axis: tuple[float, float]) -> Floats:
    """Dots that share a stretch of the axis fan out from the middle, in no order of size."""
    bins = np.clip(((steps - axis[0]) / (axis[1] - axis[0]) * _BINS).astype(int), 0, _BINS - 1)
    counts = np.bincount(bins)
    golden = (np.arange(len(steps)) * (np.sqrt(5) - 1) / 2) % 1
    width = np.sqrt((counts[bins] - 1) / max(counts.max() - 1, 12))
    return (2 * golden - 1) * width


def _shades(variable: Variable) -> Floats:
    shades = np.full(len(variable.numbers), np.nan)
    known = ~np.isnan(variable.numbers)
    if variable.levels is None and known.any():
        ranks = rankdata(variable.numbers[known])
        shades[known] = (ranks - ranks.min()) / np.ptp(ranks) if np.ptp(ranks) else 0.5
    return shades


def _ends(variable: Variable, steps: Floats) -> tuple[str, str] | None:
    if variable.levels is None:
        return None
    codes = variable.numbers.astype(int)
    counts = np.bincount(codes)
    common = np.flatnonzero(counts >= max(1, _FEWEST_TO_NAME * len(codes)))
    if len(common) < 2:
        return None
    means = np.bincount(codes, steps)[common] / counts[common]
    return variable.levels[common[means.argmin()]], variable.levels[common[means.argmax()]]
