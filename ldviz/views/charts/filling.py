"""From the definition of a chart to one that stands alone."""

from typing import Any

import altair as alt

from ldviz.views.charts.parts import inert
from ldviz.views.content.json_buffer import plain
from ldviz.views.style import LIGHT, chart_config


def fill(chart: Any, **values: Any) -> Any:
    """Give the chart its parameters and data sets, by name, and the light theme."""
    chart = chart.copy()
    for parameter in [] if chart.params is alt.Undefined else chart.params:
        if parameter.name in values:
            parameter.value = _plain(values.pop(parameter.name))
    chart.datasets, chart.config = _plain(values), chart_config(LIGHT)
    return chart.properties(background=LIGHT.page, padding=12)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return inert(value) if isinstance(value, str) else plain(value)
