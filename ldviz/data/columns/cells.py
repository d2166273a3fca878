"""The distinct values of a column, as text, and the ways of writing that a value is missing."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ldviz.runtime.arrays import Ints
from ldviz.runtime.messages import Message
from ldviz.runtime.wording import quoted

#: Missing in any column. "None" and "-" are absent from here: they are often real levels.
MISSING_LABELS = frozenset(
    {"", "?", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "NULL", "null"}
)

#: Missing among numbers or dates, in any letter case. The last are a spreadsheet's errors.
MISSING_NUMBERS = frozenset(
    {label.lower() for label in MISSING_LABELS}
    | {"none", "missing", "unknown", "n.a.", ".", "..", "-", "--", "–", "—", "\\n"}
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)

_TWO_LETTER_CODE = re.compile("[A-Z]{2}")
_REPEATED_LETTERS = re.compile(r"(?:([a-z])\1+)+")


@dataclass(frozen=True)
class Cells:
    """A column reduced to its distinct values, so that each is interpreted only once.

    Attributes
    ----------
    texts
        Each distinct value, spelled by ``spell``. A missing value is the empty text.
    codes
        For each row, the position of its value in ``texts``.
    where
        How a message names the column.
    """

    texts: list[str]
    codes: Ints
    where: str

    @classmethod
    def of(cls, column: pd.Series, where: str) -> "Cells":
        try:
            codes, values = pd.factorize(column)
        except (TypeError, NotImplementedError):  # lists and the like, which have no hash
            codes, values = np.arange(len(column)), pd.Index(column.astype(object))
        texts = [_spell_cell(value, where) for value in values.tolist()]
        if (codes < 0).any():
            texts.append("")  # where the code -1 points
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        return cls(distinct.tolist(), merged[codes], where)

    def counts(self) -> dict[str, int]:
        """How many rows hold each text."""
        return dict(zip(self.texts, np.bincount(self.codes).tolist(), strict=True))

    def present(self) -> list[str]:
        """The texts that would not count as missing among numbers or dates."""
        return [text for text in self.texts if text.lower() not in MISSING_NUMBERS]


def spell(value: Any) -> str:
    """One spelling for a value however it is stored: 3, 3.0 and ``" 3"`` are all ``"3"``."""
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).strip()
    if (
        isinstance(value, float | np.floating)
        and float(value).is_integer()
        and abs(float(value)) < 1e15
    ):
        return str(int(value))
    return str(value)


def folded(text: str) -> str:
    """The same for spellings that differ only in letter case or width, or in runs of spaces.

    In genotypes and credit ratings, such as ``Aa`` and ``AAA``, case has a meaning and is kept.
    """
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return text if _REPEATED_LETTERS.fullmatch(plain) else plain


def missing_labels(texts: Collection[str]) -> frozenset[str]:
    """The markers of a missing label. Among two-letter codes, NA is Namibia or North America."""
    others = set(texts) - MISSING_LABELS if "NA" in texts else set()
    if others and all(_TWO_LETTER_CODE.fullmatch(text) for text in others):
        return MISSING_LABELS - {"NA"}
    return MISSING_LABELS


def _spell_cell(value: Any, where: str) -> str:
    if isinstance(value, str):
        return spell(value)
    if isinstance(value, complex | np.complexfloating):
        raise ValueError(
            Message(
                "Complex data not supported: {} holds {}. Give real numbers.", where, quoted(value)
            )
        )
    if pd.api.types.is_list_like(value) and not isinstance(value, tuple):
        raise TypeError(
            Message(
                "{} holds a {}, {}, but each cell of this argument must be a string, a number or a "
                "date. Spread it over columns, or drop it.",
                where,
                type(value).__name__,
                quoted(value),
            )
        )
    return "" if value is None else spell(value)
