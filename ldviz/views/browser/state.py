"""What a person has chosen in the views."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ldviz.results.result import Result
from ldviz.runtime.arrays import Ints
from ldviz.stability.refits import STABLE
from ldviz.views.content.shown_rows import Extent, most_varied_column, typical_row


@dataclass(frozen=True, eq=False)
class State:
    """``row``, ``column`` and ``selected`` are positions in the result.

    ``display`` holds the switches, such as the units, that only the JavaScript reads.
    """

    row: int
    column: int
    k: int | None
    threshold: float = STABLE
    selected: Ints = field(default_factory=lambda: np.array([], dtype=int))
    display: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def first(cls, result: Result) -> "State":
        """A typical row, and the feature with the most supported variation."""
        k = None if result.grouping is None else result.grouping.k
        return cls(typical_row(result), most_varied_column(result), k)

    def extent(self, result: Result) -> Extent:
        return Extent.of(result, row=self.row, column=self.column)

    def within(self, extent: Extent) -> dict[str, Any]:
        """As the JavaScript counts: ``State`` in ``js/types.d.ts``."""
        selected = np.flatnonzero(np.isin(extent.rows, self.selected)).tolist()
        return {
            "row": int(np.argmax(extent.rows == self.row)),
            "column": int(np.argmax(extent.columns == self.column)),
            "k": self.k,
            "threshold": self.threshold,
            "selection": {"rows": selected},
            "display": self.display,
        }
