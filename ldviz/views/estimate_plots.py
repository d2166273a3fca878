"""``plot.estimates`` and ``Effect.plot``: estimates and their intervals, as Altair charts."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from ldviz.data.columns.dates import Dates
from ldviz.estimates.inference import LEVEL
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.results.estimates import ASSOCIATION, FeatureEffect, estimate_table, warned
from ldviz.results.estimates.questions import Question, Questions
from ldviz.results.estimates.sentences import figures, p_text
from ldviz.results.estimates.table import questions_asked
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats
from ldviz.runtime.wording import label_text, plain_number
from ldviz.views.charts import intervals
from ldviz.views.charts.filling import fill, heading
from ldviz.views.content.labels import abridged, telling
from ldviz.views.offline import offline

_LONGEST_LABEL = 64  # characters
_MOST_LINES, _MOST_BY_GROUP, _MOST_LEVELS = 30, 6, 5
_TOO_WIDE = 5  # times the median width. Such an interval would squeeze all the others.
_BINS = 40
_LARGEST_LOG = 12.0


class _Line(NamedTuple):
    """A line of a forest plot: a row of estimates for a ``step``, or a heading with a remark."""

    label: str
    row: Any = None
    step: float = 1.0
    remark: str = ""

    @property
    def numbers(self) -> Floats:
        return self.step * np.array([self.row[k] for k in ("estimate", "conf_low", "conf_high")])

    @property
    def figure(self) -> str:
        if self.row is None:
            return self.remark
        if np.isnan(self.row["estimate"]):
            return "no estimate"
        return "{} ({} to {})".format(*figures(self.row, self.step))


@dataclass(frozen=True)
class _EffectAxis:
    """A range of effects on the linear scale. Ratios are drawn on a logarithmic axis."""

    low: float
    high: float
    is_ratio: bool

    @classmethod
    def around(cls, values: Any, words: Vocabulary) -> "_EffectAxis":
        """It takes in no effect, and all the finite ``values``."""
        ends = np.append(np.ravel(values)[np.isfinite(np.ravel(values))], 0.0)
        if words.ratio:
            ends = np.clip(ends, -_LARGEST_LOG, _LARGEST_LOG)
        margin = 0.05 * float(np.ptp(ends)) or 1.0
        return cls(ends.min() - margin, ends.max() + margin, bool(words.ratio))

    def place(self, values: Any) -> Any:
        within = np.clip(values, self.low, self.high)
        return np.exp(within) if self.is_ratio else within

    @property
    def scale(self) -> dict[str, Any]:
        domain = self.place(np.array([self.low, self.high])).tolist()
        kind = {"type": "log"} if self.is_ratio else {"zero": False}
        return {"domain": domain, "nice": False, **kind}

    @property
    def ticks(self) -> dict[str, Any]:
        """The sparsest round ratios of which at least four lie on the axis."""
        if not self.is_ratio:
            return {"tickCount": 5}
        low, high = self.scale["domain"]
        powers = 10.0 ** np.arange(-6, 7)[:, None]
        ladders = [powers * steps for steps in ([1], [1, 2, 5], [1, 1.5, 2, 3, 5, 7])]
        fine = (1 + gap * np.arange(-9, 10) for gap in np.outer(powers[5::-1], [2, 1, 0.5]).flat)
        for ladder in [*ladders, *fine]:
            if len(values := ladder[(ladder >= low) & (ladder <= high)]) >= 4:
                break
        return {"values": np.round(values, 9).tolist()}


def forest_plot(result: Result, columns: Any, by: Any, reference: Any) -> Any:
    questions, remarks = Questions(result, reference), []
    asked = questions_asked(result, questions, columns)[0]
    if columns is None:
        asked = [q for q in asked if not (isinstance(by, str) and q.column.name == by)] or asked
        if len(asked) > (most := _MOST_LINES if by is None else _MOST_BY_GROUP):
            remarks = [f"The {most} main ones of {len(result.context.features):,} features."]
            asked = _main_ones(result, asked, most)
    table = warned(estimate_table(result, [q.name for q in asked], by, reference))
    lines, n_groups = [], len(table) // len({*table.index.get_level_values(0)})
    for question in asked:
        start = table.index.get_level_values(0).tolist().index(question.name)
        rows = table.iloc[start : start + n_groups]
        if by is None:
            lines.append(_Line(_label(question), rows.iloc[0], question.step))
        else:
            lines += _by_group(question, rows)
    return offline(_forest(lines, result.outcome.words, "Estimated effects", remarks))


def _main_ones(result: Result, asked: list[Question], most: int) -> list[Question]:
    """In the same order. A column of many levels keeps its largest, and leaves room for others."""
    sizes = dict(zip(result.context.features.names, np.abs(result.fits.coef).mean(0), strict=True))
    places = pd.Series([sizes.get(one.name, np.inf) for one in asked])
    places = places.groupby([label_text(one.column.name) for one in asked]).rank("first", False)
    return [
        asked[j]
        for j in sorted(
            np.argsort(np.maximum(places.to_numpy(), _MOST_LEVELS), kind="stable")[:most]
        )
    ]


def effect_plot(effect: FeatureEffect) -> Any:
    question, words = effect.question, effect.result.outcome.words
    lines = [_Line("On average", effect.average, question.step)]
    lines += [
        _Line(f"{row['rule']} ({row['size']:,} rows)", row, question.step)
        for row in effect.groups.to_dict("records")
    ]
    verdict = "varies" if effect.p_varies < LEVEL else "was not found to vary"
    remark = f"It {verdict} from row to row ({p_text(effect.p_varies)})."
    charts = [_forest(lines, words, _label(question), [remark], effect.confidence)]
    if (per_row := question.step * effect.per_row.to_numpy()).std() > 1e-9 * abs(per_row.mean()):
        charts.append(_histogram(per_row, words))
    if effect.curve is not None and len(curve := effect.curve.dropna()) > 1:
        charts.append(_slope(question, curve, words))
    return offline(alt.vconcat(*charts, spacing=28).resolve_scale(x="independent", y="independent"))


def _label(question: Question) -> str:
    name = label_text(question.column.name)
    if question.levels is not None and len(name + question.unit) > _LONGEST_LABEL:
        return "{}: {} against {}".format(name, *telling(list(question.levels)))
    if question.levels is not None:
        return f"{name}: {question.unit}"
    unit = "" if question.column.reader is None else f" {question.unit.removeprefix('per ')}"
    return (
        f"{name}: {plain_number(question.step)} more{unit}{'s' * bool(unit and question.step != 1)}"
    )


def _axis_title(words: Vocabulary) -> str:
    return words.ratio.capitalize() if words.ratio else f"Difference in {words.linear}"


def _by_group(question: Question, rows: pd.DataFrame) -> list[_Line]:
    p, by = rows["p_differs"].iloc[0], label_text(rows.index.names[1])
    lines = [_Line(_label(question), remark="" if np.isnan(p) else f"difference: {p_text(p)}")]
    for label, row in zip(rows.index.get_level_values(1), rows.to_dict("records"), strict=True):
        group = f"{by} {label}" if str(label)[:1] in "≤>" else f"{by} = {label_text(label)}"
        lines.append(_Line(f"{group} ({row['size']:,} rows)", row, question.step))
    return lines


def _forest(
    lines: list[_Line], words: Vocabulary, title: str, remarks: list[str], confidence: float = 0.95
) -> Any:
    drawn = {y: one.numbers for y, one in enumerate(lines) if one.row is not None}
    drawn = {y: numbers for y, numbers in drawn.items() if np.isfinite(numbers[0])}
    values, lows, highs = np.reshape(list(drawn.values()), (-1, 3)).T
    widths, is_clear = highs - lows, (lows > 0) | (highs < 0)
    is_fair = widths <= _TOO_WIDE * np.median(widths) if len(widths) else is_clear
    axis = _EffectAxis.around([*lows[is_fair], *highs[is_fair], *values[is_fair | is_clear]], words)
    spans, marks = [], []
    for y, value, low, high, clear in zip(drawn, values, lows, highs, is_clear, strict=True):
        look = {"y": y, "is_up": bool(value > 0), "is_clear": bool(clear)}
        spans.append(look | {"low": axis.place(low), "high": axis.place(high)})
        for shape, x, is_shown in [
            ("circle", value, axis.low <= value <= axis.high),
            ("triangle-left", low, low < axis.low),
            ("triangle-right", high, high > axis.high),
        ]:
            marks += [look | {"x": axis.place(x), "shape": shape}] * bool(is_shown)
    chart = fill(
        intervals.forest(_axis_title(words), axis.scale, axis.ticks, len(lines)),
        lines=[
            {"y": y, "label": one.label, "short": abridged(one.label, _LONGEST_LABEL)}
            | {"figure": one.figure, "is_heading": one.row is None}
            for y, one in enumerate(lines)
        ],
        intervals=spans,
        marks=marks,
        none=axis.place(0.0),
    )
    key = f"Lines are {100 * confidence:g}% intervals. A hollow dot may be chance."
    text = " ".join([*remarks, key, ASSOCIATION])
    return chart.properties(title=heading(title, [text]))


def _histogram(effects: Floats, words: Vocabulary) -> Any:
    axis = _EffectAxis.around(effects, words)
    counts, edges = np.histogram(effects, _BINS, (axis.low, axis.high))
    bins = [
        {"start": start, "end": end, "rows": count}
        for start, end, count in zip(*map(axis.place, (edges, edges[1:])), counts, strict=False)
    ]
    chart = intervals.histogram(_axis_title(words), axis.scale, axis.ticks)
    return fill(chart, bins=bins, none=axis.place(0.0)).properties(title=heading("In each row", []))


def _slope(question: Question, curve: pd.DataFrame, words: Vocabulary) -> Any:
    numbers = question.step * curve[["estimate", "conf_low", "conf_high"]].to_numpy()
    axis, name = _EffectAxis.around(numbers, words), label_text(question.column.name)
    points = [
        dict(zip(("at", "estimate", "low", "high"), (at, *row), strict=True))
        for at, row in zip(curve.index, axis.place(numbers), strict=True)
    ]
    if isinstance(reader := question.column.reader, Dates):
        name = f"{name}, in {reader.suffix}"
    chart = intervals.slope(name, _axis_title(words), axis.scale, axis.ticks)
    return fill(chart, curve=points, none=axis.place(0.0)).properties(
        title=heading("Along its range", [f"{_label(question)}, at the rate that holds there."])
    )
