"""Numbers written as text: decimal marks, thousands separators, units, and true and false."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import MISSING_LABELS, MISSING_NUMBERS, Cells
from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.wording import listed

DecimalMark = Literal[".", ","]

# The typographic minus, apostrophe and spaces, and full-width digits, as their plain forms.
_PLAIN = str.maketrans("−’\u00a0\u202f\u2009０１２３４５６７８９．，－", "-'   0123456789.,-")
_ONE_DIGIT = bytes.maketrans(b"023456789", b"1" * 9)
_THOUSANDS = {".": ", '", ",": ". '"}
# Digits that a number would not keep: a leading zero, or more than a float holds.
_CODE = re.compile(rb"0\d+|\d{16,}")

#: With no more distinct values than this, text such as 1, 2, 3+ makes sense as categories.
FEW_VALUES = 10

#: The share of distinct values above which the rest are taken for slips of the pen.
NEARLY_ALL = 0.85

_TRUTH = {"true": "1", "false": "0"}
_SYMBOL = re.compile(r"[$€£¥₹%]")
_UNIT = re.compile(r"(?<=\d)\s*([^\d\s.,+\-)][^\d\s]{0,9})$")
_NEARLY_A_NUMBER = re.compile(r"[(<>≤≥~$€£¥₹]?=?\s*[-−+]?\d*[.,]?\d+([.,]\d+)?\s*[)+%€-]?")


def _pattern(decimal: DecimalMark) -> re.Pattern[bytes]:
    mark = re.escape(decimal)
    whole = rf"(\d+|[1-9]\d{{0,2}}([{_THOUSANDS[decimal]}]\d{{3}})+)"
    number = rf"({whole}({mark}\d*)?|{mark}\d+)([eE][+-]?\d+)?"
    return re.compile(rf"[+-]?({number}|(?i:inf|infinity))".encode())


def _shapes(texts: list[str]) -> list[bytes]:
    """Each text with its digits as 1, except at the start, where a zero tells something."""
    encoded = (text.encode(errors="replace") for text in texts)
    return [text[:2] + text[2:].translate(_ONE_DIGIT) for text in encoded]


_NUMBER = {".": _pattern("."), ",": _pattern(",")}
_MISSING = frozenset(_shapes(list(MISSING_NUMBERS)))


class Numerals:
    """Many stripped texts, examined together. Every result has one entry per text.

    Millions of numbers come in a few hundred shapes, so each shape is examined only once.
    """

    def __init__(self, texts: list[str]) -> None:
        plain = [text if text.isascii() else text.translate(_PLAIN) for text in texts]
        self._texts = np.array(plain, dtype=object)
        self._codes, self._shapes = pd.factorize(np.array(_shapes(plain), dtype=object))
        #: Whether each text is a number, under each decimal mark.
        self.fits = {mark: self._where(number.fullmatch) for mark, number in _NUMBER.items()}

    @cached_property
    def is_missing(self) -> Bools:
        return self._where(lambda shape: shape.lower() in _MISSING)

    @cached_property
    def is_code(self) -> Bools:
        return self._where(_CODE.fullmatch)

    @cached_property
    def is_digits(self) -> Bools:
        return self._where(bytes.isdigit)

    @cached_property
    def is_ambiguous(self) -> Bools:
        """Like 1,234 and 1.234: a number under either mark, but not the same one."""
        return self.fits["."] & self.fits[","] & self._contains(".,")

    def values(self, decimal: DecimalMark) -> Floats:
        """The numbers, and NaN where a text is not one."""
        texts = np.where(self.fits[decimal], self._texts, np.nan)
        untidy = self.fits[decimal] & self._contains(_THOUSANDS[decimal] + ",")
        tidy = str.maketrans(decimal, ".", _THOUSANDS[decimal])
        texts[untidy] = [text.translate(tidy) for text in texts[untidy]]
        return texts.astype(float)

    def _contains(self, characters: str) -> Bools:
        return self._where(re.compile(f"[{characters}]".encode()).search)

    def _where(self, test: Callable[[bytes], object]) -> Bools:
        return np.array([bool(test(shape)) for shape in self._shapes], dtype=bool)[self._codes]


@dataclass(frozen=True)
class Quantity:
    """How a column writes its numbers.

    Attributes
    ----------
    decimal
        The decimal mark.
    unit
        A symbol or word written beside the numbers, and ignored.
    is_flag
        Whether the values are true and false.
    """

    decimal: DecimalMark = "."
    unit: str = ""
    is_flag: bool = False

    suffix = None  # the feature keeps the name of its column

    def read(self, column: pd.Series, where: str) -> Floats:
        """The column's numbers, with NaN where one is missing."""
        if is_numeric(column.dtype):
            return column.to_numpy(dtype=float, na_value=np.nan)
        cells = Cells.of(column, where)
        numerals = self._numerals(cells.texts)
        unread = ~(numerals.fits[self.decimal] | numerals.is_missing)
        if unread.any():
            raise ValueError(
                Message(
                    "{} should hold numbers, but holds {}. Correct such values, or leave them "
                    "blank.",
                    where,
                    listed(np.array(cells.texts, dtype=object)[unread]),
                )
            )
        return numerals.values(self.decimal)[cells.codes]

    def _numerals(self, texts: list[str]) -> Numerals:
        if self.unit:
            texts = [text.replace(self.unit, "", 1).strip() for text in texts]
        return Numerals([_TRUTH.get(text.lower(), text) for text in texts])


def is_numeric(dtype: object) -> bool:
    """Whether values of this type are real numbers or booleans as they stand."""
    return getattr(dtype, "kind", "O") in "biuf"


def find_quantity(cells: Cells) -> Quantity | None:
    """How to read the cells as numbers, or ``None`` if they are something else."""
    texts = cells.present()
    if not texts:
        return Quantity() if MISSING_LABELS.issuperset(cells.texts) else None
    if all(text.lower() in _TRUTH for text in texts):
        return Quantity(is_flag=True)
    unit = _find_unit(texts)
    fits = Quantity(unit=unit)._numerals(texts).fits
    if fits["."].all():
        return Quantity(".", unit)
    return Quantity(",", unit) if fits[","].all() else None


def read_quantity(column: pd.Series, where: str) -> Floats:
    """A column that must hold numbers, however it writes them."""
    quantity = None if is_numeric(column.dtype) else find_quantity(Cells.of(column, where))
    return (quantity or Quantity()).read(column, where)


def are_codes(cells: Cells) -> bool:
    """Whether the cells are digits that label something, such as the postcode 02139."""
    numerals = Numerals(cells.present())
    return bool(numerals.is_digits.all() and numerals.is_code.any())


def refuse_spoiled_numbers(cells: Cells) -> None:
    """Raise if a few words spoil a column of numbers, which would else become many levels."""
    texts = np.array(cells.present(), dtype=object)
    if len(texts) <= FEW_VALUES:
        return
    fits = max(Numerals(texts.tolist()).fits.values(), key=np.count_nonzero)
    nearly = sum(bool(_NEARLY_A_NUMBER.fullmatch(text)) for text in texts[~fits])
    if fits.sum() + nearly >= NEARLY_ALL * len(texts):
        raise ValueError(
            Message(
                "{} holds numbers, but also {}. Correct such values or leave them blank; if the "
                "values are labels, {}.",
                cells.where,
                listed(texts[~fits]),
                Phrase("declare labels", 'convert them with .astype("category")'),
            )
        )


def _find_unit(texts: list[str]) -> str:
    """A currency or percent sign on every value, or a word that ends each of many: 12 kg."""
    if symbol := _SYMBOL.search(texts[0]) or _SYMBOL.search(texts[-1]):
        # Among percentages, a bare 0.05 may be 5% or 0.05%.
        return symbol[0] if all(symbol[0] in text or text == "0" for text in texts) else ""
    word = _UNIT.search(texts[0])
    if word and len(texts) > FEW_VALUES and all(text.endswith(word[1]) for text in texts):
        return word[1]
    return ""
