"""Categories: which levels get an indicator, which are merged, and which is the reference."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import Cells, folded, missing_labels, spell
from ldviz.data.columns.written_numbers import FEW_VALUES
from ldviz.runtime.arrays import Ints

#: A level with fewer rows than this is rare.
FEWEST_ROWS = 3

#: The most levels that one column keeps apart.
MOST_LEVELS = 100


@dataclass(frozen=True)
class Levels:
    """The levels of one column. The first is the reference, and gets no indicator.

    Attributes
    ----------
    names
        Every level, with ``other`` and ``missing`` last if they were added.
    positions
        For each text seen in training, its level's position in ``names``.
    merged
        The rare texts that share the level ``other``.
    fallback
        The level of a text that training did not see.
    blanks
        The texts that mean a missing value.
    missing
        The level of a missing value, if training had any.
    """

    names: tuple[str, ...]
    positions: dict[str, int]
    merged: tuple[str, ...]
    fallback: int
    blanks: frozenset[str]
    missing: int | None

    @classmethod
    def fit(cls, column: pd.Series, cells: Cells) -> "Levels | None":
        """The column's levels, or ``None`` if it holds identifiers or free text."""
        declared = isinstance(column.dtype, pd.CategoricalDtype)
        blanks = frozenset({""}) if declared else missing_labels(cells.texts)
        counts = {text: n for text, n in cells.counts().items() if text not in blanks}
        by_frequency = sorted(counts, key=lambda text: (-counts[text], text))
        common = {text for text in by_frequency[:MOST_LEVELS] if counts[text] >= FEWEST_ROWS}
        if _identifies_rows(counts, common):
            return None

        if declared:
            order = list(dict.fromkeys(map(spell, column.cat.categories.tolist())))
        else:
            order = by_frequency[:1] + sorted(by_frequency[1:])
        seen = [text for text in order if text in counts]
        rare = [text for text in seen if text not in common]
        # Merging one level would only rename it, and merging all would leave nothing.
        merged = rare if len(rare) > 1 and common else []
        names = [text for text in seen if text in common or not merged]

        other = next((i for i, name in enumerate(names) if name.lower() == "other"), None)
        positions = {name: position for position, name in enumerate(names)}
        if merged and other is None:
            other = len(names)
            names.append("other")
        positions.update(dict.fromkeys(merged, other or 0))
        missing = len(names) if len(counts) < len(cells.texts) else None
        if missing is not None:
            names.append("missing")
        return cls(
            names=tuple(names),
            positions=positions,
            merged=tuple(merged),
            fallback=other or 0,
            blanks=blanks,
            missing=missing,
        )

    def read(self, cells: Cells) -> Ints:
        """Each row's position in ``names``."""
        return np.array([self._position(text) for text in cells.texts])[cells.codes]

    def example(self, level: int) -> str:
        """A text that is read as this level, unless it is that of missing values."""
        return next(text for text, position in self.positions.items() if position == level)

    def unseen(self, cells: Cells) -> list[str]:
        """The texts that are neither a training level nor missing."""
        return [t for t in cells.texts if self.known_as(t) is None and t not in self.blanks]

    def known_as(self, text: str) -> str | None:
        """The training text that this one is, or that it spells in another letter case."""
        if text in self.positions or text in self.blanks:
            return text if text in self.positions else None
        return self._by_folding.get(folded(text))

    def respelled(self, cells: Cells) -> dict[str, str]:
        """The texts that are read as a training text that they are not, each with that one."""
        known = {text: self.known_as(text) for text in cells.texts}
        return {text: meant for text, meant in known.items() if meant not in (None, text) and meant}

    def lookalikes(self) -> list[str]:
        """The texts that differ from another only in letter case, width or a final full stop."""
        texts = pd.Series(list(self.positions), dtype=object)
        plain = texts.str.normalize("NFKC").str.casefold().str.rstrip(".")
        return sorted(texts[plain.duplicated(keep=False)])

    def _position(self, text: str) -> int:
        if text in self.blanks and self.missing is not None:
            return self.missing
        known = self.known_as(text)
        return self.fallback if known is None else self.positions[known]

    @cached_property
    def _by_folding(self) -> dict[str, str]:
        """Where training kept two spellings apart, a third is neither."""
        uses = Counter(map(folded, self.positions))
        return {folded(text): text for text in self.positions if uses[folded(text)] == 1}


def _identifies_rows(counts: dict[str, int], common: set[str]) -> bool:
    """Whether most rows have a value that few others share."""
    n_rows = sum(counts.values())
    if len(counts) <= FEW_VALUES:
        return len(counts) == n_rows > 2
    return 2 * sum(counts[text] for text in common) < n_rows
