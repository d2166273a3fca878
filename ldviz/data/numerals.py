"""Numbers written as text, with a decimal point or comma and with thousands separators."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ldviz.data.cells import MISSING_NUMBERS
from ldviz.runtime.arrays import Bools, Floats

DecimalMark = Literal[".", ","]

# The typographic minus, apostrophe and spaces, and full-width digits, as their plain forms.
_PLAIN = str.maketrans("−’\u00a0\u202f\u2009０１２３４５６７８９．，－", "-'   0123456789.,-")
_ONE_DIGIT = bytes.maketrans(b"023456789", b"1" * 9)
_THOUSANDS = {".": ", '", ",": ". '"}
# Digits that a number would not keep: a leading zero, or more than a float holds.
_CODE = re.compile(rb"0\d+|\d{16,}")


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
