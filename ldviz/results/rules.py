"""A short rule that tells a subgroup's members from the other queries."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldviz.data.features import Features
from ldviz.data.user_columns import UserColumn, user_columns
from ldviz.runtime.arrays import Bools, Floats, Ints

_WORTH_A_CONDITION = 0.03  # the gain in F1 for which a longer rule is preferred
_MOST_ERRORS = 0.8  # as a share of those made by naming nobody, or everybody


class _Clause(NamedTuple):
    column: int
    above: bool
    cut: float

    def holds(self, values: Floats) -> Bools:
        return (values[:, self.column] > self.cut) == self.above


@dataclass(frozen=True)
class Rule:
    """Of the queries that the rule names, ``precision`` is the share who are members.

    ``recall`` is the share of the members that it names, and ``accuracy`` the share of all queries
    that it sorts correctly.
    """

    text: str
    precision: float
    recall: float
    accuracy: float


def find_rule(
    features: Features,
    columns: Ints,
    values: Floats,
    members: Bools,
    own: list[UserColumn] | None = None,
) -> Rule | None:
    """The best rule of one or two conditions on ``values``, which are these columns in own units.

    There is none unless it names most members and clearly beats naming nobody or everybody.
    ``own`` are the user's columns, which know the names of the reference levels.
    """
    if members.all() or not len(columns):
        return None
    own = own or user_columns(features, None)
    size, trivial_errors = members.sum(), min(members.sum(), (~members).sum())
    best, best_merit = None, -np.inf
    for path in _paths(features, columns, values, members):
        # Of two cuts on the same side of one column, the later is the tighter.
        needed = {(condition.column, condition.above): condition for condition in path}.values()
        named = np.logical_and.reduce([condition.holds(values) for condition in needed])
        hits, errors = (named & members).sum(), (named != members).sum()
        if 2 * hits < size or errors > _MOST_ERRORS * trivial_errors:
            continue
        merit = 2 * hits / (named.sum() + size) - _WORTH_A_CONDITION * len(needed)
        if merit > best_merit:
            text = " and ".join(
                spell_condition(features, own[features.source[j]], j, part.above, part.cut)
                for part, j in ((part, columns[part.column]) for part in needed)
            )
            rule = Rule(text, hits / named.sum(), hits / size, 1 - errors / len(members))
            best, best_merit = rule, merit
    return best


def _paths(
    features: Features, columns: Ints, values: Floats, members: Bools
) -> Iterator[list[_Clause]]:
    """The paths of two trees of two levels. One favours recall, and the other precision."""
    from sklearn.tree import DecisionTreeClassifier

    # The tree works in single precision, which needs values of ordinary size.
    mean, scale = features.mean[columns], features.scale[columns]
    standardised = np.clip((values - mean) / scale, -1e30, 1e30)
    for weighting in "balanced", None:
        model = DecisionTreeClassifier(max_depth=2, class_weight=weighting, random_state=0)
        tree = model.fit(standardised, members).tree_
        branches: list[tuple[int, list[_Clause]]] = [(0, [])]
        for node, path in branches:
            if (left := tree.children_left[node]) < 0:
                continue
            column = tree.feature[node]
            cut = round_cut(tree.threshold[node] * scale[column] + mean[column], values[:, column])
            for above, child in (False, left), (True, tree.children_right[node]):
                branches.append((child, [*path, _Clause(column, above, cut)]))
                yield branches[-1][1]


def round_cut(cut: float, values: Floats) -> float:
    """The shortest number that splits the values as ``cut`` does."""
    low = values[values <= cut].max(initial=-np.inf)
    high = values[values > cut].min(initial=np.inf)
    for digits in range(1, 16):
        for guess in cut, low:
            if low <= (short := float(f"{guess:.{digits}g}")) < high:
                return short
    return cut


def round_step(values: Floats) -> float:
    """1, 2 or 5 times a power of ten, near the values' spread; at least 1 if they are whole.

    The spread is the SD, or the interquartile range if that is less. A long tail makes the SD a
    step that few rows could take, over which a typical row's slope would not last.
    """
    middle_half = float(np.ptp(np.quantile(values, [0.25, 0.75])))
    spread = min(float(values.std()) or 1.0, middle_half or np.inf)
    steps = 10.0 ** np.floor(np.log10(spread)) * np.array([1, 2, 5, 10])
    step = float(steps[np.abs(np.log(steps / spread)).argmin()])
    return max(step, 1.0) if np.allclose(values, np.round(values), rtol=0, atol=1e-9) else step


def spell_condition(
    features: Features, column: UserColumn, feature: int, above: bool, cut: float
) -> str:
    """``age > 50``, or ``job = fixed``."""
    name = features.names[feature]
    if features.is_indicator[feature]:
        return column.condition(feature, is_on=above)
    return f"{name} {'>' if above else '≤'} {spell_cut(cut)}"


def spell_cut(cut: float) -> str:
    """In full. Four digits may be a year, and get no comma."""
    return f"{cut:{',' if abs(cut) >= 10_000 else ''}.15g}"
