"""One effect within the levels or quartiles of another column, as a trial's report shows it."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ldviz.data.user_columns import UserColumn
from ldviz.results.estimates import estimate_table
from ldviz.results.estimates.questions import Question
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.runtime.wording import label_text

# A group whose interval is so many times as wide as that of all rows says nothing.
_WIDEST_GROUP = 5


class Interval(NamedTuple):
    """An estimate and the ends of its 95% interval, on the linear scale."""

    estimate: float
    low: float
    high: float

    @classmethod
    def of(cls, row: pd.Series, step: float) -> "Interval":
        """From a row of the estimates, which is per unit."""
        return cls(*(step * float(row[name]) for name in ("estimate", "conf_low", "conf_high")))

    @property
    def least(self) -> float:
        """The value in the interval that is nearest to 0."""
        return float(np.clip(0.0, self.low, self.high))


class GroupEffect(NamedTuple):
    """The ``label`` is a level or a range, such as ``> 50``; the ``rule`` names its column too."""

    label: str
    rule: str
    n_rows: int
    size: Interval
    is_range: bool = False


class ColumnSplit(NamedTuple):
    """``p_differs`` tests that the effect is the same in all groups of the column ``by``."""

    by: Hashable
    groups: list[GroupEffect]
    p_differs: float

    @property
    def shows_gap(self) -> bool:
        return are_apart([group.size for group in self.groups])


def split_by(
    result: Result,
    framing: Framing,
    question: Question,
    moving: Sequence[Hashable],
    overall: Interval,
    by: UserColumn,
) -> ColumnSplit:
    """The effect for the question's step. Groups too small to say anything are left out."""
    name, levels = question.name, framing.levels
    table = estimate_table(result, [name], by.name, levels, exact_holm=False, moving=moving)
    table, groups = table[[feature == name for feature, _ in table.index]], []
    for (_, group), (_, row) in zip(table.index, table.iterrows(), strict=True):
        size, label = Interval.of(row, question.step), label_text(group)
        if size.high - size.low < _WIDEST_GROUP * (overall.high - overall.low):
            is_range = by.measure is not None and label[0] in "≤>"
            rule = f"{label_text(by.name)} {'' if is_range else '= '}{label}"
            groups.append(GroupEffect(label, rule, int(row["size"]), size, is_range))
    return ColumnSplit(by.name, groups, float(table["p_differs"].iloc[0]))


def are_apart(sizes: Sequence[Interval]) -> bool:
    """Whether any two of these intervals do not overlap."""
    known = [size for size in sizes if size.low <= size.high]
    return bool(known) and max(size.low for size in known) > min(size.high for size in known)
