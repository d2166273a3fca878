"""Reading a table from a file, as people and spreadsheets save them."""

import os
from collections.abc import Hashable

import pandas as pd

from ldviz.data.columns.written_numbers import DecimalMark
from ldviz.data.files.column_types import typed_frame
from ldviz.data.files.contents import read_bytes
from ldviz.data.files.decoding import decode
from ldviz.data.files.delimited import split_text
from ldviz.data.files.layout import find_layout
from ldviz.data.files.statistical import read_statistical, statistical_format
from ldviz.runtime.messages import Message
from ldviz.runtime.paths import existing_file
from ldviz.runtime.wording import did_you_mean, listed, loosely

_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOKS = (_ZIP, _OLD_EXCEL)


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a table from text, a workbook, Parquet, or a Stata, SPSS or SAS file.

    Text is divided by commas, semicolons, tabs, bars or spaces, and a workbook is xlsx, xls or ods.
    Any file may be compressed with gzip.

    The format, separator, encoding, decimal mark and header are found from the contents. Where
    a file can be read in two ways, an error or a warning names the option that settles it.

    Parameters
    ----------
    path : str or path
        A local file. A URL is never fetched.
    encoding : str, optional
        The encoding of the file's text, such as ``"cp1250"``.
    decimal : {".", ","}, optional
        The decimal mark of numbers written as text. The other then separates thousands.
    sheet : str, optional
        The name of a workbook's sheet.
    header_row : int, optional
        The line or row that holds the column names, counting from 1 as editors do.

    Returns
    -------
    DataFrame
        A first column with no name, such as R writes, becomes the index. Labelled codes become
        categories, and declared missing values NaN.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cars.csv")
    ...     _ = path.write_text("Road test\\n\\nweight;mpg\\n3.504;18,5\\n2.372;24,0\\n")
    ...     read_table(path)
       weight   mpg
    0    3504  18.5
    1    2372  24.0
    """
    _check_options(decimal, header_row)
    data, name = read_bytes(path), str(path)
    if sheet is not None and not data.startswith(_WORKBOOKS):
        raise ValueError(
            Message("{sheet} is {!r}, but {} is not a workbook. Leave {sheet} out.", sheet, name)
        )
    # A Parquet file goes on with a page header, where a column called PAR1 would go on with text.
    if data.startswith(_PARQUET) and (data.endswith(_PARQUET) or data[4:5] == b"\x15"):
        from ldviz.data.files.parquet import read_parquet

        return read_parquet(data, name)
    if form := statistical_format(data):
        return read_statistical(data, form, encoding, name)
    if data.startswith(_OLD_EXCEL):
        from ldviz.data.files.other_workbooks import read_xls

        grid = read_xls(data, sheet, name)
    elif data.startswith(_ZIP):
        from ldviz.data.files.workbooks import read_sheet

        grid = read_sheet(data, sheet, name)
    else:
        grid = split_text(decode(data, encoding, name), name)
    return typed_frame(grid, find_layout(grid, header_row), decimal)


def is_workbook(path: str | os.PathLike[str]) -> bool:
    """A pipe counts as none, since looking would use it up."""
    return existing_file(path).is_file() and read_bytes(path).startswith(_WORKBOOKS)


def find_column(frame: pd.DataFrame, typed: str, option: str) -> Hashable:
    """The column that the user meant by ``typed``, forgiving letter case and spaces."""
    names = frame.columns.tolist()
    for spelling in (str, loosely):
        matches: list[Hashable] = [name for name in names if spelling(name) == spelling(typed)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ValueError(
                f"{option} {typed!r} could mean any of {listed(matches)}. Type the name exactly."
            )
    hint = did_you_mean(typed, names) or f"The columns are {listed(names)}."
    raise ValueError(f"{option} {typed!r} is not a column of the table. {hint}")


def _check_options(decimal: object, header_row: object) -> None:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
    if header_row is not None and not (pd.api.types.is_integer(header_row) and header_row >= 1):
        raise ValueError(
            Message("{header_row} must be a whole number from 1 up; got {!r}.", header_row)
        )
