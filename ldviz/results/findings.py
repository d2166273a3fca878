"""Which effects are worth reporting, and in what order. ``statements`` puts them in words.

Findings are of the training rows, so every subset of a set and all new rows share them.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import spell
from ldviz.data.user_columns import MISSING, UserColumn
from ldviz.fitting.student import Student
from ldviz.results import baselines, effects
from ldviz.results.estimates import effect_of, estimate_table
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats
from ldviz.runtime.progress import announce
from ldviz.runtime.wording import plain_number

MOST_FINDINGS = 5
#: The error rate of every test here, for all the effects that it is asked of together.
LEVEL = 0.05
# Each column costs a regression, and each search for whom an effect differs costs about another.
_MOST_COLUMNS, _MOST_SEARCHED = 20, 8
_ROUND_STEPS = np.array([1, 2, 5, 10])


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


@dataclass(frozen=True, eq=False)
class Finding:
    """The average effect of one feature, for a ``step`` in its own units.

    Attributes
    ----------
    name
        The feature, as the estimates name it.
    feature, column
        Its position, and that of its column. If another level was made the reference, the old
        reference takes that level's position.
    level, against
        The two values that are compared, unless the column is a measure.
    is_clear
        Whether it passes the test, adjusted for all features unless it is the focus.
    varies
        Whether it differs between rows beyond chance; ``None`` if that was not asked.
    groups
        If it varies, the rule of each group in which it was estimated anew.
    entangled
        The columns that it cannot be told apart from.
    """

    name: Hashable
    feature: int
    column: int
    level: str | None
    against: str | None
    step: float
    size: Interval
    is_clear: bool
    is_focus: bool
    entangled: tuple[Hashable, ...] = ()
    varies: bool | None = None
    groups: tuple[tuple[str, Interval], ...] = ()


@dataclass(frozen=True, eq=False)
class Findings:
    """``leading`` has the focus, and then the strongest effect of each of the main columns.

    ``others`` has the rest of those estimated. ``columns`` ranks all the user's columns.
    """

    leading: list[Finding]
    others: list[Finding]
    columns: list[int]
    n_estimated: int

    def __iter__(self) -> Iterator[Finding]:
        return iter([*self.leading, *self.others])

    @property
    def varying(self) -> list[Finding]:
        return [one for one in self if one.varies]


_FOUND: WeakKeyDictionary[Student, dict[Framing, Findings]] = WeakKeyDictionary()


def findings_of(result: Result, framing: Framing = PLAIN) -> Findings:
    known, framing = _FOUND.setdefault(result.student, {}), replace(framing, title=None)
    if framing not in known:
        announce("Findings")
        known[framing] = _find(result, framing)
    return known[framing]


def _find(result: Result, framing: Framing) -> Findings:
    columns = result.context.user_columns
    is_focus = np.array([column.name == framing.focus for column in columns])
    by_size = np.lexsort((-baselines.column_sizes(result), ~is_focus)).tolist()
    chosen = [j for j in by_size if j < result.context.n_given][:_MOST_COLUMNS]
    names = [columns[j].name for j in chosen]
    table = estimate_table(result, names, reference=framing.levels, exact_holm=False)
    by_column = {j: list(_of_column(result, j, table, framing)) for j in chosen}
    strength = {j: _strength(result, own) for j, own in by_column.items()}
    chosen.sort(key=lambda j: (not is_focus[j], -strength[j]))
    leading = [one for j in chosen for one in by_column[j] if one.is_focus][:MOST_FINDINGS]
    strongest = [by_column[j][0] for j in chosen if strength[j] > 0 and not is_focus[j]]
    leading += strongest[: max(MOST_FINDINGS - len(leading), 3)]
    # An effect that changes sign can be large for every row, and nothing on average.
    firsts = [one for j in by_size if j in by_column for one in by_column[j][:1]]
    searched = [one for one in dict.fromkeys([*leading, *firsts]) if np.isfinite(one.size.estimate)]
    searched = searched[: max(_MOST_SEARCHED, len(leading))]
    known = {one: _with_variation(result, one, framing, len(searched)) for one in searched}
    others = [one for j in chosen for one in by_column[j] if one not in leading]
    return Findings(
        leading=[known.get(one, one) for one in leading],
        others=[known.get(one, one) for one in others],
        columns=_with_entangled(result, [*chosen, *(j for j in by_size if j not in chosen)], table),
        n_estimated=len(chosen),
    )


def _of_column(result: Result, j: int, table: pd.DataFrame, framing: Framing) -> list[Finding]:
    """Its clear effects first, and then by how much each surely moves the predictions."""
    column, features, found = result.context.user_columns[j], result.context.features, []
    is_focus = column.name == framing.focus
    for feature in column.features.tolist():
        name, level, against, step = _contrast(result, column, feature, framing)
        if name in table.index:
            row = table.iloc[table.index.get_loc(name)]
            is_clear = bool(row["p_value" if is_focus else "p_adjusted"] < LEVEL)
            entangled = tuple(table.attrs["entangled"].get(name, ()))
            size = Interval.of(row, step)
            found.append(
                Finding(name, feature, j, level, against, step, size, is_clear, is_focus, entangled)
            )
    moved = {one: abs(one.size.least) / one.step * features.scale[one.feature] for one in found}
    return sorted(found, key=lambda one: (not one.is_clear, -moved[one]))


def _contrast(
    result: Result, column: UserColumn, feature: int, framing: Framing
) -> tuple[Hashable, str | None, str | None, float]:
    """A feature's name among the estimates, the values that it compares, and its step."""
    features = result.context.features
    name = features.names[feature]
    if feature == column.measure:
        numbers = column.numbers(features, result.student.training.x)
        values = np.unique(numbers[~np.isnan(numbers)])
        if len(values) == 2 and column.reader is None:
            return name, plain_number(values[1]), plain_number(values[0]), float(np.ptp(values))
        return name, None, None, _round_step(features.scale[feature], values)
    level, chosen = column.level_of(feature), dict(framing.reference).get(column.name)
    if level == MISSING and column.measure is not None:
        return name, level, "a known value", 1.0
    against = column.levels[0] if chosen is None else spell(chosen)
    if level == against:
        return f"{column.name}: {column.levels[0]}", column.levels[0], against, 1.0
    return name, level, against, 1.0


def _round_step(spread: float, values: Floats) -> float:
    """1, 2 or 5 times a power of ten, near the spread; at least 1 if the values are whole."""
    steps = 10.0 ** np.floor(np.log10(spread)) * _ROUND_STEPS
    step = float(steps[np.abs(np.log(steps / spread)).argmin()])
    return max(step, 1.0) if (values == np.round(values)).all() else step


def _strength(result: Result, own: list[Finding]) -> float:
    """The SD over the rows of what a column's clear effects add, at the least that each may be."""
    if not (clear := [one for one in own if one.is_clear]):
        return 0.0
    features = [one.feature for one in clear]
    per_sd = [one.size.least / one.step for one in clear] * result.context.features.scale[features]
    return float(np.std(result.student.training.x[:, features] @ per_sd))


def _with_variation(result: Result, finding: Finding, framing: Framing, n_tests: int) -> Finding:
    effect = effect_of(result, finding.name, reference=framing.levels)
    varies = bool(effect.p_varies * (1 if finding.is_focus else n_tests) < LEVEL)
    groups = [(row["rule"], Interval.of(row, finding.step)) for _, row in effect.groups.iterrows()]
    return replace(finding, varies=varies, groups=tuple(groups) if varies else ())


def _with_entangled(result: Result, ranked: list[int], table: pd.DataFrame) -> list[int]:
    """A column that cannot be told apart from an earlier one moves up to stand beside it."""
    features = result.context.features
    names, ranked = features.columns.tolist(), list(ranked)
    for feature, partners in table.attrs["entangled"].items():
        if feature in features.names and not table["p_adjusted"][feature] < LEVEL:
            own = int(features.source[features.names.get_loc(feature)])
            first = min((names.index(name) for name in partners), key=ranked.index, default=own)
            if ranked.index(first) < ranked.index(own):
                ranked.remove(own)
                ranked.insert(ranked.index(first) + 1, own)
    return ranked


def varying_features(result: Result, framing: Framing = PLAIN) -> dict[int, bool]:
    """Whether each effect varies, by the feature's position, where that is known.

    Locality by effects has tested them all, and its models rest on that test.
    """
    known = {o.feature: o.varies for o in findings_of(result, framing) if o.varies is not None}
    if result.student.reverted or not result.student.locality.tests_variation:
        return known
    tested = effects.variation(result)["varies"].tolist()
    return {j: varies or known.get(j, False) for j, varies in enumerate(tested)}


def varying_columns(result: Result, framing: Framing = PLAIN) -> set[int]:
    """The positions of the user's columns that have a feature whose effect varies."""
    source = result.context.features.source
    return {int(source[j]) for j, varies in varying_features(result, framing).items() if varies}
