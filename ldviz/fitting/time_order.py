"""Noticing rows that follow one another in time and resemble their neighbours.

A held-out row then has a near copy among the training rows, and its accuracy says nothing of how
the models will do on later rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats, Folds, Ints
from ldviz.runtime.messages import Message, Phrase

# These decide only whether a note is given, and were set by judgement. With fewer rows, a serial
# correlation is too uncertain.
_FEWEST_ROWS = 50
# Rows resemble their neighbours if each residual correlates with the next by more than this.
_ALIKE = 0.5
# With no dates, the table's own order counts as time if a column correlates so with its next row.
_DRIFTING = 0.9
# Folds count as shuffled if they part more than this share of neighbouring rows.
_SHUFFLED = 0.25


@dataclass(frozen=True, eq=False)
class TimeOrder:
    """An order in which rows resemble their neighbours.

    ``rows`` are the training rows from first to last, ``name`` is the date column or "the table",
    and ``correlation`` is that of each residual with the next.
    """

    name: str
    rows: Ints
    correlation: float

    @classmethod
    def find(
        cls,
        dates: Sequence[tuple[str, Floats]],
        x: Floats,
        residuals: Floats,
        clusters: Ints | None,
    ) -> "TimeOrder | None":
        """An order, by some named dates or else the table's own, in which residuals are alike.

        Neighbours in one cluster are known to be alike, so a run of them counts as its first row.
        """
        if len(x) < _FEWEST_ROWS:
            return None
        orders = [(name, np.argsort(when, kind="stable")) for name, when in dates]
        if _drifts(x):
            orders.append(("the table", np.arange(len(x))))
        for name, rows in orders:
            if clusters is not None:
                rows = rows[np.diff(clusters[rows], prepend=-1) != 0]
            if len(rows) < _FEWEST_ROWS:
                continue
            if (correlation := float(_serial_correlation(residuals[rows]))) > _ALIKE:
                return cls(name, rows, correlation)
        return None

    def is_shuffled_by(self, folds: Folds) -> bool:
        fold_of = np.empty(sum(len(held_out) for _, held_out in folds), dtype=int)
        for number, (_, held_out) in enumerate(folds):
            fold_of[held_out] = number
        return bool((np.diff(fold_of[self.rows]) != 0).mean() > _SHUFFLED)

    @property
    def shuffled_folds(self) -> str:
        """The note for folds that ignore this order."""
        return Message(
            "{} Shuffled folds then flatter the teacher, and the accuracy may not hold for a later "
            "time. With the rows in time order, {}, and give the latest rows as {X_query}.",
            self._finding,
            Phrase("forward folds", "use cv=TimeSeriesSplit()"),
        )

    @property
    def neighbours_stay(self) -> str:
        """The note for local models that each leave out only their own row."""
        return Message(
            "{} Each local model leaves out its own row but not those next to it, so the local "
            "accuracy may be too good. To measure it, give the latest rows as {X_query}.",
            self._finding,
        )

    @property
    def _finding(self) -> str:
        return (
            f"In the order of {self.name}, each row resembles the one before, as in a time series "
            f"(their residuals correlate at {self.correlation:.2f})."
        )


def _drifts(x: Floats) -> bool:
    """Whether some column wanders up and down in small steps.

    That of a table which is merely sorted, or laid out in blocks, runs one way or stands still.
    """
    steps = np.diff(x, axis=0)
    wanders = np.minimum((steps > 0).mean(axis=0), (steps < 0).mean(axis=0)) > 0.3
    return bool((_serial_correlation(x[:, wanders]) > _DRIFTING).any())


def _serial_correlation(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    return (centred[1:] * centred[:-1]).sum(axis=0) / (np.square(centred).sum(axis=0) + 1e-300)
