"""The charts of estimates: a forest plot, a slope along its range, and the rows' effects."""

from typing import Any

import altair as alt

from ldviz.views.charts.parts import assemble, at, expr, guide, numeric_axis, once, source
from ldviz.views.style import ACCENT, NEGATIVE, POSITIVE, css_colour

LINE_HEIGHT, WIDTH = 22, 340
_BY_SIGN = expr(f"datum.is_up ? '{css_colour(POSITIVE)}' : '{css_colour(NEGATIVE)}'")


def forest(title: str, scale: dict[str, Any], ticks: dict[str, Any], n_lines: int) -> Any:
    """Data: ``lines`` (y, label, figure, is_heading), and ``intervals`` and ``marks``.

    Those have y, is_up and is_clear. An interval has low and high; a mark has x and a shape, which
    is a circle for the estimate or an arrow where the interval leaves the axis.
    """
    y = alt.Y("y:Q", scale=alt.Scale(domain=[n_lines - 0.5, -0.5], nice=False), axis=None)
    axis = numeric_axis(title, grid=True, labelOverlap="greedy", **ticks)
    lines, opacity = source("lines").encode(y), expr("datum.is_clear ? 1 : 0.55")
    weight = expr("datum.is_heading ? 600 : 400")
    layers = [
        source("intervals")
        .mark_rule(color=_BY_SIGN, strokeWidth=2, opacity=opacity)
        .encode(y, alt.X("low:Q", scale=scale, axis=axis), x2="high:Q"),
        once()
        .transform_calculate(x="none")
        .mark_rule(style="reference")
        .encode(x="x:Q", y=at(0), y2=at("height")),
        source("marks")
        .mark_point(
            shape=expr("datum.shape"),
            stroke=_BY_SIGN,
            fill=expr(f"datum.is_clear ? ({_BY_SIGN['expr']}) : 'white'"),
            size=46,
            strokeWidth=1.5,
            opacity=1,
        )
        .encode(y, x="x:Q"),
        lines.mark_text(style="figure", align="right", limit=440, fontWeight=weight).encode(
            x=at(-12), text="short:N", tooltip="label:N"
        ),
        lines.mark_text(style="caption", align="left").encode(x=at("width + 12"), text="figure:N"),
    ]
    chart = assemble(layers, height=LINE_HEIGHT * n_lines, fit=False, none=0)
    return chart.properties(width=WIDTH)


def slope(x_title: str, y_title: str, scale: dict[str, Any], ticks: dict[str, Any]) -> Any:
    """Data: ``curve`` (at, estimate, low, high). Parameter: ``none``, the value of no effect."""
    x = alt.X("at:Q", scale=alt.Scale(zero=False, nice=False), axis=numeric_axis(x_title))
    curve, accent = source("curve").encode(x), css_colour(ACCENT)
    layers = [
        curve.mark_area(color=accent, opacity=0.18, clip=True).encode(
            alt.Y("low:Q", scale=scale, axis=numeric_axis(y_title, **ticks)), y2="high:Q"
        ),
        once()
        .transform_calculate(y="none")
        .mark_rule(style="reference")
        .encode(y="y:Q", x=at(0), x2=at("width")),
        curve.mark_line(color=accent, clip=True).encode(y="estimate:Q"),
    ]
    return assemble(layers, height=200, fit=False, none=0).properties(width=WIDTH)


def histogram(title: str, scale: dict[str, Any], ticks: dict[str, Any]) -> Any:
    """Data: ``bins`` (start, end, rows). Parameter: ``none``, the value of no effect."""
    layers = [
        source("bins")
        .transform_calculate(zero="0")
        .mark_rect(color=css_colour(ACCENT), opacity=0.8)
        .encode(
            alt.X("start:Q", scale=scale, axis=numeric_axis(title, **ticks)),
            alt.Y("rows:Q", axis=guide("Rows", tickCount=3)),
            x2="end:Q",
            y2="zero:Q",
        ),
        once()
        .transform_calculate(x="none")
        .mark_rule(style="reference")
        .encode(x="x:Q", y=at(0), y2=at("height")),
    ]
    return assemble(layers, height=110, fit=False, none=0).properties(width=WIDTH)
