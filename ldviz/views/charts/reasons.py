"""The charts of what matters and why. The explorer shows the same as tables, which read aloud."""

from typing import Any

import altair as alt

from ldviz.views.charts.parts import assemble, at, expr, guide, numeric_axis, once, source
from ldviz.views.style import ACCENT, HIGH, LIGHT, LOW, NEGATIVE, POSITIVE, css_colour

_SWARM_HEIGHT = 42
_STEP_HEIGHT = 29


def importance(x_title: str, count: int, axis: tuple[float, float]) -> alt.LayerChart:
    """Data: ``dots`` (row, step, offset, shade or else colour, name); ``columns`` (row, note);
    ``levels`` (row, level, colour, and its place and room as shares of the width).

    Parameter: the ``names`` of the columns.
    """
    rows = _rows(count)
    scale = alt.Scale(domain=list(axis), clamp=True, nice=False)
    dots = source("dots").transform_calculate(place="datum.row - 0.1 + 0.28 * datum.offset")
    dots = dots.encode(
        alt.X("step:Q", scale=scale, axis=numeric_axis(x_title, tickCount=6)),
        y="place:Q",
        tooltip=[alt.Tooltip("name:N", title="Row"), alt.Tooltip("step:Q", format=".3~r")],
    )
    shade = alt.Color(
        "shade:Q",
        scale=alt.Scale(
            domain=[0, 1], range=[css_colour(LOW), css_colour(HIGH)], interpolate="rgb"
        ),
        legend=guide("Column's value", values=[0, 1], labelExpr="datum.value ? 'high' : 'low'"),
    )
    columns, has_shade = source("columns").encode(rows), "isValid(datum.shade)"
    levels = source("levels").transform_calculate(below="datum.row + 0.34")
    levels = levels.encode(x=at("5 + datum.place * width"), y="below:Q")
    own_colour, room = alt.Fill("colour:N", scale=None), expr("datum.room * width - 16")
    layers = [
        columns.mark_text(style="caption", align="left", dx=10).encode(
            x=at("width"), text="note:N"
        ),
        once().mark_rule(style="reference").encode(x=alt.XDatum(0)),
        dots.transform_filter(f"!{has_shade}").mark_circle(size=14).encode(own_colour),
        dots.transform_filter(has_shade).mark_circle(size=14).encode(shade),
        levels.mark_circle(size=40, opacity=1).encode(own_colour),
        levels.mark_text(style="caption", fontSize=10, align="left", dx=6, limit=room).encode(
            text="level:N"
        ),
    ]
    return assemble(layers, height=_SWARM_HEIGHT * count, names=[]).properties(width=420)


def waterfall(x_title: str, count: int) -> alt.LayerChart:
    """Data: ``steps`` (row, start, end, amount, reading, is_total, is_rest, is_muted).

    Parameters: the steps' ``names``, and the ``readingTitle``.
    """
    steps = source("steps").encode(_rows(count))
    scale = alt.Scale(zero=False, nice=False, padding=8)
    ends = alt.X("end:Q", scale=scale, axis=numeric_axis(x_title, tickCount=5, grid=True))
    by_sign = f"datum.end < datum.start ? '{css_colour(NEGATIVE)}' : '{css_colour(POSITIVE)}'"
    colour = expr(f"datum.is_rest ? '{LIGHT.faint}' : {by_sign}")
    weight = expr("datum.is_total ? 700 : 400")
    layers = [
        steps.transform_filter(f"datum.row < {count - 1}")
        .transform_calculate(next="datum.row + 1")
        .mark_rule(style="quiet")
        .encode(ends, y2="next:Q"),
        steps.transform_filter("!datum.is_total")
        .mark_bar(
            size=14, fill=colour, stroke=colour, fillOpacity=expr("datum.is_muted ? 0.15 : 1")
        )
        .encode(ends, x2="start:Q"),
        steps.transform_filter("datum.is_total")
        .mark_circle(style="solid", size=70, opacity=1)
        .encode(ends),
        steps.mark_text(style="figure", align="right", dx=62, fontWeight=weight).encode(
            x=at("width"), text="amount:N"
        ),
        steps.mark_text(style="caption", align="left", dx=74, fontWeight=weight).encode(
            x=at("width"), text="reading:N"
        ),
        once()
        .mark_text(style="caption", align="left", dx=74, baseline="bottom")
        .encode(x=at("width"), y=at(0), text=at("readingTitle")),
    ]
    return assemble(layers, height=_STEP_HEIGHT * count, names=[], readingTitle="").properties(
        width=320
    )


def likeness(count: int) -> alt.LayerChart:
    """Data: ``conditions`` (row, weight, share). Parameter: their ``names``."""
    series = {"weight": "Its neighbours", "share": "All rows"}
    colours = alt.Scale(domain=list(series.values()), range=[css_colour(ACCENT), LIGHT.faint])
    conditions = source("conditions").encode(_rows(count))
    scale, axis = alt.Scale(domain=[0, 1]), guide("Share that has this", format=".0%", grid=True)
    layers = [
        conditions.mark_rule(style="quiet").encode(x="share:Q", x2="weight:Q"),
        conditions.transform_fold(list(series))
        .transform_calculate(series=f"{series}[datum.key]")
        .mark_circle(size=90, opacity=1)
        .encode(
            alt.X("value:Q", scale=scale, axis=axis),
            alt.Color("series:N", scale=colours, legend=guide("Among")),
        ),
    ]
    return assemble(layers, height=_STEP_HEIGHT * count, names=[]).properties(width=320)


def _rows(count: int) -> alt.Y:
    """One line for each name, from the top. It is a number, so that a mark can sit between two."""
    axis: dict[str, Any] = {
        "title": None,
        "values": list(range(count)),
        "tickCount": count,
        "labelExpr": "names[datum.value]",
        "labelFontSize": 12,
        "labelLimit": 440,
        "labelLineHeight": 12,
        "labelOffset": expr("isArray(names[datum.value]) ? -6 : 0"),
        "labelOverlap": False,
        "grid": False,
    }
    scale = alt.Scale(domain=[-0.5, count - 0.5], reverse=True, nice=False, zero=False)
    return alt.Y("row:Q", scale=scale, axis=axis)
