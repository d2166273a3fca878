"""How much of a result the views hold, and in what order they draw it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints, thinned
from ldviz.stability.consensus import Grouping, sampled_queries
from ldviz.stability.partitions import SAMPLE_SIZE

HEATMAP_FEATURES = 20
_MATRIX_ROWS = 400  # about the pixels along a side of the co-occurrence matrix
_CELLS = 250_000  # rows × features, which keeps a report under 10 MB


@dataclass(frozen=True, eq=False)
class Extent:
    """``rows`` and ``columns`` are positions in the result; the views count from these."""

    result: Result
    rows: Ints
    columns: Ints

    @classmethod
    def of(cls, result: Result, *, row: int | None = None, column: int | None = None) -> "Extent":
        """As much as fits, with ``row`` and ``column`` sure to be in it."""
        rows = _with(_sampled_rows(result), row)
        return cls(result, np.sort(rows), np.sort(_with(_ranked_columns(result, rows), column)))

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
        """All features by size; or, of many, those that vary most."""
        if len(self.columns) <= HEATMAP_FEATURES:
            return np.argsort(-np.abs(self.coef).mean(axis=0), kind="stable")
        varied = _most_varied(self.coef)
        return varied[: max(1, self.coef[:, varied].any(axis=0).sum())]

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
        if len(self.columns) == (p := len(self.result.context.features)):
            return None
        return f"Showing the {len(self.columns):,} most used of the {p:,} features."


def typical_row(result: Result) -> int:
    """The row with the median prediction, among those the views hold."""
    rows = _sampled_rows(result)
    return int(rows[np.argsort(result.linear[rows], kind="stable")[len(rows) // 2]])


def most_varied_column(result: Result) -> int:
    return int(_most_varied(result.fits.coef)[0])


def _most_varied(coef: Floats) -> Ints:
    spread = (coef - coef[0]).std(axis=0)  # exactly zero where all rows agree
    return np.lexsort((-np.abs(coef).mean(axis=0), -spread))[:HEATMAP_FEATURES]


def _sampled_rows(result: Result) -> Ints:
    grouping = result.grouping
    if grouping is not None and len(grouping.order) == min(len(result), SAMPLE_SIZE):
        return np.sort(grouping.order)  # A subset keeps the rows that the whole set clustered.
    return sampled_queries(len(result), result.student.settings.seed)


def _ranked_columns(result: Result, rows: Ints) -> Ints:
    """The features that fit: the heatmap's, then by size, then by how often refits keep them."""
    coef = result.fits.coef[rows]
    size = np.linalg.norm(coef, axis=0)
    size[_most_varied(coef)] = np.inf
    kept = size if result.stability is None else result.stability.refits.frequency.mean(axis=0)
    return np.lexsort((-kept, -size))[: _CELLS // len(rows)]


def _with(positions: Ints, wanted: int | None) -> Ints:
    if wanted is None or wanted in positions:
        return positions
    return np.append(positions[:-1], wanted)
