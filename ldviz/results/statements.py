"""The findings as sentences that can be passed on. None has a word of the method."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ldviz.results import tables
from ldviz.results.doubts import chance_doubt
from ldviz.results.effects import are_bands
from ldviz.results.findings import (
    LEVEL,
    WIDEST_RATIO,
    Finding,
    Findings,
    findings_of,
    partners,
    varying_columns,
)
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.results.splits import Interval, are_apart
from ldviz.results.subgroups import NO_RULE, Subgroups
from ldviz.runtime.wording import counted, joined, label_text, plain_number
from ldviz.stability.consensus import Grouping

HELD_FIXED = "Other columns are held fixed unless noted; 95% intervals are in brackets."
NOT_CAUSES = "These are associations, and need not be causes unless a column was randomised."
SUBGROUPS = "Are there subgroups?"
RANKING = "by size of effect and number of rows affected"
_FEW_FINDINGS = _FEW_SUBGROUPS = 3

#: A sentence in parts. The second, the fourth and so on are those to stress.
Sentence = list[str]


class Figures(NamedTuple):
    """An estimate and its interval, as they are written."""

    estimate: str
    interval: str


def headings(found: Findings) -> tuple[str | None, str]:
    """What introduces the findings of the focus, if there is one, and what introduces the rest."""
    if focus := [one for one in found.leading if one.is_focus]:
        name = label_text(focus[0].question.column.name)
        return f"The effect of {name}", "What else matters most"
    return None, "What matters most"


def outcome_sentence(result: Result) -> str:
    """The plain rate or mean of the training rows."""
    student = result.student
    return result.outcome.describe(student.y, student.row_weights, rows_phrase(result))


def rows_phrase(result: Result) -> str:
    rows = counted(len(result.student.y), "row")
    is_own = result.training_rows is not None and len(result) == len(result.student.y)
    weighted = "" if result.student.row_weights is None else ", by their weights,"
    return f"these {rows}{weighted}" if is_own else f"the {rows} that were learned from{weighted}"


def figures(result: Result, size: Interval, *, signed: bool = True) -> Figures:
    """A ratio, if the outcome has one, or else a difference. The digits suit the precision."""
    if not np.isfinite(size.estimate):
        return Figures("not known", "any size")
    if not result.outcome.words.ratio:
        estimate, low, high = (_difference(value, size.high - size.low, signed) for value in size)
        return Figures(estimate, f"{low} to {high}")
    ends = np.exp(np.clip(size, -700, 700))
    held = np.clip(ends, 1 / WIDEST_RATIO, WIDEST_RATIO)
    estimate, low, high = (_ratio(value, held[2] - held[1]) for value in held)
    if held[0] != ends[0]:
        estimate = f"over {WIDEST_RATIO}" if ends[0] > 1 else f"under {1 / WIDEST_RATIO:g}"
    has_low, has_high = ends[1] >= 1 / WIDEST_RATIO, ends[2] <= WIDEST_RATIO
    if has_low and has_high:
        return Figures(estimate, f"{low} to {high}")
    return Figures(
        estimate, f"at least {low}" if has_low else f"at most {high}" if has_high else "any size"
    )


def subject(finding: Finding) -> tuple[str, str]:
    """What changes: ``rx = Lev`` and ``rather than Obs``, or ``age`` and ``a rise of 10``."""
    question = finding.question
    name = label_text(question.column.name)
    if question.levels is not None:
        level, against = question.levels
        return (
            f"{name} = {level}",
            f"rather than {'a known value' if against == 'present' else against}",
        )
    step = f"{question.step:,.0f}" if question.step >= 1 else plain_number(question.step)
    unit = "" if question.column.reader is None else question.unit.removeprefix("per")
    return name, f"a rise of {step}{unit}{'s' if unit and question.step != 1 else ''}"


def opening(finding: Finding) -> Sentence:
    """The start of a sentence whose subject is the change."""
    name, change = subject(finding)
    if finding.question.levels is None:
        return [f"{change.capitalize()} in ", name, " "]
    return ["", name, f", {change}, "]


def sentence(result: Result, finding: Finding, *, include_data: bool = True) -> Sentence:
    said = opening(finding)
    if not np.isfinite(finding.size.estimate) or (finding.entangled and not finding.is_clear):
        return ["", said[1], f" {_why_unknown(finding)}."]
    amount, interval = _amount(result, finding.size)
    if not finding.is_clear and not finding.size.least:
        said[2] += "shows "
        return [*said, "no clear difference", f": {amount} ({interval})."]
    said[2] += "goes with "
    if not finding.is_clear:
        return [*said, amount, f" ({interval}), which among so many may be chance."]
    return [*said, amount, f" ({interval}){_where(finding) if include_data else ''}."]


def inclusion(finding: Finding) -> str:
    """What follows the sentence of a finding that speaks for other columns too."""
    return not_held_fixed(finding.moving if finding.is_clear else ())


def not_held_fixed(moving: Sequence[Hashable]) -> str:
    verb = "changes" if len(moving) == 1 else "change"
    return f" Not held fixed: {_few(moving, 2)}, which {verb} with it." if moving else ""


def variation(finding: Finding, curve: Sequence[Interval] = ()) -> str:
    """Whether it varies. Any gap that shows among its splits or in its ``curve`` is spoken of."""
    said = []
    if finding.is_bend:
        said.append("Its effect is larger at some of its values than at others.")
    if finding.differs_by:
        differs = "It also differs" if said else "Its effect clearly differs"
        said.append(f"{differs} by {_few(finding.differs_by)}.")
    elif finding.varies and not said:
        said.append("Its effect clearly differs between rows.")
    gaps = [
        f"by {label_text(split.by)}"
        for split in finding.splits
        if split.by not in finding.differs_by and (split.p_differs < LEVEL or split.shows_gap)
    ]
    if not finding.varies and are_apart(curve):
        gaps.append("along its range")
    if gaps:
        seems = "It also seems" if said else "Its effect seems"
        said.append(
            f"{seems} to differ {joined(gaps)}, but among so many comparisons that may be chance."
        )
    alike = ": the gaps between the groups below may well be chance" if finding.splits else ""
    return " ".join(said) or f"No clear sign that its effect varies{alike}."


def remarks(result: Result, found: Findings, *, include_data: bool = True) -> list[str]:
    """What a reader might otherwise look for in vain among the findings."""
    names = result.context.features.columns
    clear = {one.column for one in found if one.is_clear}
    leading = {one.column for one in found.leading}
    said = []
    if rest := [names[j] for j in found.columns if j in clear - leading]:
        said.append(f"{_few(rest)} also {'matters' if len(rest) == 1 else 'matter'}, but less.")
    placed = in_some_rows(result, found) if include_data else {}
    said += placed.values()
    mixed = {one.column for one in found if one.varies} - clear - leading - set(placed)
    if rest := [names[j] for j in found.columns if j in mixed]:
        verb = "matters" if len(rest) == 1 else "matter"
        said.append(f"{_few(rest)} {verb} in some rows, though not clearly on average.")
    named = {name for one in found.leading for name in one.moving}
    for j in found.columns:
        own = [one for one in found.others if one.column == j]
        if j not in clear | leading and names[j] not in named and (alike := partners(own)):
            doubt = f"may matter too, but cannot be told apart from {_few(alike, 2)}"
            return [*said, f"{label_text(names[j])} {doubt}."]
    return said


def in_some_rows(result: Result, found: Findings) -> dict[int, str]:
    """If there are few findings: by column, where an effect is clear that is not so on average."""
    words, said = result.outcome.words, dict[int, str]()
    scale = words.ratio.removesuffix(" ratio") if words.ratio else words.linear
    taken = {one.column for one in found if one.is_clear or one.is_focus}
    for one in found.others:
        clear = [("higher" if s.least > 0 else "lower", rule) for rule, s in one.groups if s.least]
        if not clear or one.column in taken or len(found.leading) + len(said) >= _FEW_FINDINGS:
            continue
        largest = dict(reversed(clear))  # The larger effects come first.
        sides = ", and ".join(f"{way} {scale} where {largest[way]}" for way in dict(clear))
        if len(clear) > len(largest) == 1:
            sides = f"{clear[0][0]} {scale}, most of all where {clear[0][1]}"
        what = "a rise" if one.question.levels is None else "it"
        said[one.column] = (
            f"{subject(one)[0]} has no clear average effect, but {what} goes with {sides}."
        )
    return said


def together(found: Findings) -> str | None:
    """Why a model's coefficient may disagree with a finding."""
    if not (names := [one.question.column.name for one in found.leading if one.moving]):
        return None
    its = "its coefficient" if len(names) == 1 else "their coefficients"
    return (
        f"The models split the effect of {_few(names)} with columns that carry the same "
        f"information, so {its} may differ from the findings, even in sign."
    )


def no_finding(result: Result, found: Findings) -> str:
    count = len(found.estimated)
    which = "No column" if count == result.context.n_given else f"None of the {count} main columns"
    return f"{which} has a link to it, on average, that is clearer than chance."


def focus_sentence(result: Result, found: Findings, *, include_data: bool = True) -> str | None:
    """Whether the effect of the focus varies, and for whom."""
    if not (own := [one for one in found.leading if one.is_focus and one.varies is not None]):
        return None
    if not (varying := [one for one in own if one.varies]):
        name = result.context.features.columns[own[0].column]
        return f"No group of rows is found in which {label_text(name)} works differently."
    said = []
    for one in varying:
        places = [
            "{} ({}) where {}".format(*_amount(result, size), rule)
            for rule, size in (one.groups if include_data else ())
        ]
        detail = f": {'; '.join(places)}" if places else ""
        said.append(f"The effect of {subject(one)[0]} differs from row to row{detail}.")
    return " ".join(said)


def may_be_chance(result: Result, framing: Framing) -> bool:
    """Whether the subgroups may be. They are not to be believed if no effect varies."""
    return bool(chance_doubt(result)) or not varying_columns(result, framing)


def differences(
    groupings: Mapping[Result, Grouping | None], framing: Framing, *, include_data: bool
) -> str:
    """The answer to ``SUBGROUPS``, for one result or for those of several classes.

    A bend is no difference between kinds of row, and its finding has spoken of it.
    """
    names = list(dict.fromkeys(n for result in groupings for n in _differing(result, framing)))
    whose = "that of {} differs" if len(names) == 1 else "those of {} differ"
    varying = f"{whose.format(_few(names))} between rows, depending on other columns."
    believed = {
        result: grouping
        for result, grouping in groupings.items()
        if grouping is not None and not may_be_chance(result, framing)
    }
    if distinct := [
        f"{grouping.k} distinct subgroups" + f" for {result.outcome.topic}" * (len(groupings) > 1)
        for result, grouping in believed.items()
        if grouping.is_distinct
    ]:
        effects = f" Of the effects, {varying}" if names else ""
        apart = [(result, one.labels) for result, one in believed.items() if one.is_distinct]
        if all(are_bands(*pair) for pair in apart):
            effects = f" They largely follow how high the prediction is.{effects}"
        who = _members(*believed.popitem()) if include_data and len(groupings) == 1 else ""
        return f"Yes, the rows fall into {joined(distinct[:_FEW_SUBGROUPS])}{who}.{effects}"
    is_reverted = all(result.student.reverted for result in groupings)
    is_sought = is_reverted or any(
        grouping is not None or result.no_subgroups is not None
        for result, grouping in groupings.items()
    )
    whole = "do not split into separate groups" if believed else "form no subgroups beyond chance"
    if names:
        some = f"Only for {'one effect' if len(names) == 1 else 'some effects'}: {varying}"
        return f"{some} The rows as a whole {whole}." if is_sought else some
    if not is_sought:
        return "No effect is found to differ between kinds of row."
    if any(varying_columns(result, framing) for result in groupings):
        return f"No, the rows {whole}."
    if is_reverted:
        return "No. One model suits all rows: there are no subgroups."
    return "No. One model suits nearly all rows: there are no subgroups beyond chance."


def _members(result: Result, grouping: Grouping) -> str:
    """Who is in each of a few subgroups. A part of a set has too few rows to say."""
    if grouping.k > _FEW_SUBGROUPS or grouping.landmarks is not None or result.whole is not None:
        return ""
    table = Subgroups(result, grouping).describe()
    each = [
        counted(size, "row") + ("" if rule == NO_RULE else f", roughly those with {rule}")
        for size, rule in zip(table["size"], table["rule"], strict=True)
    ]
    return f": {'; '.join(each[:-1])}; and {each[-1]}" if len(each) > 1 else ""


def _differing(result: Result, framing: Framing) -> list[Hashable]:
    """The columns whose effects depend on other columns, in the order of the findings."""
    found = findings_of(result, framing)
    bends = {one.column for one in found if one.is_bend and not one.differs_by}
    differing = varying_columns(result, framing) - bends
    return [result.context.features.columns[j] for j in found.columns if j in differing]


def accuracy(result: Result) -> str | None:
    if (shown := tables.shown_metrics(result)) is None:
        return None
    words, (metrics, whole) = result.outcome.words, shown
    if np.isnan(score := metrics[words.score]["local"]):
        return None
    rows = "unseen rows" if whole is None else f"all {whole:,} rows, each unseen"
    if words.score_reading is None or score < 0.005:
        return f"On {rows}, {words.score_name} is {score:.2f}."
    before, _, after = words.score_reading.rpartition("{}")  # The outcome's name may have braces.
    reading = before + (f"{score:.0%}" if score < 0.995 else "over 99%") + after
    return f"{reading} ({words.score_name} {score:.2f} on {rows})."


def _amount(result: Result, size: Interval) -> Figures:
    """``0.6 times the odds``, or ``4.5 lower mpg``."""
    words = result.outcome.words
    if words.ratio:
        ratio, interval = figures(result, size)
        return Figures(f"{ratio} times the {words.ratio.removesuffix(' ratio')}", interval)
    if size.low < 0 < size.high:
        change, interval = figures(result, size)
        return Figures(f"{change} in {words.linear}", interval)
    upward = Interval(abs(size.estimate), *sorted([abs(size.low), abs(size.high)]))
    change, interval = figures(result, upward, signed=False)
    return Figures(
        f"{change} {'higher' if size.estimate > 0 else 'lower'} {words.linear}", interval
    )


def _where(finding: Finding) -> str:
    """Where the effect is largest, and where it surely has the other sign."""
    sign = np.sign(finding.size.estimate)
    groups = sorted(finding.groups, key=lambda group: -sign * group[1].estimate)
    if finding.is_focus or not groups or not sign * groups[0][1].least > 0:
        return ""
    (largest, _), (rest, size) = groups[0], groups[-1]
    if finding.is_bend:  # Its step may be longer than that part of the range.
        turn = finding.reverses or (f"where {rest}" if sign * size.least < 0 else None)
        reverse = f", and reverses {turn}" if turn else ""
        also = f". It also differs by {_few(finding.differs_by)}" if finding.differs_by else ""
        return f" on average. The trend is steepest where {largest}{reverse}{also}"
    if not any(other.least for _, other in groups[1:]):
        return f" on average, but clearly so only where {largest}"
    reverse = f", and the reverse where {rest}" if sign * size.least < 0 else ""
    return f", most of all where {largest}{reverse}"


def _why_unknown(finding: Finding) -> str:
    if not finding.entangled:
        return "has too few rows for an estimate"
    return f"cannot be told apart from {_few(finding.entangled, 2)}"


def _few(columns: Sequence[Hashable], most: int = 3) -> str:
    names = list(map(label_text, columns))
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} other columns"]
    return joined(names)


def _decimals(width: float) -> int:
    """Enough that the ends of an interval this wide differ by 6 to 60 in the last digit."""
    return -math.floor(math.log10(width / 6)) if 0 < width < math.inf else 1


def _difference(value: float, width: float, signed: bool) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    decimals = _decimals(max(width, abs(value) / 1e4))
    if value and not round(value, decimals):  # An end that reads 0 would not show its side.
        decimals += 1
    text = f"{round(value, decimals) + 0.0:{'+' if signed else ''},.{max(decimals, 0)}f}"
    return text.replace("-", "−")


def _ratio(value: float, width: float) -> str:
    """Two decimals, as is usual; fewer if the interval is wide, and more if it is narrow."""
    usual = 2 if width < 2 else 0
    decimals = max(1 - math.floor(math.log10(value)), min(_decimals(width), 4), usual)
    return f"{value:.{decimals + (round(value, decimals) == 1 and decimals < 2)}f}"
