"""Numbers written as text, with a decimal point or comma and with thousands separators."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ldviz.data.cells import MISSING_NUMBERS
from ldviz.runtime.arrays import Bools, Floats

DecimalMark = Literal[".", ","]

# The typographic minus, apostrophe and spaces, and full-width digits, as their plain forms.
_PLAIN = str.maketrans("−’\u00a0\u202f\u2009０１２３４５６７８９．，－", "-'   0123456789.,-")
_THOUSANDS = {".": "[, ']", ",": "[. ']"}


def _pattern(decimal: DecimalMark) -> str:
    mark = re.escape(decimal)
    whole = rf"(\d+|[1-9]\d{{0,2}}({_THOUSANDS[decimal]}\d{{3}})+)"
    return rf"^[+-]?(({whole}({mark}\d*)?|{mark}\d+)([eE][+-]?\d+)?|(?i:inf|infinity))$"


class Numerals:
    """Many stripped texts, examined together. Every result has one entry per text."""

    def __init__(self, texts: Iterable[str]) -> None:
        plain = [text if text.isascii() else text.translate(_PLAIN) for text in texts]
        self._texts = pa.array(plain, pa.large_string())
        #: Whether each text is a number, under each decimal mark.
        self.fits = {".": self._matches(_pattern(".")), ",": self._matches(_pattern(","))}

    @cached_property
    def is_missing(self) -> Bools:
        markers = pa.array(sorted(MISSING_NUMBERS), pa.large_string())
        return np.asarray(pc.is_in(pc.ascii_lower(self._texts), markers))

    @cached_property
    def is_code(self) -> Bools:
        """Digits that a number would not keep: a leading zero, or more than a float holds."""
        return self._matches(r"^(0\d+|\d{16,})$")

    @cached_property
    def is_digits(self) -> Bools:
        return np.asarray(pc.ascii_is_decimal(self._texts))

    @cached_property
    def has_comma(self) -> Bools:
        return np.asarray(pc.match_substring(self._texts, ","))

    @cached_property
    def is_ambiguous(self) -> Bools:
        """Like 1,234 and 1.234: a number under either mark, but not the same one."""
        has_point = np.asarray(pc.match_substring(self._texts, "."))
        return self.fits["."] & self.fits[","] & (self.has_comma | has_point)

    def values(self, decimal: DecimalMark) -> Floats:
        """The numbers, correctly rounded, and NaN where a text is not one."""
        texts = pc.if_else(pa.array(self.fits[decimal]), self._texts, None)
        for separator in _THOUSANDS[decimal].strip("[]") + "+":
            texts = pc.replace_substring(texts, separator, "")
        texts = pc.replace_substring(texts, decimal, ".")
        return np.array(pc.cast(texts, pa.float64()))

    def _matches(self, pattern: str) -> Bools:
        return np.asarray(pc.match_substring_regex(self._texts, pattern))
