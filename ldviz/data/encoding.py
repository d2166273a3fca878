"""From a table to a design matrix, by rules learned from the training table alone."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ldviz.data import encoding_notes
from ldviz.data.columns import sparse
from ldviz.data.columns.categories import Levels
from ldviz.data.columns.cells import Cells
from ldviz.data.columns.dates import Dates
from ldviz.data.columns.interpretation import Reader, describe, interpret, numbered_identifiers
from ldviz.data.columns.numeric import Measures, read_numbers
from ldviz.data.columns.written_numbers import is_numeric
from ldviz.data.features import Features
from ldviz.runtime.arrays import Floats, Ints, Weights
from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message, named
from ldviz.runtime.notices import LdvizWarning
from ldviz.runtime.wording import listed

# Beyond these sizes, squares overflow or vanish.
_SAFE_TO_SQUARE = (1e-100, 1e100)

#: The marks of a value that stands in for a missing one, and for a level that training lacked.
STAND_IN_FOR_MISSING, STAND_IN_FOR_LEVEL = 1, 2


@dataclass(frozen=True, eq=False)
class Encoder:
    """Turns any table with the training columns into the same features.

    Attributes
    ----------
    features
        What each column of the design matrix means.
    notes
        All that was left out, imputed, merged or reinterpreted in the training table.
    columns
        Every training column, whether or not it gave a feature.
    design
        How each usable column is read.
    """

    features: Features
    notes: tuple[str, ...]
    columns: pd.Index
    design: "ColumnCoding"

    @classmethod
    def fit(cls, frame: pd.DataFrame, weights: Weights = None) -> "Encoder":
        """Learn each column's kind, levels, median, mean and SD. Only the mean is weighted."""
        if len(frame) < 2:
            raise ValueError(
                Message("{X} has only one row (1 sample), so nothing varies. Give more rows.")
            )
        check_memory(8.0 * frame.size, Message("{X} as a matrix"), "Keep fewer rows or columns.")
        measures, categories, identifiers = _survey(frame)
        is_empty = measures.n_missing == len(frame)
        is_constant = ~measures.varies & (measures.n_missing == 0)
        single_level = [j for j, levels in categories.items() if len(levels.names) < 2]
        notes = encoding_notes.on_left_out(
            frame.columns,
            identifiers=identifiers,
            empty=measures.positions[is_empty].tolist(),
            constant=[*measures.positions[is_constant].tolist(), *single_level],
        )
        measures = measures.take(~is_empty & ~is_constant)
        categories = {j: levels for j, levels in categories.items() if j not in single_level}
        if not categories and not measures.positions.size:
            raise ValueError(
                Message("{X} has no usable column. {} Add a column that varies.", " ".join(notes))
            )

        design = ColumnCoding(measures, categories)
        notes += encoding_notes.on_measures(frame, measures) + encoding_notes.on_categories(
            frame, categories
        )
        notes += encoding_notes.on_extremes(frame, measures)
        matrix = design.matrix(frame, "X")[0]
        mean, scale = _mean_and_scale(matrix)
        if weights is not None:
            mean = np.einsum("i,ij->j", weights / weights.sum(), matrix)
        features = design.features(frame.columns, mean, scale)
        if (rescaled := sparse.rescaled(features, matrix)) is not None:
            features, notes = rescaled, [*notes, sparse.NOTE]
        return cls(features, tuple(notes), frame.columns, design)

    def align(
        self, frame: pd.DataFrame, *, by_name: bool, argument: str = "X_query"
    ) -> pd.DataFrame:
        """The training columns of ``frame``, in training order and under their training names."""
        if not by_name:
            if frame.shape[1] != len(self.columns):
                raise ValueError(
                    Message(
                        "{} has {} features, but ldviz is expecting {} features as input. Without "
                        "names on both tables, columns are matched by position: give the training "
                        "columns, in order.",
                        named(argument),
                        frame.shape[1],
                        len(self.columns),
                    )
                )
            return frame.set_axis(self.columns, axis="columns")
        if frame.columns.equals(self.columns):
            return frame
        positions = _labels(frame.columns.tolist()).get_indexer(_labels(self.columns.tolist()))
        if (positions < 0).any():
            raise ValueError(
                Message(
                    "{} lacks columns that the training table had: {}. Its columns are {}. Add or "
                    "rename the absent ones.",
                    named(argument),
                    listed(self.columns[positions < 0]),
                    listed(frame.columns),
                )
            )
        return frame.iloc[:, positions]

    def dates(self, frame: pd.DataFrame) -> dict[Hashable, Floats]:
        """An aligned frame's columns of dates, as numbers that rise with time."""
        return {
            frame.columns[j]: reader.read(frame.iloc[:, j], describe(frame.columns[j], "X"))
            for j, reader in self.design.measures.readers.items()
            if isinstance(reader, Dates)
        }

    def encode(self, frame: pd.DataFrame, argument: str = "X") -> tuple[Floats, tuple[str, ...]]:
        """An aligned frame's features in their own units, and notes on what training never saw."""
        matrix, notes = self.design.matrix(frame, argument)
        return matrix, tuple(notes)

    def matrix(self, frame: pd.DataFrame) -> Floats:
        """As ``encode``, with no warning of what it finds."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LdvizWarning)
            return self.design.matrix(frame, "the query table")[0]

    def stand_ins(self, frame: pd.DataFrame) -> Ints | None:
        """Row × feature: the marks of values that no feature expresses, if there are any."""
        measures, marks = self.design.measures, np.zeros(frame.shape, dtype=np.int8)
        missing = np.isnan(read_numbers(frame, measures.positions, measures.readers, "X"))
        marks[:, measures.positions] = STAND_IN_FOR_MISSING * (missing & (measures.n_missing == 0))
        for j, levels in self.design.categories.items():
            cells = Cells.of(frame.iloc[:, j], describe(frame.columns[j], "X"))
            by_text = dict.fromkeys(levels.unseen(cells), STAND_IN_FOR_LEVEL)
            if levels.missing is None:
                by_text |= dict.fromkeys(levels.blanks, STAND_IN_FOR_MISSING)
            marks[:, j] = np.array([by_text.get(text, 0) for text in cells.texts])[cells.codes]
        used = np.unique([*measures.positions, *self.design.categories]).astype(int)
        return marks[:, used[self.features.source]] if marks.any() else None


class _FeatureSource(NamedTuple):
    """One feature: its column's position, and what follows the column's name, if anything."""

    position: int
    suffix: str | None
    is_indicator: bool


@dataclass(frozen=True, eq=False)
class ColumnCoding:
    """The usable columns. Features follow the table's order, a column's own side by side."""

    measures: Measures
    categories: dict[int, Levels]

    def matrix(self, frame: pd.DataFrame, argument: str) -> tuple[Floats, list[str]]:
        measures = self.measures
        starts = self._starts(frame.shape[1])
        check_memory(
            8.0 * len(frame) * starts[-1],
            Message("{}, as {:,} rows of {:,} features,", named(argument), len(frame), starts[-1]),
            "Keep fewer rows, or drop columns with many levels.",
        )
        numbers = read_numbers(frame, measures.positions, measures.readers, argument)
        missing = np.isnan(numbers)
        if missing.any():
            numbers = np.where(missing, measures.median, numbers)
        flagged = measures.n_missing > 0
        notes = encoding_notes.on_new_gaps(
            frame.columns[measures.positions[missing.any(axis=0) & ~flagged]], argument
        )
        if not self.categories and not flagged.any():
            return np.array(numbers, order="C"), notes

        # Filled feature by feature, which is quick only while each one is contiguous.
        matrix = np.zeros((len(frame), starts[-1]), order="F")
        matrix[:, starts[measures.positions[measures.varies]]] = numbers[:, measures.varies]
        matrix[:, starts[measures.positions[flagged] + 1] - 1] = missing[:, flagged]
        columns = []
        for j, levels in self.categories.items():
            cells = Cells.of(frame.iloc[:, j], describe(frame.columns[j], argument))
            level = levels.read(cells)
            rows = np.flatnonzero(level)
            matrix[rows, starts[j] + level[rows] - 1] = 1
            columns.append((levels, cells))
        return np.ascontiguousarray(matrix), notes + encoding_notes.on_new_levels(columns)

    def features(self, columns: pd.Index, mean: Floats, scale: Floats) -> Features:
        labels, entries = columns.tolist(), self._entries()
        used, source = np.unique([entry.position for entry in entries], return_inverse=True)
        return Features(
            names=_labels(_feature_names(labels, entries)),
            columns=_labels([labels[j] for j in used]),
            source=source,
            is_indicator=np.array([entry.is_indicator for entry in entries]),
            mean=mean,
            scale=scale,
        )

    def _starts(self, n_columns: int) -> Ints:
        """Where each column's features start in the matrix, and then the matrix's width."""
        widths = np.zeros(n_columns, dtype=int)
        widths[self.measures.positions] = 1 * self.measures.varies + (self.measures.n_missing > 0)
        for j, levels in self.categories.items():
            widths[j] = len(levels.names) - 1
        return np.concatenate([[0], np.cumsum(widths)])

    def _entries(self) -> list[_FeatureSource]:
        measures = self.measures
        values = zip(
            measures.positions[measures.varies].tolist(),
            measures.is_flag[measures.varies].tolist(),
            strict=True,
        )
        suffixes = {j: reader.suffix for j, reader in measures.readers.items()}
        entries = [_FeatureSource(j, suffixes.get(j), is_flag) for j, is_flag in values]
        flagged = measures.positions[measures.n_missing > 0].tolist()
        entries += [_FeatureSource(j, "missing", True) for j in flagged]
        for j, levels in self.categories.items():
            entries += [_FeatureSource(j, name, True) for name in levels.names[1:]]
        return sorted(entries, key=lambda entry: entry.position)


def _survey(frame: pd.DataFrame) -> tuple[Measures, dict[int, Levels], list[int]]:
    """Sort the columns, by position, into measures, categories and identifiers."""
    numeric = np.array([is_numeric(dtype) for dtype in frame.dtypes])
    identifiers = numbered_identifiers(frame, np.flatnonzero(numeric).tolist())
    readers: dict[int, Reader] = {}
    categories: dict[int, Levels] = {}
    for j in np.flatnonzero(~numeric).tolist():
        match interpret(frame.iloc[:, j], describe(frame.columns[j], "X")):
            case None:
                identifiers.append(j)
            case Levels() as levels:
                categories[j] = levels
            case reader:
                readers[j] = reader
    positions = np.delete(np.arange(frame.shape[1]), [*identifiers, *categories])
    return Measures.fit(frame, positions, readers), categories, identifiers


def _feature_names(labels: list[Hashable], entries: list[_FeatureSource]) -> list[Hashable]:
    """A column's own label always stands; a made-up name that is taken gets a number."""
    taken = set(labels)
    names: list[Hashable] = []
    for position, suffix, _ in entries:
        if suffix is None:
            names.append(labels[position])
            continue
        name = wanted = f"{labels[position]}: {suffix}"
        copy = 1
        while name in taken:
            copy += 1
            name = f"{wanted} ({copy})"
        taken.add(name)
        names.append(name)
    return names


def _labels(labels: Sequence[Hashable]) -> pd.Index:
    """An index that keeps tuples whole, and does not turn 1 into 1.0 for a neighbour's sake."""
    mixed = len(set(map(type, labels))) > 1
    return pd.Index(labels, dtype=object if mixed else None, tupleize_cols=False)


def _mean_and_scale(matrix: Floats) -> tuple[Floats, Floats]:
    with np.errstate(over="ignore", invalid="ignore"):
        mean, scale = matrix.mean(axis=0), matrix.std(axis=0)
    extreme = ~((scale > _SAFE_TO_SQUARE[0]) & (scale < _SAFE_TO_SQUARE[1]))
    size = np.abs(matrix[:, extreme]).max(axis=0)
    shrunk = matrix[:, extreme] / size
    mean[extreme], scale[extreme] = shrunk.mean(axis=0) * size, shrunk.std(axis=0) * size
    return mean, scale
