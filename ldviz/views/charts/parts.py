"""The pieces from which the charts are put together."""

import re
from typing import Any

import altair as alt

#: Text; or ``None`` in the explorer, which sets titles through parameters as they change.
Title = str | None

#: At most three significant digits, with no exponent for numbers of ordinary size.
NUMBER = (
    "format({0}, abs({0}) >= 1e7 || ({0} != 0 && abs({0}) < 1e-6) ? '.2~e' : "
    "abs({0}) >= 1000 ? ',.0f' : '.3~r')"
)
#: The same, with thousands as "27.3k", for a legend that has little room.
SHORT_NUMBER = f"(abs({{0}}) >= 1e4 && abs({{0}}) < 1e9 ? format({{0}}, '.3~s') : {NUMBER})"


def source(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name))


def once() -> alt.Chart:
    """For a mark that is drawn once, from parameters alone."""
    return alt.Chart(alt.sequence(0, 1))


def expr(formula: str) -> Any:
    return {"expr": formula}


def at(pixels: float | str) -> Any:
    """A position in pixels, or by a formula."""
    return alt.value(expr(pixels) if isinstance(pixels, str) else pixels)


def inert(text: str) -> str:
    """Altair pastes a chart into a script tag unescaped; an unseen joiner keeps text inside it."""
    return re.sub(r"<(?=/script|!--)", "<\u2060", text, flags=re.IGNORECASE)


def guide(title: Title, parameter: str = "", **settings: Any) -> Any:
    """An axis or a legend, titled by ``parameter`` if no title is given."""
    return {"title": {"signal": parameter} if title is None else inert(title), **settings}


def numeric_axis(title: Title, parameter: str = "", **settings: Any) -> Any:
    """Labels that stay short for very large and very small numbers, and leave years alone."""
    label = (
        "abs(datum.value) >= 1e7 || (datum.value != 0 && abs(datum.value) < 1e-6) ? "
        "format(datum.value, '.4~e') : format(datum.value, abs(datum.value) < 1e4 ? '.8~r' : ',')"
    )
    return guide(title, parameter, labelExpr=label, **settings)


def by_level(second_channel: Any, title: Title, **settings: Any) -> list[Any]:
    """Colour by ``level``, with a second channel for those who cannot tell the colours apart."""
    look = {"columns": 3, "symbolSize": 110, "symbolOpacity": 1, "labelLimit": 96} | settings
    legend = guide(title, "legendTitle", **look)
    scale = alt.Scale(range=alt.FieldRange(field="colour"))
    return [
        alt.Color("level:N", scale=scale, legend=legend),
        second_channel("level:N", legend=legend),
    ]


def assemble(layers: list[Any], *, height: int, fit: bool = True, **parameters: Any) -> Any:
    """One chart. If it is to ``fit``, its width takes in the axes and is not added to by them."""
    chart = alt.layer(*layers).properties(width=560 if fit else height, height=height, padding=4)
    if fit:
        chart = chart.properties(autosize=alt.AutoSizeParams(type="fit-x", contains="padding"))
    return chart.add_params(*(alt.param(name, value=value) for name, value in parameters.items()))
