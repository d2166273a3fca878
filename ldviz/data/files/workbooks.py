"""The cells of one sheet of a zipped workbook."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import openpyxl

from ldviz.data.files.contents import check_size
from ldviz.data.files.grid import CellGrid
from ldviz.data.files.other_workbooks import read_ods
from ldviz.data.files.sheets import Sheet, choose_sheet

# openpyxl has no error of its own for a damaged file. SyntaxError covers every XML parser's.
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, OSError, EOFError, TypeError)


def read_sheet(data: bytes, sheet: str | None, name: str) -> CellGrid:
    """A sheet of an xlsx or ods file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than a member's stated size.
            check_size(sum(member.file_size for member in archive.infolist()), name)
            members = archive.namelist()
        if any(member.startswith("xl/") for member in members):
            return _read_xlsx(data, sheet, name)
    except _DAMAGE as error:
        raise ValueError(
            f"{name} is a damaged or incomplete xlsx or ods file ({error}). Copy or save it again."
        ) from error
    if "content.xml" in members:
        return read_ods(data, sheet, name)
    raise ValueError(
        f"{name} is a zip archive but not an xlsx workbook or an ods one. Unpack it, or save the "
        "table as CSV or xlsx."
    )


def _read_xlsx(data: bytes, sheet: str | None, name: str) -> CellGrid:
    """Unlike calamine, openpyxl reads row by row, so a huge sheet can be refused in time."""
    with warnings.catch_warnings():
        # These concern styles and extensions, which have no bearing on the values.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(workbook):
            sheets = [
                Sheet(one.title, one.sheet_state == "visible", partial(_rows, one))
                for one in workbook.worksheets
            ]
            return choose_sheet(sheets, sheet, name)


def _rows(sheet: Any) -> Iterable[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    return sheet.iter_rows(values_only=True)
