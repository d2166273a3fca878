"""Which effects are worth reporting, and in what order. ``statements`` puts them in words.

Findings are of the training rows, so every subset of a set and all new rows share them.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ldviz.fitting.student import Student
from ldviz.results import baselines
from ldviz.results.estimates import FeatureEffect, effect_of, estimate_table
from ldviz.results.estimates.questions import Question, Questions
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.result import Result
from ldviz.results.splits import ColumnSplit, Interval, split_by
from ldviz.results.variation import varying_among_modelled
from ldviz.runtime.progress import announce
from ldviz.runtime.wording import plain_number

MOST_FINDINGS = 5
#: The error rate of every test here, for all the effects that it is asked of together.
LEVEL = 0.05
#: A ratio beyond this, either way, rests on a handful of rows. Its digits would mean nothing.
WIDEST_RATIO = 100
# Each column costs a regression, and each search for whom an effect differs costs about two. A
# table of up to ``_SHORT`` rows can afford the larger number of columns.
_FEWEST_COLUMNS, _MOST_COLUMNS, _SHORT = 12, 20, 1_500
_MOST_SEARCHED, _MOST_TOGETHER = 6, 3
_SHARED_VARIANCE = 0.5
# How many groups of other columns the focus is estimated in, and how many any other effect is.
_GROUPS_OF_FOCUS, _GROUPS = 8, 4
# Those groups are a second try, after the search over all columns, and in small ones their test
# is too sure. So they get a far stricter level.
_LEVEL_OF_SPLITS = 1e-4
_FEWEST_REVERSED = 3  # of a curve's 25 points, each of which has its own interval


@dataclass(frozen=True, eq=False)
class Finding:
    """The average effect of one feature, for the ``step`` of its ``question``.

    Attributes
    ----------
    feature, column
        Its position, and that of its column. If another level was made the reference, the old
        reference takes that level's position.
    is_clear
        Whether it passes the test, adjusted for all features unless it is the focus.
    entangled
        The columns that it cannot be told apart from.
    moving
        The columns that were not held fixed, because it could not be told apart from them.
    varies
        Whether it differs between rows beyond chance; ``None`` if that was not asked.
    is_bend
        Whether it varies with the measure's own value, and not with other columns.
    groups
        If it varies, the rule of each group in which it was estimated anew.
    reverses
        For a bend, the end of the measure's range in which its slope surely has the other sign.
    splits, differs_by
        Unless a search found ``groups`` in other columns: the effect within the groups of the
        main columns, and those of these columns by which it differs beyond chance.
    """

    question: Question
    feature: int
    column: int
    size: Interval
    is_clear: bool
    is_focus: bool
    entangled: tuple[Hashable, ...] = ()
    moving: tuple[Hashable, ...] = ()
    varies: bool | None = None
    is_bend: bool = False
    groups: tuple[tuple[str, Interval], ...] = ()
    reverses: str | None = None
    splits: tuple[ColumnSplit, ...] = ()
    differs_by: tuple[Hashable, ...] = ()

    @property
    def step(self) -> float:
        return self.question.step

    def effect(self, result: Result, framing: Framing) -> FeatureEffect:
        name, levels = self.question.name, framing.levels
        return effect_of(result, name, levels, exact_holm=False, moving=self.moving)


@dataclass(frozen=True, eq=False)
class Findings:
    """``leading`` has the focus, and then the strongest effect of each of the main columns.

    ``others`` has the rest of those estimated. ``columns`` ranks all the user's columns, of
    which only the main ones were ``estimated``.
    """

    leading: list[Finding]
    others: list[Finding]
    columns: list[int]
    estimated: frozenset[int]

    def __iter__(self) -> Iterator[Finding]:
        return iter([*self.leading, *self.others])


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
    room = max(_FEWEST_COLUMNS, _MOST_COLUMNS * _SHORT // max(len(result.student.y), _SHORT))
    chosen = [j for j in by_size if j < result.context.n_given][:room]
    by_column = _with_groups_together(result, framing, _estimated(result, framing, chosen))
    strengths = {j: strength(result, own) for j, own in by_column.items()}
    chosen.sort(key=lambda j: (not is_focus[j], -strengths[j]))
    leading = [one for j in chosen for one in by_column[j] if one.is_focus][:MOST_FINDINGS]
    strongest = [by_column[j][0] for j in chosen if strengths[j] > 0 and not is_focus[j]]
    leading += strongest[: max(MOST_FINDINGS - len(leading), 3)]
    # An effect that changes sign can be large for every row, and nothing on average. In a set that
    # reverted, the teacher has looked for such an effect already.
    firsts = [own[0] for own in by_column.values() if not own[0].entangled]
    firsts = [] if result.student.reverted else firsts
    searched = [one for one in dict.fromkeys([*leading, *firsts]) if np.isfinite(one.size.estimate)]
    searched = searched[: max(_MOST_SEARCHED, len(leading))]
    others = [one for j in chosen for one in by_column[j] if one not in leading]
    ranked = [*chosen, *(j for j in by_size if j not in chosen)]
    found = Findings(
        leading, others, _beside_partners(result, ranked, by_column), frozenset(chosen)
    )
    known = {}
    for one in searched:
        n_tests = 1 if one.is_focus else len(searched)
        varied = _with_variation(result, one, framing, n_tests)
        known[one] = _with_splits(result, varied, framing, found, n_tests)
    return replace(
        found,
        leading=[known.get(one, one) for one in leading],
        others=[known.get(one, one) for one in others],
    )


def _estimated(
    result: Result, framing: Framing, chosen: list[int], moving: tuple[Hashable, ...] = ()
) -> dict[int, list[Finding]]:
    """Each column's clear effects first, and then by how much each surely moves the predictions."""
    columns, scale = result.context.user_columns, result.context.features.scale
    names, questions = [columns[j].name for j in chosen], Questions(result, framing.levels)
    table = estimate_table(result, names, None, framing.levels, exact_holm=False, moving=moving)
    rows = dict(zip(table.index, (row for _, row in table.iterrows()), strict=True))
    found = {}
    for j in chosen:
        is_focus, own = columns[j].name == framing.focus, []
        asked = questions.of(columns[j])
        for question, feature in zip(asked, _positions(result, asked), strict=True):
            row = rows[question.name]
            tries = 2 if moving else 1
            is_clear = bool(tries * row["p_value" if is_focus else "p_adjusted"] < LEVEL)
            entangled = tuple(table.attrs["entangled"].get(question.name, ()))
            size = Interval.of(row, question.step)
            own.append(Finding(question, feature, j, size, is_clear, is_focus, entangled, moving))
        moved = {one: abs(one.size.least) / one.step * scale[one.feature] for one in own}
        found[j] = sorted(own, key=lambda one: (not one.is_clear, -moved[one]))
    return found


def _positions(result: Result, asked: list[Question]) -> list[int]:
    """The feature of each of a column's effects. An old reference level takes the one left over."""
    features = asked[0].column.features.tolist()
    by_name = dict(zip(result.context.features.names[features], features, strict=True))
    (spare, *_) = [j for name, j in by_name.items() if all(name != q.name for q in asked)] or [-1]
    return [by_name.get(question.name, spare) for question in asked]


def _with_groups_together(
    result: Result, framing: Framing, by_column: dict[int, list[Finding]]
) -> dict[int, list[Finding]]:
    """Let the first of some columns that cannot be told apart speak for them all.

    With the others held fixed none of them has a clear effect, however much they matter together.
    So the first is estimated again while they change with it. A partner that has a finding of its
    own stays fixed, so that nothing is counted twice.
    """
    found, names = dict(by_column), result.context.features.columns
    for j, own in by_column.items():
        if partners(own) and not own[0].is_focus:  # What is left of it is another quantity.
            found[j] = [replace(one, is_clear=False) for one in own]
    alike, spoken_for, tries = _correlated(result, list(found)), set[Hashable](), 0
    for j, own in list(found.items()):
        fixed = {names[k] for k, its in found.items() if its[0].is_clear or its[0].is_focus}
        moving = tuple(name for name in partners(own) or alike[j] if name not in fixed)
        if not moving or names[j] in fixed | spoken_for or (tries := tries + 1) > _MOST_TOGETHER:
            continue
        own = _estimated(result, framing, [j], moving)[j]
        # Once the nearest partners are let go, others may take their place.
        if more := [name for name in partners(own) if name not in fixed]:
            own = _estimated(result, framing, [j], (*moving, *more))[j]
        if own[0].is_clear and not own[0].entangled:
            found[j] = own
            spoken_for.update(own[0].moving)
    return found


def partners(own: list[Finding]) -> tuple[Hashable, ...]:
    """The columns that nearly determine this one. A flag for its missing values does not count."""
    main = [one for one in own if one.question.exposure.missing_flag is not None] or own
    if not all(one.entangled for one in main):
        return ()
    return tuple(dict.fromkeys(name for one in main for name in one.entangled))


def _correlated(result: Result, chosen: list[int]) -> dict[int, list[Hashable]]:
    """For each of these columns, the other measures among them that share half its variance."""
    columns, x = result.context.user_columns, result.student.training.x
    measures = [j for j in chosen if columns[j].measure is not None]
    values = pd.DataFrame({j: x[:, columns[j].measure] for j in measures})
    is_close = values.corr() ** 2 > _SHARED_VARIANCE
    return {
        j: [columns[k].name for k in measures if j in measures and k != j and is_close[j][k]]
        for j in chosen
    }


def strength(result: Result, own: list[Finding]) -> float:
    """The SD over the rows of what a column's clear effects add, at the least that each may be."""
    if not (clear := [one for one in own if one.is_clear]):
        return 0.0
    features = [one.feature for one in clear]
    per_sd = [one.size.least / one.step for one in clear] * result.context.features.scale[features]
    return float(np.std(result.student.training.x[:, features] @ per_sd))


def _with_variation(result: Result, finding: Finding, framing: Framing, n_tests: int) -> Finding:
    effect = finding.effect(result, framing)
    if not effect.p_varies * n_tests < LEVEL:
        return replace(finding, varies=False)
    groups = [(row["rule"], Interval.of(row, finding.step)) for _, row in effect.groups.iterrows()]
    split = effect.heterogeneity.split
    cuts = {condition.feature for condition in split.region.conditions} if split else set()
    is_bend = cuts == {finding.feature}
    if not is_bend and is_extreme(result, [size.estimate for _, size in groups]):
        groups = []
    reverses = _reversed_end(finding, effect.curve) if is_bend else None
    return replace(finding, varies=True, is_bend=is_bend, groups=tuple(groups), reverses=reverses)


def _with_splits(
    result: Result, finding: Finding, framing: Framing, found: Findings, n_tests: int
) -> Finding:
    """A search over all columns can miss what a look at the few main ones shows plainly."""
    if finding.groups and not finding.is_bend:
        return finding
    splits = _by_main_columns(result, finding, framing, found)
    level = _LEVEL_OF_SPLITS / (n_tests * max(len(splits), 1))
    firm = [one for one in splits if one.p_differs < level and one.shows_gap]
    firm.sort(key=lambda one: one.p_differs)
    finding = replace(finding, splits=tuple(splits), differs_by=tuple(one.by for one in firm))
    if not firm or finding.is_bend:
        return finding
    groups = sorted(firm[0].groups, key=lambda group: -abs(group.size.estimate))
    if is_extreme(result, [group.size.estimate for group in groups]):
        groups = []
    return replace(finding, varies=True, groups=tuple((one.rule, one.size) for one in groups))


def _by_main_columns(
    result: Result, finding: Finding, framing: Framing, found: Findings
) -> list[ColumnSplit]:
    columns, question, splits = result.context.user_columns, finding.question, []
    apart = [question.column.name, *finding.entangled, *(c for one in found for c in one.moving)]
    allowed = found.estimated if finding.is_focus else {one.column for one in found if one.is_clear}
    room = _GROUPS_OF_FOCUS if finding.is_focus and question.levels is not None else _GROUPS
    for j in found.columns[:_GROUPS_OF_FOCUS]:
        needed = len(columns[j].levels) if columns[j].measure is None else 2
        if columns[j].name in apart or needed > room or j not in allowed:
            continue
        split = split_by(result, framing, question, finding.moving, finding.size, columns[j])
        if 1 < len(split.groups) <= room:
            splits.append(split)
            room -= len(split.groups)
        if not finding.is_focus:  # Each column costs a regression for each of its groups.
            break
    return splits


def _reversed_end(finding: Finding, curve: pd.DataFrame | None) -> str | None:
    """``above about 30``, if the curve's whole interval has the other sign from there on."""
    if curve is None or finding.question.column.reader is not None:  # A date is not its number.
        return None
    sign = np.sign(finding.size.estimate)
    is_reversed = (sign * curve[["conf_low", "conf_high"]] < 0).all(axis=1).to_numpy()
    for side, order in ("above", slice(None, None, -1)), ("below", slice(None)):
        if (count := int(is_reversed[order].argmin())) >= _FEWEST_REVERSED:
            return f"{side} about {plain_number(curve.index[order][count - 1])}"
    return None


def is_extreme(result: Result, sizes: ArrayLike) -> bool:
    """Whether any of these is a ratio that is too far from 1 to be quoted."""
    return bool(result.outcome.words.ratio and (np.abs(sizes) > np.log(WIDEST_RATIO)).any())


def _beside_partners(
    result: Result, ranked: list[int], by_column: dict[int, list[Finding]]
) -> list[int]:
    """Beside a finding's column stands the first that changes with it and has no clear effect.

    More would push the next findings out of the views that show only the first few columns.
    """
    names, placed = result.context.features.columns.tolist(), []
    clear = {j for j, own in by_column.items() if own[0].is_clear}
    for j in ranked:
        others = map(names.index, by_column[j][0].moving) if j in by_column else ()
        placed += [j, *sorted((k for k in others if k not in clear), key=ranked.index)[:1]]
    return list(dict.fromkeys(placed))


def varying_features(result: Result, framing: Framing = PLAIN) -> dict[int, bool]:
    """Whether each effect varies, by the feature's position, where that is known.

    Under locality by effects, all are tested whose coefficients vary.
    """
    known = {o.feature: o.varies for o in findings_of(result, framing) if o.varies is not None}
    if (tested := varying_among_modelled(result)) is None:
        return known
    return {j: varies or known.get(j, False) for j, varies in enumerate(tested.tolist())}


def varying_columns(result: Result, framing: Framing = PLAIN) -> set[int]:
    """The positions of the user's columns that have a feature whose effect varies."""
    source = result.context.features.source
    return {int(source[j]) for j, varies in varying_features(result, framing).items() if varies}
