"""Tables as CSV that a spreadsheet shows and never runs."""

import csv
import re
from numbers import Number
from typing import Any

import pandas as pd

# Spreadsheets skip leading space, and some take the full-width signs as well.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")


def to_csv(table: pd.DataFrame) -> str:
    """The table with its index. Text that could start a formula gets an apostrophe in front."""
    safe = table.set_axis(_defused_axis(table.index)).set_axis(_defused_axis(table.columns), axis=1)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, _defused_cells(table.iloc[:, position]).to_numpy())
    return safe.to_csv(quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def _defused(cell: Any) -> Any:
    if isinstance(cell, Number) or not _FORMULA.match(text := str(cell)):
        return cell
    return f"'{text}"


def _defused_cells(cells: pd.Series | pd.Index) -> pd.Index:
    return pd.Index([_defused(cell) for cell in cells], dtype=object, tupleize_cols=False)


def _defused_axis(axis: pd.Index) -> pd.Index:
    levels = [axis.get_level_values(level) for level in range(axis.nlevels)]
    levels = [
        level if level.dtype.kind in "biufM" else _defused_cells(level)  # numbers and dates
        for level in levels
    ]
    names = [_defused(name) for name in axis.names]
    if len(levels) == 1:
        return levels[0].set_names([names[0]])
    return pd.MultiIndex.from_arrays(levels, names=names)
