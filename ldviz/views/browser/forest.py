"""The findings as the page draws them: ``Forest`` in ``js/types.d.ts``."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ldviz.results import statements
from ldviz.results.estimates import FeatureEffect, estimate_table
from ldviz.results.findings import (
    Finding,
    Findings,
    Interval,
    findings_of,
    is_extreme,
    varying_features,
)
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.runtime.wording import label_text
from ldviz.views.content.shown_rows import Extent

_MOST_LINES = 60
# How many lines of groups the focus has room for, and how many any other effect has.
_GROUPS_OF_FOCUS, _GROUPS = 8, 4
# A group whose interval is so many times as wide as that of all rows says nothing.
_WIDEST_GROUP = 5


def forest(extent: Extent, framing: Framing, *, include_data: bool) -> dict[str, Any]:
    result, found = extent.result, findings_of(extent.result, framing)
    varies, words = varying_features(result, framing), result.outcome.words
    lines = []
    for one in [one for one in found if one.feature in extent.columns][:_MOST_LINES]:
        name, change = statements.subject(one)
        has_detail = include_data and one.varies is not None
        lines.append(
            _interval(result, one.size)
            | {
                "column": np.searchsorted(extent.columns, one.feature),
                "name": name,
                "change": change,
                "sentence": statements.sentence(result, one, include_data=include_data),
                "inclusion": statements.inclusion(one),
                "isClear": one.is_clear,
                "isFocus": one.is_focus,
                "varies": varies.get(one.feature),
                "detail": _detail(extent, framing, found, one) if has_detail else None,
            }
        )
    return {
        "lead": statements.HELD_FIXED,
        "ranking": statements.RANKING,
        "headings": statements.headings(found),
        "lines": lines,
        "together": statements.together(found),
        "leading": len(found.leading),
        "focus": statements.focus_sentence(result, found, include_data=include_data),
        "scale": words.ratio.removesuffix(" ratio") if words.ratio else words.linear,
    }


def _interval(result: Result, size: Interval) -> dict[str, Any]:
    return size._asdict() | {"figures": statements.figures(result, size)}


def _detail(extent: Extent, framing: Framing, found: Findings, one: Finding) -> dict[str, Any]:
    """Its effect by row, by group and along its range."""
    result = extent.result
    effect, curve = one.effect(result, framing), None
    if effect.curve is not None and len(effect.curve) > 1:
        ends = {"estimate": "estimate", "low": "conf_low", "high": "conf_high"}
        curve = {key: one.step * effect.curve[name].to_numpy(float) for key, name in ends.items()}
        curve["values"] = effect.curve.index.to_numpy(float)
    # Groups that are cut from its own range may be narrower than its step, so the curve shows them.
    is_bend = one.is_bend and curve is not None
    if one.groups and not is_bend:
        groups = [_group(result, one, row["rule"], row) for _, row in effect.groups.iterrows()]
    else:
        room = _GROUPS_OF_FOCUS if one.is_focus and curve is None else _GROUPS
        groups = _by_main_columns(result, framing, found, one, room)
    return {
        "byRow": _by_row(extent, one, effect) if one.varies and not is_bend else None,
        "groups": groups,
        "curve": curve,
        "isBend": is_bend,
    }


def _by_row(extent: Extent, one: Finding, effect: FeatureEffect) -> np.ndarray | None:
    """Rounded to a thousandth of their range, so that they compress."""
    sizes = one.step * effect.per_row.to_numpy(float)[extent.rows]
    if not np.ptp(sizes) > 0 or is_extreme(extent.result, sizes):
        return None
    return (np.round(sizes / np.ptp(sizes), 3) * np.ptp(sizes)).astype(np.float32)


def _by_main_columns(
    result: Result, framing: Framing, found: Findings, one: Finding, room: int
) -> list[dict[str, Any]]:
    """If no groups stand out, those of the other findings' columns show how little it changes."""
    columns, groups = result.context.user_columns, []
    apart = [columns[one.column].name, *one.entangled, *(c for o in found for c in o.moving)]
    clear = {other.column for other in found if other.is_clear}
    for j in found.columns[:_GROUPS_OF_FOCUS]:
        by, needed = columns[j].name, len(columns[j].levels) if columns[j].measure is None else 2
        if by in apart or needed > room or j not in (found.estimated if one.is_focus else clear):
            continue
        name, levels = one.question.name, framing.levels
        table = estimate_table(result, [name], by, levels, exact_holm=False, moving=one.moving)
        table = table[[feature == name for feature, _ in table.index]].droplevel(0)
        widest = _WIDEST_GROUP * (one.size.high - one.size.low) / one.step
        table = table[table["conf_high"] - table["conf_low"] < widest]
        if 1 < len(table) <= room:
            heading = {"by": label_text(by)}
            groups += [_group(result, one, _range(g), row) | heading for g, row in table.iterrows()]
            room -= len(table)
        if not one.is_focus:  # Each column costs a regression for each of its groups.
            break
    return groups


def _range(group: Any) -> str:
    """A level as it is, and a measure's middle quartile as ``> 50 to 60``."""
    return re.sub(r"^> (\S+) and ≤ ", r"> \1 to ", label_text(group))


def _group(result: Result, one: Finding, rule: str, row: pd.Series) -> dict[str, Any]:
    return _interval(result, Interval.of(row, one.step)) | {"rule": rule, "size": int(row["size"])}
