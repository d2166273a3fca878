"""Deciding what a column holds: numbers, dates, categories, or nothing a model can use."""

import re
from collections.abc import Hashable
from typing import TypeAlias

import numpy as np
import pandas as pd

from ldviz.data.columns.categories import Levels
from ldviz.data.columns.cells import Cells
from ldviz.data.columns.dates import Dates, Durations, find_date_layout, is_date, is_duration
from ldviz.data.columns.written_numbers import (
    FEW_VALUES,
    Quantity,
    are_codes,
    find_quantity,
    refuse_spoiled_numbers,
)
from ldviz.runtime.messages import Message, named
from ldviz.runtime.wording import quoted

#: Turns a column into one number a row.
Reader: TypeAlias = Quantity | Dates | Durations

_IDENTIFIER_NAME = re.compile(
    r"(?i:(.*[_ .-])?id|id[_ .-].*|[pu]id|index|row([_ .]?(no|number|names?))?|unnamed: 0)"
    r"|.*[a-z]I[dD]"
)


def describe(name: Hashable, argument: str) -> str:
    """How a message names a column."""
    return Message("Column {} of {}", quoted(name), named(argument))


def interpret(column: pd.Series, where: str) -> Reader | Levels | None:
    """How to read a column that is not stored as numbers; ``None`` for identifiers or prose."""
    if column.isna().all():
        return Quantity()
    if is_date(column):
        return Dates.fit(column, where)
    if is_duration(column):
        return Durations()
    cells = Cells.of(column, where)
    if _is_declared_category(column, cells) or are_codes(cells):
        return Levels.fit(column, cells)
    if quantity := find_quantity(cells):
        return quantity
    if layout := find_date_layout(cells):
        return Dates.fit(column, where, layout)
    refuse_spoiled_numbers(cells)
    return Levels.fit(column, cells)


def numbered_identifiers(frame: pd.DataFrame, positions: list[int]) -> list[int]:
    """Of these numeric columns, those named like an identifier that number each row apart."""
    if len(frame) <= FEW_VALUES:
        return []
    names = frame.columns.tolist()
    suspects = (j for j in positions if _IDENTIFIER_NAME.fullmatch(str(names[j])))
    return [j for j in suspects if _numbers_each_row(frame.iloc[:, j])]


def _numbers_each_row(column: pd.Series) -> bool:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return column.is_unique and bool((values == np.round(values)).all())


def _is_declared_category(column: pd.Series, cells: Cells) -> bool:
    """A categorical is taken at its word, unless a stray ``?`` is what made numbers into one."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return False
    present = cells.present()
    has_marker = bool(set(cells.texts) - set(present) - {""})
    return not (has_marker and len(present) > FEW_VALUES and find_quantity(cells))
