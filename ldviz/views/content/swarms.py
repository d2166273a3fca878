"""The beeswarm of each important column: where its dots go, and how they are shaded."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from ldviz.results import explanation
from ldviz.results.findings import findings_of
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints, thinned
from ldviz.views.content.variables import Variable
from ldviz.views.style import subgroup_colour

_DOTS = 400
_BINS = 90
_MOST_LEVELS = 4


@dataclass(frozen=True, eq=False)
class Swarm:
    """The dots of one column, an even sample from its lowest step to its highest.

    Attributes
    ----------
    column
        Its position among the user's columns.
    size
        The mean size of its step over the rows.
    rows
        Each dot's position among the rows that were asked for.
    offsets
        From −1 to 1 across the swarm.
    shades
        From 0 for the lowest value to 1 for the highest; NaN for a level or a missing value.
    levels, codes
        If it has levels, the commonest few, from that which lowers the prediction most; and each
        dot's position among them, counted from 1, with 0 for any other.
    """

    column: int
    name: str
    size: float
    rows: Ints
    steps: Floats
    offsets: Floats
    shades: Floats
    levels: list[str]
    codes: Ints

    @property
    def colours(self) -> list[str]:
        """That of each of the ``levels``."""
        return [subgroup_colour(code + 1) for code in range(len(self.levels))]


def swarms(
    result: Result, rows: Ints, most: int, framing: Framing = PLAIN
) -> tuple[list[Swarm], tuple[float, float]]:
    """In the order of the findings; and an axis that a few outliers do not stretch."""
    steps = explanation.shared_steps(result, rows)
    sizes = np.average(np.abs(steps), axis=0, weights=result.weights_of(rows))
    columns = np.array(findings_of(result, framing).columns)
    columns = columns[sizes[columns] > 0][:most]
    if not len(columns):
        return [], (-1.0, 1.0)
    low = min(np.quantile(steps[:, columns], 0.005, axis=0).min(), 0.0)
    high = max(np.quantile(steps[:, columns], 0.995, axis=0).max(), 0.0)
    axis = (float(low), float(high)) if low < high else (-1.0, 1.0)
    values, found = result.context.features.in_own_units(result.queries.x[rows]), []
    for j in columns.tolist():
        variable = Variable.of_column(result.context.user_columns[j], values)
        dots = thinned(np.argsort(steps[:, j], kind="stable"), _DOTS)
        levels, codes = _levels(variable, steps[:, j])
        found.append(
            Swarm(
                column=j,
                name=variable.name,
                size=float(sizes[j]),
                rows=dots,
                steps=steps[dots, j],
                offsets=_offsets(steps[dots, j], axis),
                shades=_shades(variable)[dots],
                levels=levels,
                codes=codes[dots],
            )
        )
    return found, axis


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


def _levels(variable: Variable, steps: Floats) -> tuple[list[str], Ints]:
    if variable.levels is None:
        return [], np.zeros(len(steps), dtype=int)
    codes = variable.numbers.astype(int)
    counts = np.bincount(codes)
    common = np.argsort(-counts, kind="stable")[: min(_MOST_LEVELS, np.count_nonzero(counts))]
    common = common[np.argsort(np.bincount(codes, steps)[common] / counts[common], kind="stable")]
    places = np.zeros(len(counts), dtype=int)
    places[common] = np.arange(1, len(common) + 1)
    return [variable.levels[code] for code in common], places[codes]
