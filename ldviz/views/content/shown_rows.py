"""How much of a result the views hold, and in what order they draw it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.results import explanation
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints, thinned
from ldviz.stability.consensus import Grouping
from ldviz.stability.partitions import SAMPLE_SIZE, sampled_queries

HEATMAP_FEATURES = 20
_MATRIX_ROWS = 400  # about the pixels along a side of the co-occurrence matrix
# Rows × features. Up to the first, any feature is held; up to the second, those in use, as long as
# their numbers compress into so many bytes. That keeps a report to about 8 MB.
_CELLS, _MOST_CELLS, _BYTES = 250_000, 1_200_000, 5_200_000
_UNSUPPORTED = 0.02  # what a feature that no model supports counts for, against one that all do


@dataclass(frozen=True, eq=False)
class Extent:
    """``rows`` and ``columns`` are positions in the result; the views count from these.

    ``columns`` are features. Of one of the user's own columns, it has all or none.
    """

    result: Result
    rows: Ints
    columns: Ints

    @classmethod
    def of(cls, result: Result, *, row: int | None = None, columns: Sequence[int] = ()) -> "Extent":
        """As much as fits, with ``row`` and ``columns`` sure to be in it."""
        rows = _with(_sampled_rows(result), row)
        source = result.context.features.source
        held = np.append(_held_sources(result, rows), source[list(columns)])
        return cls(result, np.sort(rows), np.flatnonzero(np.isin(source, held)))

    @cached_property
    def sources(self) -> Ints:
        """The positions of the user's columns that are held."""
        return np.unique(self.result.context.features.source[self.columns])

    def variable_of(self, source: int) -> int | None:
        """Where one of the user's columns is among those held."""
        return int(np.searchsorted(self.sources, source)) if source in self.sources else None

    def by_prediction(self) -> "Extent":
        """The same rows, in an order that does not tell where they were in the user's table."""
        order = np.argsort(self.result.linear[self.rows], kind="stable")
        return Extent(self.result, self.rows[order], self.columns)

    def cells(self, matrix: Floats) -> Floats:
        return matrix[np.ix_(self.rows, self.columns)]

    @cached_property
    def coef(self) -> Floats:
        return self.cells(self.result.fits.coef)

    @cached_property
    def heatmap_columns(self) -> Ints:
        """By size: all features or, of many, those whose variation is most worth seeing."""
        shown = np.arange(len(self.columns))
        if len(shown) > HEATMAP_FEATURES:
            shown = np.searchsorted(self.columns, _most_varied(self.result))
            shown = shown[: max(1, self.coef[:, shown].any(axis=0).sum())]
        return shown[np.argsort(-np.abs(self.coef[:, shown]).mean(axis=0), kind="stable")]

    def colour_limit(self, *, own_units: bool = False) -> float:
        """The 99th percentile of the heatmap's cells, so a few extremes do not wash it out."""
        scale = self.result.context.features.scale[self.columns] if own_units else 1.0
        sizes = np.abs(self.coef / scale)[:, self.heatmap_columns]
        return float(np.quantile(sizes, 0.99) or sizes.max() or 1.0)

    def heatmap_order(self, grouping: Grouping | None) -> Ints:
        """By subgroup, then by prediction."""
        labels = np.zeros(len(self.rows)) if grouping is None else grouping.labels[self.rows]
        return np.lexsort((self.result.linear[self.rows], labels))

    def linkage_order(self, grouping: Grouping) -> Ints:
        """By subgroup, then in linkage order; rows that were not clustered come last in theirs."""
        rank = np.full(len(self.result), len(grouping.order))
        rank[grouping.order] = np.arange(len(grouping.order))
        return np.lexsort((rank[self.rows], grouping.labels[self.rows]))

    def matrix_rows(self, grouping: Grouping) -> Ints:
        """The result's positions of the rows drawn in the co-occurrence matrix, evenly spaced."""
        return self.rows[thinned(self.linkage_order(grouping), _MATRIX_ROWS)]

    @property
    def row_caveat(self) -> str | None:
        if len(self.rows) == len(self.result):
            return None
        return f"Showing a random sample of {len(self.rows):,} of the {len(self.result):,} rows."

    @property
    def column_caveat(self) -> str | None:
        """A feature that no model uses is not missed."""
        used = np.flatnonzero(self.result.fits.coef.any(axis=0))
        if (held := np.isin(used, self.columns).sum()) == len(used):
            return None
        shown = f"{held:,} of the {len(used):,} features in use"
        return f"Showing {shown}, and every row's largest reasons."


def typical_row(result: Result) -> int:
    """Of the rows shown that rest on enough data, the least unusual with a middling prediction."""
    rows = _sampled_rows(result)
    rows = rows if result.thin[rows].all() else rows[~result.thin[rows]]
    middle = len(rows) // 2
    rows = rows[np.argsort(result.linear[rows], kind="stable")]
    rows = rows[middle - len(rows) // 100 : middle + len(rows) // 100 + 1]
    return int(rows[np.abs(result.queries.x[rows]).max(axis=1).argmin()])


def most_varied_column(result: Result) -> int:
    return int(_most_varied(result)[0])


def _most_varied(result: Result) -> Ints:
    """The features whose coefficient varies most, where that is supported and moves many rows.

    The spread leaves out a tenth of the rows at each end, and a rare level has a small mean
    ``|x|``, so that a few outliers put nothing first.
    """
    coef = result.fits.coef
    used = np.flatnonzero(coef.any(axis=0))
    spread, size = np.zeros(coef.shape[1]), np.abs(coef).mean(axis=0)
    spread[used] = np.subtract(*np.quantile(coef[:, used], [0.9, 0.1], axis=0))
    support = result.support.among(np.ones(len(result), dtype=bool)).mean(axis=0) + _UNSUPPORTED
    weight = support * np.abs(result.queries.x).mean(axis=0)
    return np.lexsort((-size, -size * weight, -spread * weight))[:HEATMAP_FEATURES]


def _sampled_rows(result: Result) -> Ints:
    grouping = result.grouping
    if grouping is not None and len(grouping.order) == min(len(result), SAMPLE_SIZE):
        return np.sort(grouping.order)  # A subset keeps the rows that the whole set clustered.
    return sampled_queries(len(result), result.student.settings.seed)


def _held_sources(result: Result, rows: Ints) -> Ints:
    """The user's columns that fit: the heatmap's, then by importance, then by use in refits."""
    features, coef = result.context.features, result.fits.coef[rows]
    # Bytes for each value, coefficient, range and pair of shares. Zeros cost next to nothing.
    source, cost = (
        features.source,
        3 * ((coef != 0).sum(axis=0) + len(rows) * ~features.is_indicator),
    )
    if result.stability is not None:
        frequency = result.stability.refits.frequency[rows]
        cost += 4 * (frequency > 0.1).sum(axis=0) + 2 * (frequency > 0).sum(axis=0)
    size = np.abs(explanation.steps(result, rows)).mean(axis=0)
    size[source[_most_varied(result)]] = np.inf
    used = np.bincount(source, cost)
    order = np.lexsort((-used, -size))
    cells = len(rows) * np.bincount(source)[order].cumsum()
    has_room = (cells <= _MOST_CELLS) & (used[order].cumsum() <= _BYTES)
    if has_room.all():
        return order
    return order[(cells <= _CELLS) | (has_room & (size[order] > 0)) | np.isinf(size[order])]


def _with(positions: Ints, wanted: int | None) -> Ints:
    if wanted is None or wanted in positions:
        return positions
    return np.append(positions[:-1], wanted)
