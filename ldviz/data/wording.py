"""Naming things in a message that stays short however many there are."""

from collections.abc import Iterable
from typing import Any

import numpy as np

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
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def counted(n: int, noun: str) -> str:
    """``1 row``, ``2,000 rows``."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def condensed(notes: list[str]) -> list[str]:
    """The first few of many notes of one kind, the last of which counts the rest."""
    if len(notes) <= _MOST_LISTED:
        return notes
    *first, last = notes[:_MOST_LISTED]
    return [*first, f"{last} Likewise for {counted(len(notes) - _MOST_LISTED, 'more column')}."]
