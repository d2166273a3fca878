"""What a person has chosen in the views."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ldviz.results.findings import findings_of
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.runtime.arrays import Ints
from ldviz.stability.refits import STABLE
from ldviz.views.availability import has_findings
from ldviz.views.content.shown_rows import Extent, most_varied_column, typical_row

# The others point to a row or a column by its place in one class's views.
_OF_ANY_CLASS = ("units", "fade", "averaged", "all", "overview", "detail")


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
    def first(cls, result: Result, views: list[str], framing: Framing) -> "State":
        """A typical row; and the focus, or the finding with the most supported variation."""
        k, column = (
            None if result.grouping is None else result.grouping.k,
            most_varied_column(result),
        )
        leading = _leading_features(result, views, framing)
        if leading and (framing.focus is not None or column not in leading):
            column = leading[0]
        return cls(typical_row(result), column, k)

    def carried(self, shown: Result, other: Result, first: "State") -> "State":
        """For another class's models of the same rows, which would open at ``first``."""
        name, names = (
            shown.context.features.names[self.column],
            other.context.features.names.tolist(),
        )
        is_used = name in names and other.fits.coef[:, names.index(name)].any()
        switches = {key: value for key, value in self.display.items() if key in _OF_ANY_CLASS}
        column = names.index(name) if is_used else first.column
        return replace(self, column=column, k=first.k, display=switches)

    def extent(self, result: Result, views: list[str], framing: Framing) -> Extent:
        wanted = [self.column, *_leading_features(result, views, framing)]
        return Extent.of(result, row=self.row, columns=wanted)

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


def _leading_features(result: Result, views: list[str], framing: Framing) -> list[int]:
    if not has_findings(result, views):
        return []
    return [one.feature for one in findings_of(result, framing).leading]
