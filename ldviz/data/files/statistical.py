"""Stata, SPSS and SAS files, which state their own names, labels and missing values."""

import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import spell
from ldviz.data.files.column_types import narrowed
from ldviz.data.files.contents import check_cells, check_size, read_bytes
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import listed

_TRANSPORT_RECORD = 80  # bytes
# Display formats of dates that pyreadstat does not know, and would leave as seconds or days.
_OTHER_DATES = re.compile(r"(MOYR|QYR|WKYR|MONYY|YYQ|YYMON|WORDDAT[EX])[\d.]*|%-?t?d\D*")
_OTHER_MOMENTS = re.compile(r"%-?t[cC].*(YY|DD|dd).*")


@dataclass(frozen=True)
class Format:
    """``reader`` is pyreadstat's function, and ``signature`` matches the start of a file."""

    name: str
    reader: str
    signature: bytes
    time_unit: Literal["s", "ms"] = "s"


_SAS = Format("SAS", "read_sas7bdat", rb"\x00{12}\xc2\xea\x81\x60")
_SAS_TRANSPORT = Format("SAS transport", "read_xport", rb"HEADER RECORD\*{7}LIB")
_SPSS_PORTABLE = Format(
    "SPSS portable", "read_por", rb".{40}ASCII SPSS PORT FILE|.{456,470}SPSSPORT"
)
_FORMATS = (
    # Before Stata 13, a file starts with its version, its byte order and a 1.
    Format("Stata", "read_dta", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", time_unit="ms"),
    Format("SPSS", "read_sav", rb"\$FL[23]@\(#\)"),
    _SPSS_PORTABLE,
    _SAS,
    _SAS_TRANSPORT,
)


class _Labels(dict):
    """pandas deep-copies ``attrs`` for every column that it hands out, and these can be many."""

    def __deepcopy__(self, memo: dict) -> Self:
        return self


def statistical_format(data: bytes) -> Format | None:
    return next((form for form in _FORMATS if re.match(form.signature, data, re.DOTALL)), None)


def read_statistical(data: bytes, form: Format, encoding: str | None, name: str) -> pd.DataFrame:
    """The table, with labels in place of codes, and NaN for every declared missing value."""
    if form is _SAS_TRANSPORT and len(data) % _TRANSPORT_RECORD:  # It states no number of rows.
        raise ValueError(f"{name} is a damaged or incomplete {form.name} file. Copy it again.")
    read = partial(_read, data, form, encoding, name)
    about = read(metadataonly=True)[1]
    _check_limits(read, about, name)
    shown_as = set(filter(None, about.original_variable_types.values()))
    frame, about = read(
        extra_date_formats=list(filter(_OTHER_DATES.fullmatch, shown_as)),
        extra_datetime_formats=list(filter(_OTHER_MOMENTS.fullmatch, shown_as)),
    )
    # pyreadstat reads a length of time as a time of day, and so loses its whole days.
    if times := [c for c in frame if pd.api.types.infer_dtype(frame[c].dropna()) == "time"]:
        lengths = read(usecols=times, disable_datetime_conversion=True)[0]
        for column in times:
            frame[column] = pd.to_timedelta(lengths[column], unit=form.time_unit)
    labels = _catalogue(about, encoding, name) if form is _SAS else about.variable_value_labels

    columns, partly_labelled = {}, []
    for column in frame.columns:
        values, known = _tidied(frame[column]), labels.get(column, {})
        is_labelled = values.dropna().isin(list(known))
        is_nominal = values.dtype.kind == "O" or about.variable_measure.get(column) == "nominal"
        if is_labelled.any() and (is_labelled.all() or is_nominal):
            values = _categories(values, known)
        elif is_labelled.any():
            code = values.dropna()[is_labelled].max()
            partly_labelled.append(f"{column} ({spell(code)} = {known[code]})")
        columns[column] = values
    if partly_labelled:
        warn(
            f"In {name}, these columns stay numbers, since only some of their values have labels: "
            f"{listed(partly_labelled)}. If such a value stands for no answer, declare it missing."
        )
    table = pd.DataFrame(columns)
    described = {column: text for column, text in about.column_names_to_labels.items() if text}
    table.attrs = {"variable_labels": _Labels(described), "value_labels": _Labels(labels)}
    return table


def as_codes(column: pd.Series) -> pd.Series:
    """A column that was read with its labels, as the file's own codes. Any other is unchanged."""
    labels = column.attrs.get("value_labels", {}).get(column.name)
    if not labels or column.dtype != "category":
        return column
    codes = {text: code for code, text in _distinct(labels).items()}
    return column.astype(object).map(lambda text: codes.get(text, text))


def _read(
    data: bytes, form: Format, encoding: str | None, name: str, **options: Any
) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    if encoding is not None and form is not _SPSS_PORTABLE:
        options["encoding"] = encoding
    try:
        frame, about = getattr(pyreadstat, form.reader)(io.BytesIO(data), **options)
    except (
        pyreadstat.ReadstatError,
        pyreadstat.PyreadstatError,
        ValueError,
        OverflowError,
    ) as error:
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            raise ValueError(
                Message(
                    "The text in {} cannot be decoded ({}). Set {encoding} to the one it was saved "
                    "in, such as 'cp1252'.",
                    name,
                    error,
                )
            ) from error
        raise ValueError(
            f"{name} is a damaged or incomplete {form.name} file ({error}). Copy or save it again."
        ) from error
    return frame, about


def _check_limits(read: Callable[..., tuple[pd.DataFrame, Any]], about: Any, name: str) -> None:
    """A compressed file can be far smaller than its table."""
    n_rows = about.number_rows
    if n_rows is None:
        n_rows = len(read(usecols=about.column_names[:1], disable_datetime_conversion=True)[0])
    check_size(n_rows * sum(max(8, width) for width in about.variable_storage_width.values()), name)
    check_cells(n_rows * about.number_columns, name)


def _catalogue(about: Any, encoding: str | None, name: str) -> dict[str, dict[Any, str]]:
    """SAS keeps the labels of values in a second file."""
    path = Path(name).expanduser()
    for beside in path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"):
        if about.variable_to_label and beside.is_file():
            form = Format("SAS catalogue", "read_sas7bcat", b"")
            formats = _read(read_bytes(beside), form, encoding, str(beside))[1].value_labels
            # A column's format may end in a width and a point, as SEX8. does.
            used = {c: f.rstrip("0123456789.") for c, f in about.variable_to_label.items()}
            return {column: formats[f] for column, f in used.items() if f in formats}
    return {}


def _tidied(values: pd.Series) -> pd.Series:
    """These programs store whole numbers as floats, and missing text as empty text."""
    if pd.api.types.infer_dtype(values) == "string":
        return values.mask(values.str.strip() == "")
    if pd.api.types.infer_dtype(values.dropna()) in ("date", "datetime"):
        # pandas 2 would choose nanoseconds, in which the common code 9999-12-31 overflows.
        moments = values.astype(object).where(values.notna(), None).to_numpy()
        return pd.Series(np.array(moments, dtype="datetime64[us]"), index=values.index)
    if values.dtype == object:  # Stata's whole numbers, if some are missing
        values = values.infer_objects()
    if values.dtype.kind == "f":
        return pd.Series(narrowed(values.to_numpy()), index=values.index)
    return values


def _categories(values: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """In the order of the codes, so that the lowest is the reference level."""
    coded, texts = values.astype("category"), _distinct(labels)
    names = {code: texts.get(code, spell(code)) for code in coded.cat.categories}
    return coded.cat.rename_categories(_distinct(names))


def _distinct(labels: dict[Any, str]) -> dict[Any, str]:
    """Codes that share a label stay apart."""
    uses = Counter(labels.values())
    return {
        code: text if text and uses[text] == 1 else f"{text} ({spell(code)})".strip()
        for code, text in labels.items()
    }
