"""The charts that look closely at one feature, one row or the subgroups."""

import json
from typing import Any

import altair as alt

from ldviz.views.charts.parts import (
    Title,
    assemble,
    at,
    by_subgroup,
    expr,
    guide,
    numeric_axis,
    once,
    source,
)
from ldviz.views.style import ACCENT, NEGATIVE, POSITIVE, css_colour


def feature(x_title: Title = None, y_title: Title = None, *, grouped: bool) -> alt.LayerChart:
    """Data: ``points`` (x, y, row, name, and a subgroup if ``grouped``); ``cursor`` (x, y).

    Parameters: the ``overall`` coefficient, and a mask of the ``selected`` rows, if any are.
    """
    scale = alt.Scale(zero=False, nice=False, padding=10)
    place = [
        alt.X("x:Q", scale=scale, axis=numeric_axis(x_title, "xTitle", tickCount=5)),
        alt.Y("y:Q", scale=scale, axis=numeric_axis(y_title, "yTitle")),
    ]
    points = source("points").mark_point(
        filled=True,
        size=28,
        color=css_colour(ACCENT),
        opacity=expr("selected && !selected[datum.row] ? 0.12 : 0.8"),
    )
    tooltip = [
        alt.Tooltip("name:N", title="Row"),
        alt.Tooltip("y:Q", title="Coefficient", format=".3~r"),
    ]
    overall = once().transform_calculate(y="overall").encode(place[1])
    layers = [
        points.encode(*place, *(by_subgroup(alt.Shape) if grouped else []), tooltip=tooltip),
        overall.mark_rule(style="reference"),
        overall.mark_text(style="caption", align="left", dx=4).encode(
            x=at("width"), text=alt.value("Global")
        ),
        source("cursor")
        .mark_point(style="pointer", size=130, opacity=1)
        .encode(x=at("scale('x', datum.x)"), y=at("scale('y', datum.y)")),
    ]
    return assemble(layers, height=240, overall=0, selected=None, xTitle="", yTitle="")


def neighbours(x_title: Title = None) -> alt.LayerChart:
    """Data: ``bins`` (start, end, weight, share). Parameter: the query's ``own`` prediction."""
    scale = alt.Scale(zero=False, nice=False)
    bins = source("bins").encode(
        alt.X("start:Q", scale=scale, axis=numeric_axis(x_title, "xTitle", tickCount=5)),
        x2="end:Q",
    )
    series = {"weight": "This row's weight", "share": "All rows"}
    colours = alt.Scale(domain=list(series.values()), range=[css_colour(ACCENT, 0.75), "#8884"])
    legend = guide("Share of", symbolType="square")
    own = once().transform_calculate(start="own").encode(x="start:Q")
    layers = [
        *(
            bins.transform_calculate(series=json.dumps(series[field]))
            .mark_rect(xOffset=0.5, x2Offset=-0.5)
            .encode(
                alt.Y(f"{field}:Q", axis=guide("Share", format="~%")),
                alt.Y2Datum(0),
                alt.Color("series:N", scale=colours, legend=legend),
            )
            for field in ("share", "weight")
        ),
        own.mark_rule(style="pointer"),
        own.mark_text(
            style="figure",
            baseline="bottom",
            align=expr(
                "scale('x', own) < 25 ? 'left' : scale('x', own) > width - 25 ? 'right' : 'center'"
            ),
        ).encode(y=at(-3), text=alt.value("This row")),
    ]
    return assemble(layers, height=176, own=0, xTitle="")


def stability(share_title: str | None, threshold: float) -> Any:
    """Data: ``terms`` (row, coefficient, supported; with refits, q05, q95 and share).

    Parameter: ``names``. The explorer shows the same numbers as a table, which can be sorted and
    read aloud.
    """
    terms, size = source("terms"), {"height": alt.Step(24)}
    colour = expr(f"datum.coefficient < 0 ? '{css_colour(NEGATIVE)}' : '{css_colour(POSITIVE)}'")
    rows = alt.Y("row:O", axis=guide("Feature", labelExpr="names[datum.value]", labelFontSize=12))
    title = "Coefficient per SD" + (", with the middle 90% of refits" if share_title else "")
    across = alt.X("coefficient:Q", axis=numeric_axis(title, grid=True, tickCount=6))
    sizes = alt.layer(
        once().mark_rule(style="reference").encode(x=alt.XDatum(0)),
        terms.mark_point(
            size=70,
            opacity=1,
            stroke=colour,
            fill=colour,
            fillOpacity=expr("datum.supported ? 1 : 0"),
        ).encode(rows, across, tooltip=alt.Tooltip("coefficient:Q", format=".3~r")),
    ).properties(width=320, **size)
    names = alt.param("names", value=[])
    if share_title is None:
        return sizes.add_params(names)
    sizes += terms.mark_rule(strokeWidth=2, color=colour).encode(rows, x="q05:Q", x2="q95:Q")
    shares = terms.encode(
        alt.Y("row:O", axis=None),
        alt.X("share:Q", scale=alt.Scale(domain=[0, 1]), axis=guide(share_title, labels=False)),
    )
    stable = f"datum.share > {threshold}"
    kept = alt.layer(
        shares.mark_bar(style="quiet", size=10),
        shares.transform_filter(stable).mark_bar(color=css_colour(ACCENT), size=10),
        shares.mark_text(style="figure", align="left").encode(
            x=at(116), text=at(f"format(datum.share, '.0%') + ({stable} ? '' : '  unstable')")
        ),
    ).properties(width=110, **size)
    return alt.hconcat(sizes, kept, spacing=24).add_params(names)


def sentence() -> alt.LayerChart:
    """What stands in for a chart with nothing to show. Parameter: the ``lines`` of text."""
    text = once().mark_text(style="figure", fontSize=13, align="left", baseline="top")
    return assemble([text.encode(x=at(0), y=at(0), text=at("lines"))], height=36, lines=[])
