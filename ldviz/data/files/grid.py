"""The cells of a text file or a sheet, before it is known which are names and which are data."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ldviz.data.columns.written_numbers import DecimalMark, Numerals
from ldviz.data.files.contents import check_cells
from ldviz.runtime.arrays import Bools, Floats, Ints

_ROWS_BETWEEN_CHECKS = 1000


class Stored(str):
    """The text of a cell that a workbook stores as a number, whose decimal mark is not in doubt."""


class StoredDuration(str):
    """The text of a cell that a workbook stores as a length of time or as a time of day."""

    length: datetime.timedelta

    def __new__(cls, value: datetime.time | datetime.timedelta) -> Self:
        text = super().__new__(cls, value)
        if isinstance(value, datetime.time):
            value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
        text.length = value
        return text


@dataclass(frozen=True, eq=False)
class CellGrid:
    """The rows that are not empty, as stripped text, padded to one width.

    Attributes
    ----------
    name
        How a message names the file.
    texts
        Row × column.
    lines
        Each row's number in the file, from 1.
    widths
        How many fields each row had.
    separator
        What divided the fields, or ``None`` for a sheet.
    """

    name: str
    texts: np.ndarray
    lines: Ints
    widths: Ints
    separator: str | None

    @classmethod
    def of(
        cls, rows: Iterable[tuple[int, Sequence[str]]], name: str, separator: str | None
    ) -> "CellGrid":
        """Gather numbered rows of stripped fields."""
        lines, kept, width = [], [], 0
        for line, fields in rows:
            if any(fields):
                lines.append(line)
                kept.append(fields)
                if len(fields) > width or len(kept) % _ROWS_BETWEEN_CHECKS == 0:
                    width = max(width, len(fields))
                    check_cells(len(kept) * width, name)
        texts = np.full((len(kept), width), "", dtype=object)
        for row, fields in zip(texts, kept, strict=True):
            row[: len(fields)] = fields
        widths = [len(fields) if separator else width for fields in kept]
        return cls(name, texts, np.array(lines), np.array(widths), separator)

    def __len__(self) -> int:
        return len(self.texts)

    def place(self, row: int) -> str:
        """How a message names a row."""
        return f"{'Line' if self.separator else 'Row'} {self.lines[row]:,} of {self.name}"

    @cached_property
    def is_filled(self) -> Bools:
        return np.asarray(self.texts != "")

    @cached_property
    def is_missing(self) -> Bools:
        return self._shaped(self._numerals.is_missing)

    @cached_property
    def is_number(self) -> Bools:
        """A number under either decimal mark."""
        return self.fits(".") | self.fits(",")

    @cached_property
    def is_word(self) -> Bools:
        return ~self.is_number & ~self.is_missing

    @cached_property
    def is_ambiguous(self) -> Bools:
        return self._shaped(self._numerals.is_ambiguous) & ~self._is_stored

    @cached_property
    def is_code(self) -> Bools:
        return self._shaped(self._numerals.is_code) & ~self._is_stored

    @cached_property
    def is_digits(self) -> Bools:
        return self._shaped(self._numerals.is_digits)

    def fits(self, decimal: DecimalMark) -> Bools:
        return self._shaped(self._numerals.fits[decimal]) | self._is_stored

    def values(self, decimal: DecimalMark) -> Floats:
        """The numbers under this decimal mark, and NaN elsewhere."""
        values = self._shaped(self._numerals.values(decimal))
        values[self._is_stored] = self.texts[self._is_stored].astype(float)
        return values

    @cached_property
    def _numerals(self) -> Numerals:
        return Numerals(self.texts.ravel().tolist())

    @cached_property
    def _is_stored(self) -> Bools:
        if self.separator:
            return np.zeros(self.texts.shape, dtype=bool)
        return self._shaped(np.array([isinstance(text, Stored) for text in self.texts.flat]))

    def _shaped(self, flat: np.ndarray) -> np.ndarray:
        return flat.reshape(self.texts.shape)
