"""Naming things in a message that stays short however many there are."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from datetime import datetime, time
from difflib import get_close_matches
from typing import Any

import numpy as np

from ldviz.runtime.messages import Message

_MOST_LISTED = 5
_LONGEST_QUOTE = 60


def quoted(value: Any) -> str:
    """A label or a cell as the user would type it."""
    if isinstance(value, tuple):
        return f"({', '.join(map(quoted, value))})"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def listed(values: Iterable[Any]) -> str:
    """``'a', 'b' and 'c'``, or the first few and how many more."""
    values = list(values)
    words = [quoted(value) for value in values[:_MOST_LISTED]]
    if len(values) > _MOST_LISTED:
        words.append(f"{len(values) - _MOST_LISTED:,} more")
    return joined(words)


def joined(words: list[str]) -> str:
    """``a, b and c``."""
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def coefficients_of(features: Iterable[Any]) -> str:
    """``the coefficients of a, b and c``, with the names bare, as a summary has them."""
    names = list(map(str, features))
    if not names:
        return "no coefficient"
    words = names[:_MOST_LISTED]
    if len(names) > _MOST_LISTED:
        words.append(f"{len(names) - _MOST_LISTED:,} more")
    return f"the coefficient{'s' if len(names) > 1 else ''} of {joined(words)}"


def loosely(name: object) -> str:
    """The same for names that differ only in letter case, width, spaces or underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def did_you_mean(typed: object, names: Iterable[Any]) -> str | None:
    """A question that offers the name nearest to a mistyped one, if any is near."""
    by_spelling = {loosely(name): name for name in names}
    near = get_close_matches(loosely(typed), by_spelling, n=1)
    return f"Did you mean {quoted(by_spelling[near[0]])}?" if near else None


def plain_number(value: float) -> str:
    """A cell's number to four digits, or to the unit. Four digits may be a year: no comma."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-6:
        return f"{value:.4g}"
    if 0 < size < 1e-4:
        return np.format_float_positional(value, 4, fractional=False)
    if size >= 1000:
        return f"{value:,.0f}" if size >= 9999.5 else f"{value:.0f}"
    return f"{value + 0.0:.4g}"


def three_digits(x: float, sign: str = "") -> str:
    """An estimate, as ``js/format.js`` writes one. It has an exponent only if it is extreme."""
    if x == 0 or not math.isfinite(x):
        return "0" if x == 0 else "–"
    decimals = max(0, 2 - math.floor(math.log10(abs(float(f"{x:.3g}")))))
    form = f",.{decimals}f" if 1e-6 <= abs(x) < 1e12 else ".2e"
    return format(x, sign + form).replace("-", "−")


def share_text(share: float) -> str:
    """``27%``, with more digits near either end."""
    nearer = min(share, 1 - share)
    decimals = max(0, 1 - math.floor(math.log10(100 * nearer + 0.05))) if nearer > 0 else 0
    return f"{share:.{decimals}%}"


def label_text(label: Hashable) -> str:
    """A label as typed: a tuple's levels in a list, a code with no ``.0``, a date with no time."""
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    if isinstance(label, datetime) and label == label and label.time() == time():
        return label.date().isoformat()
    text = str(label)
    return text.removesuffix(".0") if isinstance(label, float | np.floating) else text


def row_text(label: Hashable) -> str:
    """A bare number would not be read as a row's label."""
    text = label_text(label)
    return f"row {text}" if text.isdecimal() else text


def counted(n: int, noun: str) -> str:
    """``1 row``, ``2,000 rows``."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def condensed(notes: Sequence[str]) -> list[str]:
    """The first few of many notes of one kind, the last of which counts the rest."""
    if len(notes) <= _MOST_LISTED:
        return list(notes)
    *first, last = notes[:_MOST_LISTED]
    return [
        *first,
        Message("{} Likewise for {}.", last, counted(len(notes) - _MOST_LISTED, "more column")),
    ]
