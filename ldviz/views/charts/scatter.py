"""One feature's coefficient in every row's model: against a column, or as the colour of a map."""

from typing import Any

import altair as alt

from ldviz.views.charts.parts import (
    SHORT_NUMBER,
    Title,
    assemble,
    at,
    by_level,
    expr,
    guide,
    numeric_axis,
    once,
    source,
)
from ldviz.views.content.points import Colouring
from ldviz.views.style import ACCENT, HIGH, LOW, NEGATIVE, NO_VALUE, POSITIVE, css_colour

# A legend's title names a column, and may take several lines.
_TITLE_ABOVE: dict[str, Any] = {"titleOrient": "top", "titleLimit": 0}


def feature(
    colouring: Colouring, x_title: Title = None, y_title: Title = None, legend_title: Title = None
) -> alt.LayerChart:
    """Data: ``points`` (x, y, row, name, coefficient); ``cursor`` (x, y).

    A point also has a ``level`` and its ``colour``, or a ``shade`` that the colours span from
    ``low`` to ``high``. The other parameters: the ``overall`` coefficient, which is hidden if
    this ``isMap`` and must then be any ``y`` in range; the ``xLevels`` and ``yLevels`` of an axis
    that has them; and a mask of the ``selected`` rows.
    """
    scale = alt.Scale(zero=False, nice=False, padding=10)
    place = [
        alt.X("x:Q", scale=scale, axis=_axis(x_title, "x", "(width - 20) / length(xLevels) - 2")),
        alt.Y("y:Q", scale=scale, axis=_axis(y_title, "y", "110")),
    ]
    # A layer that may be empty borrows the scales, since Vega warns of a domain with no data.
    borrowed: dict[str, Any] = {side: at(f"scale('{side}', datum.{side})") for side in "xy"}
    dot: dict[str, Any] = {
        "filled": True,
        "size": 28,
        "opacity": expr("selected && !selected[datum.row] ? 0.12 : 0.8"),
    }
    tooltip = [
        alt.Tooltip("name:N", title="Row"),
        alt.Tooltip("coefficient:Q", title="Coefficient", format=".3~r"),
    ]
    points = source("points").encode(*place, tooltip=tooltip)
    if colouring in ("ramp", "signed"):
        shaded = "isValid(datum.shade)"
        dots = [
            source("points")
            .transform_filter(f"!{shaded}")
            .mark_point(color=css_colour(NO_VALUE), **dot)
            .encode(**borrowed, tooltip=tooltip),
            points.transform_filter(shaded)
            .mark_point(**dot)
            .encode(_ramp(colouring, legend_title)),
        ]
    else:
        levels = by_level(alt.Shape, legend_title, **_TITLE_ABOVE) if colouring == "levels" else []
        dots = [points.mark_point(color=css_colour(ACCENT), **dot).encode(*levels)]
    overall = once().transform_calculate(y="overall")
    layers = [
        *dots,
        overall.mark_rule(style="reference", opacity=expr("isMap ? 0 : 1")).encode(place[1]),
        overall.mark_text(style="caption", align="left", dx=4).encode(
            place[1], x=at("width"), text=at("isMap ? '' : 'Global'")
        ),
        source("cursor").mark_point(style="pointer", size=130, opacity=1).encode(**borrowed),
    ]
    parameters: dict[str, Any] = {
        "overall": 0,
        "isMap": False,
        "selected": None,
        "low": 0,
        "high": 1,
    }
    parameters |= {"xLevels": None, "yLevels": None, "xTitle": "", "yTitle": "", "legendTitle": ""}
    return assemble(layers, height=250, **parameters)


def _axis(title: Title, side: str, room: str) -> Any:
    """Of numbers; or of levels, which stand at the whole numbers."""
    levels = f"{side}Levels"
    axis = numeric_axis(
        title,
        f"{side}Title",
        tickCount=expr(f"{levels} ? length({levels}) : 5"),
        values=expr(f"{levels} ? sequence(length({levels})) : null"),
        labelLimit=expr(f"{levels} ? {room} : 180"),
        labelOverlap=expr(f"!{levels}"),
        labelSeparation=2,
        labelFlush=False,
    )
    name = f"{levels}[datum.value]"
    if side == "x":  # A level that is too wide has a word on each line.
        name = f"(6.5 * length({name}) > {room} ? slice(split({name}, ' '), 0, 5) : {name})"
    return axis | {"labelExpr": f"{levels} ? {name} : ({axis['labelExpr']})"}


def _ramp(colouring: Colouring, title: Title) -> alt.Color:
    """``signed`` is for coefficients of both signs, and is grey at zero."""
    stops, colours = "[low, high]", [LOW, HIGH]
    if colouring == "signed":
        stops, colours = "[low, 0, high]", [NEGATIVE, NO_VALUE, POSITIVE]
    scale = alt.Scale(
        domain=expr(stops), range=list(map(css_colour, colours)), interpolate="rgb", clamp=True
    )
    labels = {"values": expr("[low, high]"), "labelExpr": SHORT_NUMBER.format("datum.value")}
    return alt.Color(
        "shade:Q", scale=scale, legend=guide(title, "legendTitle", **labels | _TITLE_ABOVE)
    )
