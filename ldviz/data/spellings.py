"""Writing new rows as the training table wrote its own, for a teacher that reads the table itself.

The student takes "North " and "NORTH" for the level "north", and "12" for the number 12. A user's
pipeline would take them for new levels. XGBoost before 3.1 goes further, and reads a categorical by
its codes, so new rows need the training categories in the training order.
"""

from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import MISSING_LABELS, folded, missing_labels, spell
from ldviz.data.columns.written_numbers import is_numeric, read_quantity

_MOST_LEVELS = 10_000  # With more, a column holds identifiers or free text, and is left alone.


@dataclass(frozen=True, eq=False)
class Spellings:
    """The type of each of a table's columns, and how those of text write each level."""

    dtypes: dict[Hashable, Any]
    levels: dict[Hashable, "_Written"]

    @classmethod
    def of(cls, table: Any) -> "Spellings":
        """Anything but a pandas table has no spellings, and is never changed."""
        if not (isinstance(table, pd.DataFrame) and table.columns.is_unique):
            return cls({}, {})
        dtypes, levels = dict(table.dtypes), {}
        for name, dtype in dtypes.items():
            with suppress(TypeError):  # Lists and the like cannot be counted.
                if dtype.kind in "OU" and len(counts := table[name].value_counts()) <= _MOST_LEVELS:
                    levels[name] = _Written.of(counts, has_gaps=table[name].hasnans)
        return cls(dtypes, levels)

    def applied(self, table: Any) -> Any:
        """The table itself if nothing needs mending, or else a copy."""
        if not (self.dtypes and isinstance(table, pd.DataFrame) and table.columns.is_unique):
            return table
        mended = table
        for name, dtype in table.dtypes.items():
            usual = self.dtypes.get(name, dtype)
            if name not in self.levels and (is_numeric(dtype) or not is_numeric(usual)):
                continue
            with suppress(TypeError, ValueError):  # The teacher may yet make sense of the column.
                if not _is_same(column := self._mended(table[name], usual), table[name]):
                    mended = table.copy() if mended is table else mended
                    mended[name] = column
        return mended

    def _mended(self, column: pd.Series, dtype: Any) -> pd.Series:
        if is_numeric(dtype):
            return pd.Series(read_quantity(column, ""), column.index)
        codes, values = pd.factorize(column, use_na_sentinel=False)
        usual = [self.levels[column.name].usual(value) for value in values.tolist()]
        cells = pd.Series(usual, dtype=object).iloc[codes].set_axis(column.index)
        if isinstance(dtype, pd.CategoricalDtype):
            unseen = [one for one in usual if not (pd.isna(one) or one in dtype.categories)]
            if unseen:
                dtype = pd.CategoricalDtype(
                    [*dtype.categories, *dict.fromkeys(unseen)], dtype.ordered
                )
        return cells.astype(dtype)


@dataclass(frozen=True, eq=False)
class _Written:
    """One column's commonest value for each text, for each folded text, and for a missing value."""

    by_text: dict[str, Any]
    by_folding: dict[str, Any]
    blank: Any

    @classmethod
    def of(cls, counts: pd.Series, *, has_gaps: bool) -> "_Written":
        values = counts.index.tolist()[::-1]  # The commonest comes last, and so stands.
        by_text = {spell(value): value for value in values}
        markers = missing_labels(by_text)
        blanks = [value for text, value in by_text.items() if text in markers]
        uses = Counter(map(folded, by_text))
        by_folding = {folded(t): value for t, value in by_text.items() if uses[folded(t)] == 1}
        return cls(by_text, by_folding, blanks[-1] if blanks and not has_gaps else np.nan)

    def usual(self, value: Any) -> Any:
        if pd.isna(value):
            return value if pd.isna(self.blank) else self.blank
        if (text := spell(value)) in self.by_text:
            return self.by_text[text]
        return self.blank if text in MISSING_LABELS else self.by_folding.get(folded(text), value)


def _is_same(first: pd.Series, second: pd.Series) -> bool:
    """pandas holds two categoricals to be equal whatever the order of their categories."""
    if isinstance(first.dtype, pd.CategoricalDtype) and first.dtype == second.dtype:
        return first.cat.categories.equals(second.cat.categories) and first.equals(second)
    return first.equals(second)
