"""The cells of one sheet of an xls or ods workbook."""

import datetime
import io
import re
import zipfile
import zlib
from functools import partial
from typing import Any
from xml.parsers import expat

import python_calamine as calamine

from ldviz.data.files.contents import check_cells, check_size
from ldviz.data.files.grid import CellGrid
from ldviz.data.files.sheets import Sheet, choose_sheet

_DURATION = re.compile(r"(-?)P(?:(\d{1,6})D)?T(\d{1,7})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_DAMAGE = (
    calamine.CalamineError,
    expat.ExpatError,
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    KeyError,
)


def read_xls(data: bytes, sheet: str | None, name: str) -> CellGrid:
    """Its format holds a sheet to 65,536 rows of 256 cells."""
    try:
        return _read(data, sheet, name)
    except _DAMAGE as error:
        raise ValueError(
            f"{name} is a damaged or password-protected Excel file, or another Office document "
            f"({error}). Save it as plain xlsx or CSV."
        ) from error


def read_ods(data: bytes, sheet: str | None, name: str) -> CellGrid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
            _OdsLimits(name).measure(content)
        return _read(data, sheet, name)
    except _DAMAGE as error:
        raise ValueError(
            f"{name} is a damaged, incomplete or password-protected ods file ({error}). Save it "
            "again, with no password."
        ) from error


def _read(data: bytes, sheet: str | None, name: str) -> CellGrid:
    try:
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            sheets = [
                Sheet(
                    about.name,
                    about.visible == calamine.SheetVisibleEnum.Visible,
                    partial(_rows, workbook, about.name, name),
                )
                for about in workbook.sheets_metadata
                if about.typ == calamine.SheetTypeEnum.WorkSheet
            ]
            return choose_sheet(sheets, sheet, name)
    except BaseException as error:
        # Some damage makes calamine panic, which Python sees as a class that cannot be imported.
        if type(error).__name__ == "PanicException":
            raise calamine.CalamineError(str(error)) from error
        raise


def _rows(workbook: Any, title: str, name: str) -> list[list[Any]]:
    sheet = workbook.get_sheet_by_name(title)
    last_row, last_column = sheet.end or (0, 0)
    check_cells((last_row + 1) * (last_column + 1), name)
    return [list(map(_with_duration, row)) for row in sheet.to_python(skip_empty_area=False)]


def _with_duration(value: Any) -> Any:
    """calamine leaves an ods duration as it is written, unless it could be a time of day."""
    if isinstance(value, str) and (written := _DURATION.fullmatch(value)):
        days, hours, minutes, seconds = (float(part or 0) for part in written.groups()[1:])
        length = datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        return -length if written[1] else length
    return value


class _OdsLimits:
    """Holds an ods file to the limits before calamine builds every sheet of it in memory.

    The format writes a run of equal cells or rows once, so a few bytes can stand for billions.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.earlier_cells = self.n_characters = 0
        self.height = self.width = self.row = self.column = 0
        self.n_rows = self.n_columns = 1  # how often the open row and the open cell repeat

    def measure(self, content: Any) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = self._open, self._text
        parser.ParseFile(content)
        check_cells(self.earlier_cells + self.height * self.width, self.name)
        check_size(self.n_characters, self.name)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_cells += self.height * self.width
            self.height = self.width = self.row = 0
        elif tag == "table:table-row":
            self.n_rows = _count(attributes, "table:number-rows-repeated")
            self.row, self.column = self.row + self.n_rows, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.n_columns = _count(attributes, "table:number-columns-repeated")
            self.column += self.n_columns
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.height, self.width = self.row, max(self.width, self.column)
            self._text(attributes.get("office:string-value", ""))
        elif tag == "text:s":  # a run of spaces
            self.n_characters += _count(attributes, "text:c") * self.n_rows * self.n_columns

    def _text(self, text: str) -> None:
        self.n_characters += len(text.strip()) * self.n_rows * self.n_columns


def _count(attributes: dict[str, str], key: str) -> int:
    written = attributes.get(key, "1").strip()
    if not written.isdecimal():
        raise expat.ExpatError(f"{key} is not a count")
    return int(written)
