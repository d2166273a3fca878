"""What-ifs worked out beforehand, for a page that has no Python behind it.

A row's own coefficients alone cannot answer a what-if, since its neighbours and anchor change too.
So each of a few main columns gets a grid of values. The teacher is asked about every row at every
one, and a sample of the rows is fitted afresh there. For the other rows, the answer is a mix of
the teacher's change and that of the row's coefficients, plus a remainder that kernel ridge
regression learns from the sample. Some more fresh fits, of other rows at values between those of
the grid, measure the error.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ldviz.data.user_columns import MISSING, UserColumn
from ldviz.fitting.local_fits import LocalSolver
from ldviz.results import explanation, new_rows
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints, thinned
from ldviz.runtime.notices import LdvizWarning
from ldviz.runtime.progress import announce

# The work is bounded by the changed rows that the teacher reads, and by their cells. TabPFN takes
# about a hundred times as long for a row as the other teachers do.
_TEACHER_ROWS, _TABPFN_ROWS, _CELLS = 60_000, 1_000, 16_000_000
_FRESH_FITS, _CHECKED_ROWS = 2_000, 20
_MOST_COLUMNS = 8
# A column's grid is fine if there is room for that in the main columns, and otherwise coarse.
_FINE, _COARSE = 9, 5
# Chosen on four real tables, on which the error changes little with either.
_KERNEL_WIDTH, _RIDGE = 3.0, 0.05


class Axis(NamedTuple):
    """The ``values`` that a column is given: numbers in its own units, or positions of levels."""

    column: int
    values: Floats


@dataclass(frozen=True, eq=False)
class Grid:
    """``changes`` is row × value: how far each moves the row's linear prediction.

    ``error`` is what nine in ten of the checked answers were within, on the same scale.
    """

    axis: Axis
    changes: Floats
    error: float


def grids(parts: Sequence[Result], rows: Ints, columns: Sequence[int]) -> list[list[Grid]]:
    """For each of some results with one teacher: as many of ``columns`` as there is room for."""
    if not (axes := _axes(parts[0], len(rows), columns)):
        return [[] for _ in parts]
    announce("What-ifs")
    size = sum(len(axis.values) for axis in axes)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LdvizWarning)  # They would be about rows that nobody gave.
        asked = _Asked.of(parts[0], rows, axes)
        return [_grids(part, rows, axes, asked, max(1, _FRESH_FITS // size)) for part in parts]


def answer(column: UserColumn, grid: Grid, row: int, own: float, value: float) -> float:
    """As ``js/grid.js`` reads a grid. A row's ``own`` value, which changes nothing, is a knot."""
    values, changes = grid.axis.values, grid.changes[row]
    if column.measure is not None and not np.isnan(own) and own not in values:
        place = np.searchsorted(values, own)
        values, changes = np.insert(values, place, own), np.insert(changes, place, 0.0)
    return float(np.interp(value, values, changes))


class _Asked(NamedTuple):
    """Some rows at every value of some axes, but for a value that a row already has."""

    changed: new_rows.Changed
    #: Value × row: where that is in the table of ``changed``.
    places: Ints

    @classmethod
    def of(cls, result: Result, rows: Ints, axes: list[Axis]) -> "_Asked":
        changes, places, end = [], [], len(rows)
        for axis in axes:
            column = result.context.user_columns[axis.column]
            own = column.numbers(result.context.features, result.queries.x[rows])
            for value in axis.values:
                places.append(np.arange(len(rows)))
                if len(differing := np.flatnonzero(own != value)):
                    changes.append((differing, {column.name: _cell(column, value)}))
                    places[-1][differing] = end + np.arange(len(differing))
                    end += len(differing)
        return cls(new_rows.change_rows(result, rows, changes), np.array(places))

    def differences(self, predictions: Floats) -> Floats:
        """Row × value: each prediction, less that of the row as it is."""
        return (predictions[self.places] - predictions[: self.places.shape[1]]).T


def _grids(result: Result, rows: Ints, axes: list[Axis], asked: _Asked, most: int) -> list[Grid]:
    order = np.argsort(result.linear[rows], kind="stable")
    sample = thinned(order, most)
    others = order[~np.isin(order, sample)]
    checked = thinned(others if len(others) else order, _CHECKED_ROWS)
    between = [_between(result, axis) for axis in axes]
    fresh, truths = _afresh(result, rows[sample], axes), _afresh(result, rows[checked], between)
    guides = np.stack([asked.differences(each) for each in _guides(result, asked.changed)], -1)
    sizes, found = explanation.mean_sizes(result), []
    for axis, guide, known, tried, truth in zip(
        axes, _by_axis(guides, axes), fresh, between, truths, strict=True
    ):
        column = result.context.user_columns[axis.column]
        own = column.numbers(result.context.features, result.queries.x[rows])
        is_fitted = np.isfinite(known).all(axis=1)
        if not is_fitted.any():
            continue
        fitted, known = sample[is_fitted], known[is_fitted]
        guess = (
            guide @ np.linalg.lstsq(guide[fitted].reshape(known.size, -1), known.ravel(), None)[0]
        )
        points = _points(result, rows, axis.column, sizes)
        shapes = _shapes(points, fitted, known - guess[fitted])
        at_own = np.array([_at(column, axis, *pair) for pair in zip(shapes, own, strict=True)])
        changes = guess + shapes - at_own[:, None]
        changes[fitted] = known
        grid = Grid(axis, changes, 0.0)
        errors = [
            abs(answer(column, grid, row, own[row], value) - true)
            for row, of_row in zip(checked, truth, strict=True)
            for value, true in zip(tried.values, of_row, strict=True)
            if value != own[row] and np.isfinite(true)
        ]
        found.append(Grid(axis, changes, float(np.quantile(errors or [0.0], 0.9))))
    return found


def _guides(result: Result, changed: new_rows.Changed) -> tuple[Floats, Floats]:
    """Each changed row's prediction by the teacher, and by the coefficients that it had."""
    assert result.context.intake is not None
    x = result.context.intake.products.append_to(changed.consulted.rows.x)
    by_own = np.einsum("ij,ij->i", x, result.fits.coef[changed.queries])
    return new_rows.moved_teacher(result, changed), by_own


def _afresh(result: Result, rows: Ints, axes: list[Axis]) -> list[Floats]:
    """For each axis, row × value: the true answers. They are NaN for a row that has no fit."""
    asked = _Asked.of(result, rows, axes)
    queries, origin = new_rows.changed_queries(result, asked.changed), asked.changed.origin
    linear = np.full(len(queries), np.nan)

    def fit(places: Ints) -> bool:
        some = queries.take(places)
        try:
            linear[places] = LocalSolver(result.student, some).fit()[0].linear(some)
        except ValueError:  # One extreme row must not cost all the others their answers.
            return False
        return True

    if not fit(np.arange(len(queries))):
        for row in range(len(rows)):
            fit(np.flatnonzero(origin == row))
    return _by_axis(asked.differences(linear), axes)


def _by_axis(table: Floats, axes: list[Axis]) -> list[Floats]:
    return np.split(table, np.cumsum([len(axis.values) for axis in axes])[:-1], axis=1)


def _points(result: Result, rows: Ints, column: int, sizes: Floats) -> Floats:
    """Places rows by their other columns, the important ones most, and by what those predict."""
    source, x = result.context.features.source, result.queries.x[rows]
    stretch = np.sqrt(sizes / np.bincount(source))[source] * (source != column)
    others = np.clip(x[:, stretch > 0], -4, 4) * stretch[stretch > 0]
    rest = result.linear[rows] - (result.fits.coef[rows] * x)[:, source == column].sum(axis=1)
    spreads = np.sqrt(others.var(axis=0).sum()) or 1.0, 2 * rest.std() or 1.0
    return np.column_stack([others / spreads[0], rest / spreads[1]])


def _shapes(points: Floats, known: Ints, curves: Floats) -> Floats:
    """Every row's curve, up to a constant, from the ``curves`` of the rows that are ``known``."""
    curves = curves - curves.mean(axis=1, keepdims=True)
    kernel, usual = np.exp(-cdist(points, points[known]) / _KERNEL_WIDTH), curves.mean(axis=0)
    weights = np.linalg.solve(kernel[known] + _RIDGE * np.eye(len(known)), curves - usual)
    return usual + kernel @ weights


def _at(column: UserColumn, axis: Axis, curve: Floats, value: float) -> float:
    """A missing value, or a level that is not on the axis, is given the curve's mean."""
    is_known = value in axis.values if column.measure is None else not np.isnan(value)
    return float(np.interp(value, axis.values, curve) if is_known else curve.mean())


def _axes(result: Result, n_rows: int, columns: Sequence[int]) -> list[Axis]:
    is_slow = "tabpfn" in result.context.teacher_name.lower()
    most = min(_TABPFN_ROWS if is_slow else _TEACHER_ROWS, _CELLS // len(result.context.features))
    room, axes = most // n_rows, []
    size = _FINE if room >= _FINE * min(len(columns), _COARSE) else _COARSE
    for j in columns:
        column = result.context.user_columns[j]
        values = _grid_values(result, column, size)
        cost = len(values) - (column.measure is None)  # Most rows have one of the levels already.
        if len(values) > 1 and cost <= room:
            axes.append(Axis(j, values))
            room -= cost
        if len(axes) == _MOST_COLUMNS or not room:
            break
    return axes


def _grid_values(result: Result, column: UserColumn, size: int) -> Floats:
    """The commonest levels; or values that training rows have, from low to high."""
    values = column.numbers(result.context.features, result.student.training.x)
    if column.measure is None:
        counts = np.bincount(values.astype(int))
        common = np.argsort(-counts, kind="stable")[: min(size, np.count_nonzero(counts))]
        is_flagged = column.levels[0] == "present"  # No one value stands for being present.
        return np.array([] if is_flagged else np.sort(common), dtype=float)
    values = values[~np.isnan(values)]
    if len(distinct := np.unique(values)) <= size:
        return distinct
    # Halfway between even steps in the rows and even steps in the values, to suit a skewed column.
    low, high = np.quantile(values, [0.01, 0.99])
    wanted = (np.quantile(values, np.linspace(0.01, 0.99, size)) + np.linspace(low, high, size)) / 2
    return np.unique(distinct[np.abs(distinct[:, None] - wanted).argmin(axis=0)])


def _between(result: Result, axis: Axis) -> Axis:
    """The values at which an axis is checked: a typical few, which need not be on it."""
    column = result.context.user_columns[axis.column]
    if column.measure is None:
        return axis
    values = column.numbers(result.context.features, result.student.training.x)
    inside = values[(values >= axis.values[0]) & (values <= axis.values[-1])]
    return Axis(axis.column, np.unique(np.quantile(inside, [0.15, 0.45, 0.85], method="lower")))


def _cell(column: UserColumn, value: float) -> Any:
    """As the table would hold it."""
    if column.measure is not None:
        return column.reader.moment(value) if column.reader else value
    level = column.levels[int(value)]
    if level == MISSING:
        return None
    return level == "True" if column.levels[:2] == ("False", "True") else level
