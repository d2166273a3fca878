"""A short rule that tells a subgroup's members from the other queries."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldviz.data.features import Features
from ldviz.runtime.arrays import Bools, Floats, Ints

_WORTH_A_CONDITION = 0.03  # the gain in F1 for which a longer rule is preferred


class _Condition(NamedTuple):
    column: int
    above: bool
    cut: float

    def holds(self, values: Floats) -> Bools:
        return (values[:, self.column] > self.cut) == self.above


@dataclass(frozen=True)
class Rule:
    """``accuracy`` is the share of all queries that the rule, as written, sorts correctly."""

    text: str
    accuracy: float


def find_rule(features: Features, columns: Ints, values: Floats, members: Bools) -> Rule | None:
    """The best path of a two-level tree on ``values``, which are these columns in own units."""
    from sklearn.tree import DecisionTreeClassifier

    if members.all() or not len(columns):
        return None
    # The tree works in single precision, which needs values of ordinary size.
    mean, scale = features.mean[columns], features.scale[columns]
    model = DecisionTreeClassifier(max_depth=2, class_weight="balanced", random_state=0)
    tree = model.fit(np.clip((values - mean) / scale, -1e30, 1e30), members).tree_

    rules: list[list[_Condition]] = []
    branches: list[tuple[int, list[_Condition]]] = [(0, [])]
    for node, path in branches:
        if tree.children_left[node] < 0:
            continue
        column = tree.feature[node]
        cut = _round_cut(tree.threshold[node] * scale[column] + mean[column], values[:, column])
        for above, child in (False, tree.children_left[node]), (True, tree.children_right[node]):
            rules.append([*path, _Condition(column, above, cut)])
            branches.append((child, rules[-1]))
    if not rules:
        return None

    def matches(rule: list[_Condition]) -> Bools:
        return np.logical_and.reduce([condition.holds(values) for condition in rule])

    def merit(rule: list[_Condition]) -> float:
        f1 = 2 * (matches(rule) & members).sum() / (matches(rule).sum() + members.sum())
        return float(f1 - _WORTH_A_CONDITION * len(rule))

    best = max(rules, key=merit)
    # Of two cuts on the same side of one column, the later is the tighter.
    needed = {(condition.column, condition.above): condition for condition in best}.values()
    text = " and ".join(_spell(features, columns[part.column], part) for part in needed)
    return Rule(text, float((matches(best) == members).mean()))


def _round_cut(cut: float, values: Floats) -> float:
    """The shortest number that splits the values as ``cut`` does."""
    low = values[values <= cut].max(initial=-np.inf)
    high = values[values > cut].min(initial=np.inf)
    for digits in range(1, 16):
        for guess in cut, low:
            if low <= (short := float(f"{guess:.{digits}g}")) < high:
                return short
    return cut


def _spell(features: Features, feature: int, condition: _Condition) -> str:
    name = features.names[feature]
    if features.is_indicator[feature]:
        return f"{name}" if condition.above else f"not {name}"
    return f"{name} {'>' if condition.above else '≤'} {condition.cut:,.15g}"
