"""The cells of one sheet of an xlsx workbook."""

import datetime
import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import openpyxl

from ldviz.data.columns.cells import spell
from ldviz.data.files.contents import check_size
from ldviz.data.files.grid import Grid, Stored
from ldviz.runtime.messages import Message
from ldviz.runtime.wording import listed

# openpyxl has no error of its own for a damaged file. SyntaxError covers every XML parser's.
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, OSError, EOFError, TypeError)


def read_sheet(data: bytes, sheet: str | None, name: str) -> Grid:
    """The named sheet, or else the only visible one that holds a table."""
    try:
        _check_archive(data, name)
        with warnings.catch_warnings():
            # These concern styles and extensions, which have no bearing on the values.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with closing(workbook):
                return _choose(workbook.worksheets, sheet, name)
    except _DAMAGE as error:
        raise ValueError(
            f"{name} is a damaged or incomplete xlsx file ({error}). Copy or save it again."
        ) from error


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a member's stated size.
        check_size(sum(member.file_size for member in archive.infolist()), name)
        if not any(member.startswith("xl/") for member in archive.namelist()):
            raise ValueError(
                f"{name} is a zip archive but not an xlsx workbook. Unpack it, or save the table "
                "as CSV or xlsx."
            )


def _choose(sheets: list[Any], wanted: str | None, name: str) -> Grid:
    by_title = {sheet.title: sheet for sheet in sheets}
    if wanted is not None:
        if wanted not in by_title:
            raise ValueError(f"{name} has no sheet {wanted!r}. Its sheets are {listed(by_title)}.")
        return _grid(by_title[wanted], name)
    grids = {sheet.title: _grid(sheet, name) for sheet in sheets if sheet.sheet_state == "visible"}
    filled = {title: grid for title, grid in grids.items() if len(grid)}
    tables = {title: grid for title, grid in filled.items() if _holds_table(grid)} or filled
    if len(tables) > 1:
        raise ValueError(
            Message("{} has several sheets: {}. Set {sheet} to one of them.", name, listed(tables))
        )
    return next(iter(tables.values()), Grid.of([], name, None))


def _holds_table(grid: Grid) -> bool:
    """Unlike a page of notes, a table has several rows of several cells."""
    return bool((grid.is_filled.sum(axis=1) > 1).sum() > 1)


def _grid(sheet: Any, name: str) -> Grid:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    return Grid.of(_numbered_rows(sheet), name, None)


def _numbered_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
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
    return str(value).strip()
