"""The two matrices: coefficients by feature and row, and co-occurrence by row and row."""

from typing import Any

import altair as alt

from ldviz.views.charts.parts import SHORT_NUMBER, Title, assemble, at, expr, guide, once, source
from ldviz.views.style import ACCENT, FAINTEST, NEGATIVE, ON_SUBGROUP, POSITIVE, css_colour

# Pixels to the left of the heatmap and above it. The explorer reads clicks there too.
GLOBAL_COLUMN = (-36, -10)
SUBGROUP_STRIP = (-20, -4)
_PREDICTION_HEIGHT = 26


def coefficients(x_title: Title = None, legend_title: Title = None) -> alt.LayerChart:
    """The heatmap.

    Data: ``picture`` (url); ``overall`` (row, coefficient), the global fit; ``bands``;
    ``levels`` (position, level from 0 to 1), the predictions;
    ``selected`` (start, end, framed). Parameters: the ``names`` of the features, the number
    ``n`` of columns, the colour ``limit``, the ``lowest`` and ``highest``
    prediction, and whether the rows are ``grouped``.
    """
    left, right = GLOBAL_COLUMN
    columns = _positions(alt.X, guide(x_title, "xTitle", labels=False, titlePadding=14))
    rows = alt.Y(
        "row:O",
        scale=alt.Scale(domain=expr("sequence(length(names))"), padding=0),
        axis=guide(
            "",
            labelExpr="names[datum.value]",
            labelFontSize=12,
            labelLimit=420,
            offset=-left,
        ),
    )
    overall = source("overall")
    caption = once().mark_text(style="caption", baseline="top")
    layers = [
        *_picture(),
        overall.mark_rect(style="well").encode(rows, x=at(left), x2=at(right)),
        overall.mark_rect().encode(rows, _diverging(legend_title), x=at(left), x2=at(right)),
        overall.mark_rule(style="gap").encode(
            x=at(left), x2=at("width"), y=at("datum.row * height / length(names)")
        ),
        source("bands").mark_rule(style="gap").encode(columns),
        caption.encode(x=at((left + right) / 2), y=at("height + 4"), text=alt.value("Global")),
        *_subgroup_strip(columns),
        *_prediction_strip(),
        *_selection(columns, y=at(0), y2=at("height")),
    ]
    parameters: dict[str, Any] = {"names": [], "n": 1, "limit": 1, "grouped": False}
    parameters |= {"lowest": 0, "highest": 1, "xTitle": "", "legendTitle": ""}
    chart = assemble(layers, height=240, **parameters)
    # Vega leaves no room for a legend that is placed by hand, as the explorer's is.
    return (
        chart
        if legend_title
        else chart.properties(padding={"left": 4, "right": 4, "top": 4, "bottom": 42})
    )


def cooccurrence() -> alt.LayerChart:
    """Data: ``picture``, ``bands`` and ``selected``, as in the heatmap; and ``n``."""
    across = guide("Rows, alike ones adjacent", labels=False, titlePadding=14)
    columns = _positions(alt.X, across)
    rows = _positions(alt.Y, guide("The same rows", labels=False, grid=False))
    shares = alt.Color(
        "share:Q",
        scale=alt.Scale(
            domain=[0, 1], range=[css_colour(ACCENT, 0), css_colour(ACCENT)], interpolate="rgb"
        ),
        legend=guide("Refits together", format=".0%", values=[0, 0.5, 1], gradientLength=110),
    )
    layers = [
        *_picture(),
        once().transform_calculate(share="0").mark_rect().encode(shares, x=at(0), x2=at(0)),
        source("bands")
        .mark_rect(filled=False, strokeWidth=2)
        .encode(columns, rows, alt.Stroke("colour:N", scale=None), x2="end:Q", y2="end:Q"),
        *_subgroup_strip(columns, captioned=False),
        *_selection(columns, y=rows, y2="end:Q"),
    ]
    return assemble(layers, height=300, fit=False, n=1)


def _positions(channel: Any, axis: Any) -> Any:
    """Rows side by side, from the left or from the top."""
    scale = alt.Scale(domain=expr("[0, n]"), nice=False, zero=False, reverse=channel is alt.Y)
    return channel("start:Q", scale=scale, axis=axis)


def _diverging(title: Title) -> alt.Color:
    steps = [
        (NEGATIVE, 1),
        (NEGATIVE, FAINTEST),
        (POSITIVE, 0),
        (POSITIVE, FAINTEST),
        (POSITIVE, 1),
    ]
    scale = alt.Scale(
        type="sqrt",
        domain=expr("[-limit, -limit / 1e9, 0, limit / 1e9, limit]"),
        range=[css_colour(*step) for step in steps],
        interpolate="rgb",
        clamp=True,
    )
    beyond = "(datum.value < 0 ? '≤ ' : datum.value > 0 ? '≥ ' : '') + "
    labels = {
        "values": expr("[-limit, 0, limit]"),
        "labelExpr": beyond + SHORT_NUMBER.format("datum.value"),
    }
    if title is None:  # In a narrow explorer, it begins under the features' names.
        labels |= {"orient": "none", "direction": "horizontal"}
        labels |= {"legendX": expr("min(0, width - 256)"), "legendY": expr("height + 42")}
    return alt.Color("coefficient:Q", scale=scale, legend=guide(title, "legendTitle", **labels))


def _picture() -> list[alt.Chart]:
    image = source("picture").mark_image(
        width=expr("width"),
        height=expr("height"),
        align="left",
        baseline="top",
        aspect=False,
        smooth=False,
    )
    return [
        once().mark_rect(style="well").encode(x=at(0), x2=at("width"), y=at(0), y2=at("height")),
        image.encode(x=at(0), y=at(0), url="url:N"),
    ]


def _subgroup_strip(columns: alt.X, *, captioned: bool = True) -> list[alt.Chart]:
    top, bottom = SUBGROUP_STRIP
    bands, middle = source("bands"), at((top + bottom) / 2 + 1)
    prefix = "" if captioned else "Subgroup "
    room = "(datum.end - datum.start) / n * width"
    name = (
        f"!datum.label ? ({room} > 34 ? 'none' : '') : "
        f"({room} > 76 ? '{prefix}' : '') + ({room} > 9 ? datum.subgroup : '')"
    )
    layers = [
        bands.mark_rect().encode(
            columns, alt.Fill("colour:N", scale=None), x2="end:Q", y=at(top), y2=at(bottom)
        ),
        bands.mark_text(color=ON_SUBGROUP, fontSize=11, fontWeight=600).encode(
            x=at("(datum.start + datum.end) / 2 / n * width"), y=middle, text=at(name)
        ),
    ]
    caption = bands.mark_text(style="caption", align="right").encode(
        x=at(GLOBAL_COLUMN[1]), y=middle, text=at("datum.start ? '' : 'Subgroup'")
    )
    return [*layers, caption] if captioned else layers


def _prediction_strip() -> list[alt.Chart]:
    base = f"(grouped ? {SUBGROUP_STRIP[0] - 4} : -4)"
    area = source("levels").mark_area(style="quiet", interpolate="step-after", orient="vertical")
    height = f"2 + {_PREDICTION_HEIGHT - 2} * datum.level"
    ends = f"{SHORT_NUMBER.format('lowest')} + ' to ' + {SHORT_NUMBER.format('highest')}"
    span = f"isValid(lowest) ? {ends} : 'by rank'"
    caption = once().mark_text(style="caption", align="right", baseline="bottom", lineHeight=12)
    return [
        area.encode(x="position:Q", y=at(f"{base} - ({height})"), y2=at(base)),
        caption.encode(
            x=at(GLOBAL_COLUMN[1]), y=at(f"{base} - 12"), text=at(f"['Prediction', {span}]")
        ),
    ]


def _selection(columns: alt.X, **frame: Any) -> list[alt.Chart]:
    """A bar under the selected rows, and a frame around them if they lie together."""
    selected = source("selected")
    return [
        selected.mark_rect(style="solid").encode(
            columns, x2="end:Q", y=at("height + 2"), y2=at("height + 5")
        ),
        selected.transform_filter("datum.framed")
        .mark_rect(style="pointer", filled=False)
        .encode(columns, x2="end:Q", **frame),
    ]
