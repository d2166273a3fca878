"""The findings as the page draws them: ``Forest`` in ``js/types.d.ts``."""

from typing import Any

import numpy as np

from ldviz.results import class_findings, statements
from ldviz.results.classes import ClassResults
from ldviz.results.estimates import FeatureEffect
from ldviz.results.findings import (
    Finding,
    findings_of,
    is_extreme,
    varying_features,
)
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.results.splits import GroupEffect, Interval
from ldviz.runtime.wording import label_text
from ldviz.views.content.shown_rows import Extent

_MOST_LINES = 60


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
                "detail": _detail(extent, framing, one) if has_detail else None,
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


def over_classes(classes: ClassResults, framing: Framing) -> dict[str, Any]:
    """What matters most over all the classes: ``Overall`` in ``js/types.d.ts``."""
    lines = [
        {
            "sentence": class_findings.direction(shared),
            "inclusion": class_findings.caveats(shared),
            "isFocus": shared.first.is_focus,
            "classes": [
                _interval(part, one.size)
                | {"name": class_findings.class_name(part), "isClear": one.is_clear}
                for part, one in shared.by_class.items()
            ],
        }
        for shared in class_findings.shared_findings(classes.shown, framing)
    ]
    return {
        "headings": classes.headings(framing),
        "lead": f"{class_findings.EACH_CLASS} {statements.HELD_FIXED}",
        "lines": lines,
        "remark": classes.remark(framing),
    }


def _interval(result: Result, size: Interval) -> dict[str, Any]:
    return size._asdict() | {"figures": statements.figures(result, size)}


def _detail(extent: Extent, framing: Framing, one: Finding) -> dict[str, Any]:
    """Its effect by row, by group and along its range."""
    result = extent.result
    effect, curve, along = one.effect(result, framing), None, []
    if effect.curve is not None and len(effect.curve) > 1:
        along = [Interval.of(row, one.step) for _, row in effect.curve.iterrows()]
        curve = dict(zip(Interval._fields, np.array(along).T.copy(), strict=True))
        curve["values"] = effect.curve.index.to_numpy(float)
    groups = [
        _interval(result, group.size)
        | {"rule": _range(group), "size": group.n_rows, "by": label_text(split.by)}
        | {"isClear": split.by in one.differs_by and bool(group.size.least)}
        for split in one.splits
        for group in split.groups
    ]
    # Groups that are cut from its own range may be narrower than its step, so the curve shows them.
    is_bend = one.is_bend and curve is not None
    if one.groups and not is_bend and not groups:
        groups = [
            _interval(result, size := Interval.of(row, one.step))
            | {"rule": row["rule"], "size": int(row["size"]), "isClear": bool(size.least)}
            for _, row in effect.groups.iterrows()
        ]
    return {
        "verdict": statements.variation(one, along),
        "byRow": _by_row(extent, one, effect) if one.varies and not is_bend else None,
        "groups": groups,
        "isPartial": any(
            sum(group.n_rows for group in split.groups) < len(result.student.y)
            for split in one.splits
        ),
        "curve": curve,
        "isBend": is_bend,
    }


def _by_row(extent: Extent, one: Finding, effect: FeatureEffect) -> np.ndarray | None:
    """Rounded to a thousandth of their range, so that they compress."""
    sizes = one.step * effect.per_row.to_numpy(float)[extent.rows]
    if not np.ptp(sizes) > 0 or is_extreme(extent.result, sizes):
        return None
    return (np.round(sizes / np.ptp(sizes), 3) * np.ptp(sizes)).astype(np.float32)


def _range(group: GroupEffect) -> str:
    """A level as it is, and a measure's quartile as ``over 50, up to 60``."""
    if not group.is_range:
        return group.label
    return group.label.replace("> ", "over ").replace(" and ", ", ").replace("≤ ", "up to ")
