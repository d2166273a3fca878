"""The view of each subgroup's survival: its chart, its data, and when it has nothing to show."""

from typing import Any

import altair as alt
import numpy as np

from ldviz.results.result import Result
from ldviz.results.subgroups import Subgroups
from ldviz.results.tables import has_outcomes
from ldviz.stability.consensus import Grouping
from ldviz.views.charts.parts import assemble, at, by_level, expr, guide, numeric_axis, once, source
from ldviz.views.content.chart_tables import of_table
from ldviz.views.content.shown_rows import thinned
from ldviz.views.style import ON_SUBGROUP, subgroup_colour

VIEW = "survival"
EXPECTED = "The subgroups come from models of these times, so separated curves are expected."
_CURVE_STEPS = 300
_CENSORING_MARKS = 150


def chart() -> alt.LayerChart:
    """Data: as ``tables`` gives them."""
    time = alt.X(
        "time:Q", scale=alt.Scale(nice=False), axis=numeric_axis("Time", values=expr("times"))
    )
    axis = guide("Still without the event", format=".0%")
    place = [time, alt.Y("survival:Q", scale=alt.Scale(domain=[0, 1]), axis=axis)]
    steps, own_colour = source("steps").encode(*place), alt.Stroke("colour:N", scale=None)
    tooltip = [
        alt.Tooltip("level:N", title="Subgroup"),
        alt.Tooltip("time:Q", title="Time"),
        alt.Tooltip("survival:Q", title="Without the event", format=".0%"),
        alt.Tooltip("at_risk:Q", title="At risk"),
    ]
    at_risk = source("at_risk").encode(y=at("height + 58 + 14 * datum.line"))
    first = at_risk.transform_filter("datum.time === 0")
    lines = by_level(alt.StrokeDash, "Subgroup", orient="top", columns=8, symbolSize=300)
    layers = [
        steps.mark_line(interpolate="step-after").encode(*lines),
        source("censored")
        .mark_tick(orient="vertical", size=7, thickness=0.5)
        .encode(*place, own_colour),
        steps.mark_circle(opacity=0, size=120).encode(tooltip=tooltip),
        once()
        .mark_text(style="caption", align="left")
        .encode(x=at(-44), y=at("height + 43"), text=alt.value("At risk")),
        at_risk.mark_text(style="figure").encode(time, text=alt.Text("count:Q", format=",")),
        first.mark_square(size=150, opacity=1).encode(alt.Fill("colour:N", scale=None), x=at(-37)),
        first.mark_text(color=ON_SUBGROUP, fontSize=10, fontWeight=600).encode(
            x=at(-37), text="level:N"
        ),
    ]
    return assemble(layers, height=190, times=[0])


def tables(result: Result, grouping: Grouping) -> dict[str, Any]:
    """The curves' ``steps`` and ``censored`` marks, and the numbers ``at_risk`` at ``times``."""
    assert result.observed is not None
    time, event = result.observed.T[:2]
    times = _round_times(float(np.nanmax(time)))
    found: dict[str, Any] = {"steps": [], "censored": [], "at_risk": [], "times": times}
    curves = Subgroups(result, grouping).survival_curves().groupby("subgroup")
    for line, (key, curve) in enumerate(curves):
        label = int(str(key))
        own, members = (
            {"level": str(label), "colour": subgroup_colour(label)},
            grouping.labels == label,
        )
        kept = np.union1d(thinned(np.arange(len(curve)), _CURVE_STEPS), [0, len(curve) - 1])
        found["steps"] += [step | own for step in of_table(curve.iloc[kept])]
        marks = curve[curve["time"].isin(time[members & (event == 0)])][["time", "survival"]]
        marks = marks.iloc[thinned(np.arange(len(marks)), _CENSORING_MARKS)]
        found["censored"] += [mark | own for mark in of_table(marks)]
        followed = result.observed[members & result.is_observed]
        counts = result.outcome.at_risk(followed, np.array(times))
        found["at_risk"] += [
            own | {"line": line, "time": when, "count": count}
            for when, count in zip(times, counts, strict=True)
        ]
    return found


def _round_times(last: float) -> list[float]:
    """From 0, at most six."""
    unit = 10 ** np.floor(np.log10(last / 5)) if last > 0 else 1.0
    step = next(unit * factor for factor in (1, 2, 5, 10) if last / (unit * factor) < 6)
    return (step * np.arange(last // step + 1)).tolist()


def why_absent(result: Result) -> str | None:
    if not result.outcome.has_event_times:
        return "Survival curves need a survival outcome."
    return None if has_outcomes(result) else "The outcomes of these rows are not known."
