"""What a chart can put on an axis or colour by: a column of the table, or an annotation."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.dates import DAYS_IN, Dates
from ldviz.data.frames import as_frame, row_index
from ldviz.data.user_columns import MISSING, UserColumn
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats
from ldviz.runtime.wording import did_you_mean, label_text, listed, quoted

#: As many levels as colours and shapes can keep apart.
MOST_LEVELS = 8
_OTHERS = "all others"


@dataclass(frozen=True, eq=False)
class Variable:
    """One number for each query, NaN where it is missing; or a position in ``levels``.

    A date is its year, with a fraction.
    """

    name: str
    numbers: Floats
    levels: list[str] | None = None

    @classmethod
    def of_column(cls, column: UserColumn, values: Floats) -> "Variable":
        """``values`` holds all the features, in their own units."""
        name, codes = label_text(column.name), column.codes(values)
        if column.measure is None:
            return cls(name, codes.astype(float), list(column.levels))
        numbers = np.where(codes > 0, np.nan, values[:, column.measure])
        if isinstance(dates := column.reader, Dates):
            numbers = _years(dates.origin + numbers * DAYS_IN[dates.unit])
        return cls(name, numbers)

    @classmethod
    def of_series(cls, cells: pd.Series) -> "Variable":
        name = "annotation" if cells.name is None else label_text(cells.name)
        if cells.dtype.kind == "M":
            since = pd.to_datetime(cells, utc=True) - pd.Timestamp(0, tz="UTC")
            return cls(name, _years((since / pd.Timedelta(days=1)).to_numpy(float)))
        if cells.dtype.kind in "iuf":
            numbers = cells.to_numpy(float, na_value=np.nan)
            return cls(name, np.where(np.isfinite(numbers), numbers, np.nan))
        texts = cells.astype(object).map(label_text).where(cells.notna(), MISSING)
        codes, levels = pd.factorize(texts, sort=True)
        return cls(name, codes.astype(float), list(levels)).with_few_levels()

    def with_few_levels(self) -> "Variable":
        """With the rarest levels as one, if there are too many to tell apart."""
        if self.levels is None or len(self.levels) <= MOST_LEVELS:
            return self
        codes = self.numbers.astype(int)
        counts = np.bincount(codes, minlength=len(self.levels))
        kept = np.sort(np.argsort(-counts, kind="stable")[: MOST_LEVELS - 1])
        renumbered = np.full(len(self.levels), len(kept), dtype=float)
        renumbered[kept] = np.arange(len(kept))
        return Variable(self.name, renumbered[codes], [*(self.levels[j] for j in kept), _OTHERS])


def annotations_of(result: Result, table: Any, argument: str = "annotations") -> list[Variable]:
    """Outside columns, matched to the queries on the index. A query that has no row is missing."""
    if table is None:
        return []
    if isinstance(table, pd.Series):
        table = table.to_frame("annotation" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame | Mapping):
        raise TypeError(
            f"{argument} must be a pandas table under the queries' index; got a "
            f"{type(table).__name__}."
        )
    frame = pd.DataFrame(table) if row_index(table) is None else as_frame(table, argument)
    if not frame.index.equals(result.index):
        if not frame.index.is_unique:
            repeated = frame.index[frame.index.duplicated()].unique()
            raise ValueError(
                f"The index of {argument} repeats {listed(repeated)}. Keep one of each."
            )
        if not result.index.isin(frame.index).any():
            raise ValueError(
                f"{argument} is matched on the index, and has none of the queries' labels: its own "
                f"are {listed(frame.index)}, and theirs {listed(result.index)}."
            )
        frame = frame.reindex(result.index)
    return [Variable.of_series(cells) for _, cells in frame.items()]


def variable_named(result: Result, choice: Hashable | pd.Series, argument: str) -> Variable:
    """A column of the user's table by its name, or a Series of their own."""
    if isinstance(choice, pd.Series):
        return annotations_of(result, choice, argument)[0]
    if isinstance(choice, str) and choice == "prediction":
        return Variable(f"Predicted {result.outcome.words.prediction}", result.prediction)
    names = result.context.features.columns.tolist()
    if not isinstance(choice, Hashable) or choice not in names:
        advice = did_you_mean(choice, names) or f"The columns are {listed(names)}."
        raise ValueError(
            f"{argument} must be one of the table's columns, 'prediction' or a Series; got "
            f"{quoted(choice)}. {advice}"
        )
    values = result.context.features.in_own_units(result.queries.x)
    column = result.context.user_columns[names.index(choice)]
    return Variable.of_column(column, values).with_few_levels()


def _years(days_since_1970: Floats) -> Floats:
    return 1970 + days_since_1970 / DAYS_IN["years"]
