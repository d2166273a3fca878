"""The chart of one row's model, and the sentence that stands in for a chart."""

from typing import Any

import altair as alt

from ldviz.views.charts.parts import (
    assemble,
    at,
    expr,
    guide,
    numeric_axis,
    once,
    source,
)
from ldviz.views.style import ACCENT, NEGATIVE, POSITIVE, css_colour


def stability(share_title: str | None, threshold: float) -> Any:
    """Data: ``terms`` (row, coefficient, supported; with refits, q05, q95 and share).

    Parameter: ``names``. The explorer shows the same numbers as a table, which can be sorted and
    read aloud.
    """
    terms, size = source("terms"), {"height": alt.Step(24)}
    colour = expr(f"datum.coefficient < 0 ? '{css_colour(NEGATIVE)}' : '{css_colour(POSITIVE)}'")
    rows = alt.Y(
        "row:O",
        axis=alt.Axis(title=None, labelExpr="names[datum.value]", labelFontSize=12, labelLimit=420),
    )
    title = "Coefficient per SD" + (", with the middle 90% of refits" if share_title else "")
    across = alt.X("coefficient:Q", axis=numeric_axis(title, grid=True, tickCount=6))
    layers = [
        once().mark_rule(style="reference").encode(x=alt.XDatum(0)),
        terms.mark_point(
            size=70,
            opacity=1,
            stroke=colour,
            fill=colour,
            fillOpacity=expr("datum.supported ? 1 : 0"),
        ).encode(rows, across, tooltip=alt.Tooltip("coefficient:Q", format=".3~r")),
    ]
    if share_title is not None:
        layers.append(
            terms.mark_rule(strokeWidth=2, color=colour).encode(rows, x="q05:Q", x2="q95:Q")
        )
    sizes, names = alt.layer(*layers).properties(width=320, **size), alt.param("names", value=[])
    if share_title is None:
        return sizes.add_params(names)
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
