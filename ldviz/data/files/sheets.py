"""What all workbooks share: choosing a sheet, and the text of its cells."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ldviz.data.columns.cells import spell
from ldviz.data.files.grid import CellGrid, Stored, StoredDuration
from ldviz.runtime.messages import Message
from ldviz.runtime.wording import listed


@dataclass(frozen=True)
class Sheet:
    """``rows`` reads the values, from the sheet's first row and column."""

    title: str
    is_visible: bool
    rows: Callable[[], Iterable[Sequence[Any]]]


def choose_sheet(sheets: list[Sheet], wanted: str | None, name: str) -> CellGrid:
    """The named sheet, or else the only visible one that holds a table."""
    by_title = {sheet.title: sheet for sheet in sheets}
    if wanted is not None:
        if wanted not in by_title:
            raise ValueError(f"{name} has no sheet {wanted!r}. Its sheets are {listed(by_title)}.")
        return _grid(by_title[wanted], name)
    grids = {sheet.title: _grid(sheet, name) for sheet in sheets if sheet.is_visible}
    filled = {title: grid for title, grid in grids.items() if len(grid)}
    tables = {title: grid for title, grid in filled.items() if _holds_table(grid)} or filled
    if len(tables) > 1:
        raise ValueError(
            Message("{} has several sheets: {}. Set {sheet} to one of them.", name, listed(tables))
        )
    return next(iter(tables.values()), CellGrid.of([], name, None))


def _holds_table(grid: CellGrid) -> bool:
    """Unlike a page of notes, a table has several rows of several cells."""
    return bool((grid.is_filled.sum(axis=1) > 1).sum() > 1)


def _grid(sheet: Sheet, name: str) -> CellGrid:
    return CellGrid.of(_numbered_rows(sheet), name, None)


def _numbered_rows(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    for number, values in enumerate(sheet.rows(), start=1):
        fields = [_text(value) for value in values]
        while fields and not fields[-1]:  # cells that have a style and no value
            fields.pop()
        yield number, fields


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(spell(value))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.time | datetime.timedelta):
        return StoredDuration(value)
    return str(value).strip()
