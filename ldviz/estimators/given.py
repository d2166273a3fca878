"""What ``fit`` is given, and the rows of it that are learned from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.model_selection import PredefinedSplit

from ldviz.data.frames import as_frame, check_alignment, row_index
from ldviz.intake.weights import read_weights
from ldviz.outcomes.base import Outcome
from ldviz.outcomes.reading import check_rows
from ldviz.runtime.arrays import Bools, Ints, Weights
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.rows import take_rows
from ldviz.runtime.wording import counted

_SLIGHTEST = 1e-12  # of the largest weight; one below it is lost in every sum


@dataclass(frozen=True, eq=False)
class Given:
    """The user's own objects, with an entry for each training row; and their ``cv``.

    If rows were dropped, ``positions`` are where the others stood, and ``notes`` say why.
    """

    X: Any
    y: Any
    teacher_input: Any
    cv_groups: Any
    sample_weight: Any
    cv: Any
    positions: Ints | None = None
    notes: tuple[str, ...] = ()

    def with_outcomes(self, kind: type[Outcome]) -> "Given":
        """Without the rows whose outcome is missing, which ``fit`` itself refuses."""
        missing = kind.missing_rows(self.y, n_rows=len(as_frame(self.X)), index=row_index(self.X))
        if missing.all():
            text = "{y} is missing in every row, so there is nothing to learn from."
            raise ValueError(Message(text))
        if not missing.any():
            return self
        kept = self._without(missing, "a missing outcome")
        warn(kept.notes[-1])
        return kept

    def with_weight(self) -> "Given":
        """Without the rows whose weight is zero, and with the others' as numbers."""
        if self.sample_weight is None:
            return self
        weights = read_weights(self.sample_weight, self.X)
        is_zero, read = weights < _SLIGHTEST * weights.max(), replace(self, sample_weight=weights)
        return read._without(is_zero, "a weight of zero") if is_zero.any() else read

    @property
    def weights(self) -> Weights:
        """Once they are read: scaled to a mean of 1, or ``None`` if they are all alike."""
        if self.sample_weight is None or not np.ptp(self.sample_weight):
            return None
        shares = self.sample_weight / self.sample_weight.max()
        return shares / shares.mean()

    def _without(self, dropped: Bools, reason: str) -> "Given":
        check_rows(self.y, len(dropped), row_index(self.X), "y")
        names, rows = (
            ("X", "y", "teacher_input", "cv_groups", "sample_weight"),
            np.flatnonzero(~dropped),
        )
        for name in names[2:]:
            if (values := getattr(self, name)) is not None:
                check_alignment(values, n_rows=len(dropped), index=row_index(self.X), argument=name)
        note = f"Dropped {counted(int(dropped.sum()), 'training row')} with {reason}."
        return Given(
            **{name: take_rows(getattr(self, name), rows) for name in names},
            cv=_renumbered(self.cv, ~dropped),
            positions=rows if self.positions is None else self.positions[rows],
            notes=(*self.notes, note),
        )


def _renumbered(cv: Any, known: Bools) -> Any:
    """Splits that name positions, as they are once the other rows are gone."""
    if isinstance(cv, PredefinedSplit):
        cv = cv.split()
    if hasattr(cv, "split") or not isinstance(cv, Iterable):
        return cv
    rows = np.arange(len(known))
    return [tuple(np.flatnonzero(np.isin(rows, rows[part])[known]) for part in pair) for pair in cv]
