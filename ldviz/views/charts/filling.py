"""From the definition of a chart to one that stands alone, and can be joined to others.

Altair refuses to join charts that have a theme or data sets of their own, and joined charts share
one namespace. So the data and the style go into each layer, and parameters get unique names.
"""

import hashlib
import json
import re
from typing import Any

import altair as alt

from ldviz.views.charts.parts import inert
from ldviz.views.content.json_buffer import plain
from ldviz.views.content.labels import abridged, wrapped
from ldviz.views.style import LIGHT, chart_config

_STYLE = chart_config(LIGHT)
_FORMULAS = ("expr", "signal", "labelExpr", "calculate", "filter")
_TEXT_OR_NAME = re.compile(r"""'[^']*'|"[^"]*"|(?<![.\w])[A-Za-z]\w*""")
_LEGENDS = ("color", "fill", "stroke", "shape", "strokeDash")
_FONTS = {"labelFont": _STYLE["font"], "titleFont": _STYLE["font"]}
# The most characters on a line.
_HEADING_WIDTH, _REMARK_WIDTH, _TITLE_WIDTH, _Y_TITLE_WIDTH, _NAME_WIDTH = 72, 96, 58, 34, 58
#: Data sets that only the explorer has, for what was clicked.
_INTERACTIVE = ("cursor", "selected")


def fill(chart: Any, *, is_roomy: bool = False, **values: Any) -> Any:
    """Give the chart its parameters and data sets, by name, and the light theme.

    If it ``is_roomy``, each of its ``names`` may take two lines.
    """
    definition = chart.to_dict(validate=False, context={"top_level": False, "pre_transform": False})
    if "names" in values:
        values["names"] = [_name(name, is_roomy) for name in values["names"]]
    values, names, parameters = _plain(values), {}, []
    for parameter in definition.get("params", []):
        name, value = parameter["name"], values.get(parameter["name"], parameter.get("value"))
        names[name] = f"{name}_{hashlib.sha256(json.dumps(value).encode()).hexdigest()[:8]}"
        parameters.append(alt.param(names[name], value=value))
    if "hconcat" in definition:
        parts = [_layered(part, names, values) for part in definition["hconcat"]]
        return alt.hconcat(*parts, spacing=definition["spacing"]).add_params(*parameters)
    return _layered(definition, names, values).add_params(*parameters)


def heading(title: str, remarks: list[str]) -> alt.TitleParams:
    fonts = {"font": _STYLE["font"], "subtitleFont": _STYLE["font"]}
    lines = [line for remark in remarks for line in wrapped(inert(remark), _REMARK_WIDTH)]
    subtitle = {"subtitle": lines} if lines else {}
    text = _lines(inert(title), _HEADING_WIDTH)
    return alt.TitleParams(text=text, **_STYLE["title"] | fonts | subtitle)


def _lines(title: str, width: int) -> str | list[str]:
    """Vega cuts a title that is too long, but draws a list as lines."""
    return wrapped(title, width) if len(title) > width else title


def _name(name: str, is_roomy: bool) -> str | list[str]:
    for room in range(2 * _NAME_WIDTH, _NAME_WIDTH, -4) if is_roomy else ():
        if len(lines := wrapped(abridged(name, room), _NAME_WIDTH)) <= 2:
            return lines if len(lines) == 2 else name
    return abridged(name, _NAME_WIDTH)


def _uncut(guide: dict[str, Any], channel: str) -> dict[str, Any]:
    """An axis or a legend with the whole of its title."""
    if not isinstance(title := guide.get("title"), str):
        return guide
    return guide | {
        "title": _lines(title, _Y_TITLE_WIDTH if channel == "y" else _TITLE_WIDTH),
        "titleLimit": 0,
    }


def _layered(definition: dict[str, Any], names: dict[str, str], data: dict[str, Any]) -> Any:
    size = {key: definition[key] for key in ("width", "height")}
    layers = []
    for layer in definition["layer"]:
        source = layer.get("data", definition.get("data"))
        if (name := source.get("name")) in _INTERACTIVE:
            continue
        styled = _renamed(_styled(layer), names, size)
        records = alt.InlineData(values=data[name]) if name else alt.SequenceGenerator(**source)
        encoding = alt.FacetedEncoding(**styled["encoding"])
        layers.append(alt.Chart(**styled | {"data": records, "encoding": encoding}))
    # Kept to their own layers, colours are not merged with those of a chart beside this one.
    apart: Any = dict.fromkeys(_LEGENDS, "independent")
    return alt.layer(*layers, view={"stroke": None}, **size).resolve_scale(**apart)


def _styled(layer: dict[str, Any]) -> dict[str, Any]:
    mark, encoding = dict(layer["mark"]), dict(layer["encoding"])
    mark = _STYLE["style"].get(mark.pop("style", None), {}) | mark | {"aria": False}
    if mark["type"] == "text":
        mark["font"] = _STYLE["font"]
    for channel, field in encoding.items():
        if isinstance(field, dict) and field.get("axis"):
            style = _STYLE["axis"] | _STYLE[f"axis{channel.upper()}"] | _FONTS
            encoding[channel] = field | {"axis": style | _uncut(field["axis"], channel)}
        elif isinstance(field, dict) and field.get("legend"):
            legend = _STYLE["legend"] | _FONTS | _uncut(field["legend"], channel)
            encoding[channel] = field | {"legend": legend}
    return layer | {"mark": mark, "encoding": encoding}


def _renamed(part: Any, names: dict[str, str], size: dict[str, Any], key: str = "") -> Any:
    """Among joined charts, ``width`` is no longer this one's, so a mark asks its own group."""
    if key in ("", "axis", "scale"):
        own = {side: f"item.mark.group.{side}" for side in size}
        fixed = {side: str(n if isinstance(n, int | float) else 300) for side, n in size.items()}
        names = names | (fixed if key else own)
    if isinstance(part, dict):
        return {inner: _renamed(item, names, size, inner) for inner, item in part.items()}
    if isinstance(part, list):
        return [_renamed(item, names, size, "item") for item in part]
    if isinstance(part, str) and key in _FORMULAS:
        return _TEXT_OR_NAME.sub(lambda word: names.get(word[0], word[0]), part)
    return part


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return inert(value) if isinstance(value, str) else plain(value)
