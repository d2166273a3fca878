"""From the text of a table to typed columns: numbers, booleans and text."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import MISSING_NUMBERS, missing_labels
from ldviz.data.columns.written_numbers import DecimalMark
from ldviz.data.files.grid import CellGrid, StoredDuration
from ldviz.data.files.layout import Layout
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import listed, quoted

_ROW_NAME_HEADERS = ("", "Unnamed: 0")  # as R writes it, and as pandas writes it back
_TRUTH = {"true": True, "false": False}
_LARGEST_EXACT_INTEGER = 2**53
_EXCEL_DAY_ZERO = pd.Timestamp("1899-12-31")
_FIRST_EXCEL_DAYS = re.compile(r"1900-(01-[0-2]\d|01-3[01]|02-[01]\d|02-2[0-8])( [\d:.]{8,})?")


def typed_frame(grid: CellGrid, layout: Layout, decimal: DecimalMark | None) -> pd.DataFrame:
    rows = layout.rows
    decimal = decimal or _find_decimal(grid, layout)
    is_numeric = _numeric_columns(grid, rows, decimal) & ~_code_columns(grid, rows)
    is_numeric &= grid.is_number[rows].any(axis=0)
    numbers = grid.values(decimal)[rows].T
    has_data = np.asarray(grid.is_filled[rows].any(axis=0))
    kept = [j for j, name in enumerate(layout.names) if name or has_data[j]]
    columns = {
        j: narrowed(numbers[j]) if is_numeric[j] else _from_text(grid.texts[rows, j]) for j in kept
    }
    frame = pd.DataFrame(columns)
    if len(kept) > 1 and layout.names[kept[0]] in _ROW_NAME_HEADERS:
        frame = frame.set_index(kept.pop(0)).rename_axis(None)
    frame.columns = pd.Index([str(layout.names[j]) or f"column {j + 1}" for j in kept])
    if frame.columns.has_duplicates:
        repeats = frame.columns[frame.columns.duplicated()].unique()
        raise ValueError(f"{grid.name} has repeated column names: {listed(repeats)}. Rename them.")
    # Joining the columns of each type makes later work on a wide table much quicker.
    return frame.copy()


def _numeric_columns(grid: CellGrid, rows: Ints, decimal: DecimalMark) -> Bools:
    return np.asarray((grid.fits(decimal) | grid.is_missing)[rows].all(axis=0))


def _code_columns(grid: CellGrid, rows: Ints) -> Bools:
    """Digits that label something, such as the postcode 02139, stay as text."""
    only_digits = (grid.is_digits | grid.is_missing)[rows].all(axis=0)
    return np.asarray(only_digits & grid.is_code[rows].any(axis=0))


def _find_decimal(grid: CellGrid, layout: Layout) -> DecimalMark:
    """One mark for the whole file, shown by the columns that make sense with only one."""
    point, comma = (_numeric_columns(grid, layout.rows, mark) for mark in (".", ","))
    needs_point, needs_comma = point & ~comma, comma & ~point
    if needs_point.any() and needs_comma.any() and grid.separator != ",":
        first, second = (quoted(layout.names[c.argmax()]) for c in (needs_point, needs_comma))
        raise ValueError(
            Message(
                "In {}, column {} has decimal points and column {} has decimal commas. Write both "
                "alike, or set {decimal} to '.' or ',' to read the other as text.",
                grid.name,
                first,
                second,
            )
        )
    if needs_point.any() or needs_comma.any():
        return "." if needs_point.any() else ","
    doubtful = grid.texts[layout.rows][grid.is_ambiguous[layout.rows] & point]
    # Only those who write decimal commas divide fields with semicolons, and 1.234 with points.
    example = next((text for text in doubtful if "," in text or grid.separator == ";"), None)
    if example is None:
        return "."
    row, column = np.argwhere(grid.texts[layout.rows] == example)[0]
    found = f"{grid.place(layout.rows[row])} has {example!r} in {quoted(layout.names[column])}"
    if grid.separator != ",":
        raise ValueError(
            Message(
                "{}, and nothing shows whether that mark is for decimals or for thousands. Set "
                "{decimal} to '.' or ','.",
                found,
            )
        )
    warn(
        Message(
            "{}. The comma was taken to mark thousands; if it marks decimals, set {decimal}.", found
        )
    )
    return "."


def narrowed(numbers: Floats) -> np.ndarray:
    """Whole numbers become integers, whether they were written as 12 or as 12.0."""
    is_whole = (numbers == np.round(numbers)) & (np.abs(numbers) < _LARGEST_EXACT_INTEGER)
    return numbers.astype(np.int64) if is_whole.all() else numbers


def _from_text(texts: np.ndarray) -> Any:
    distinct = set(texts)
    blanks = missing_labels(distinct)
    if distinct <= blanks:
        return np.full(len(texts), np.nan)
    if any(isinstance(text, StoredDuration) for text in distinct):
        present = {text for text in distinct if text.lower() not in MISSING_NUMBERS}
        lengths = {text: _duration(text) for text in present}
        if None not in lengths.values():
            return pd.to_timedelta(pd.Series([lengths.get(text) for text in texts]))
    if all(text.lower() in _TRUTH for text in distinct - blanks):
        flags = pd.array([_TRUTH.get(text.lower()) for text in texts], dtype="boolean")
        return flags if distinct & blanks else flags.to_numpy(dtype=bool)
    return pd.Series([np.nan if text in blanks else str(text) for text in texts])


def _duration(text: str) -> datetime.timedelta | None:
    """Under a format such as h:mm, Excel's cell for a day or more reads as a date in 1900."""
    if isinstance(text, StoredDuration):
        return text.length
    return pd.Timestamp(text) - _EXCEL_DAY_ZERO if _FIRST_EXCEL_DAYS.fullmatch(text) else None
