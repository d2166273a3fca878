"""The part of a page that speaks of the user's columns: their levels, swarms and largest steps."""

from collections import defaultdict
from typing import Any

import numpy as np

from ldviz.data.columns.dates import DAYS_IN, Dates
from ldviz.results import baselines, explanation
from ldviz.results.findings import varying_columns
from ldviz.results.framing import Framing
from ldviz.results.marks import described
from ldviz.results.result import Result
from ldviz.results.what_if_grid import Grid
from ldviz.runtime.arrays import Floats
from ldviz.runtime.wording import label_text
from ldviz.views.content import waterfalls
from ldviz.views.content.json_buffer import halved
from ldviz.views.content.shown_rows import Extent
from ldviz.views.content.swarms import swarms

_SWARMS = 30
_LARGEST_STEPS = 10
_GRID_STEPS = 2**16 - 1
_READINGS = np.linspace(-30, 30, 3001)


def variables(extent: Extent) -> list[dict[str, Any]]:
    """The user's columns that the views hold. Their features count within the extent."""
    described = []
    for source in extent.sources:
        column = extent.result.context.user_columns[source]
        dates = column.reader if isinstance(column.reader, Dates) else None
        features = np.searchsorted(extent.columns, column.features).tolist()
        described.append(
            {
                "name": label_text(column.name),
                "measure": None if column.measure is None else features.pop(0),
                "indicators": features,
                "levels": list(column.levels),
                "dates": dates and {"origin": dates.origin, "days": DAYS_IN[dates.unit]},
                "isDuration": column.reader is not None and dates is None,
            }
        )
    return described


def importance(extent: Extent, framing: Framing) -> dict[str, Any]:
    result = extent.result
    found, axis = swarms(result, extent.rows, _SWARMS, framing)
    supported = explanation.supported_columns(result, extent.rows).mean(axis=0)
    varying = varying_columns(result, framing)
    return {
        "axis": axis,
        "columns": [
            {
                "variable": extent.variable_of(swarm.column),
                "name": swarm.name,
                "size": swarm.size,
                "supported": supported[swarm.column],
                "varies": swarm.column in varying,
                "levels": swarm.levels,
                "codes": swarm.codes,
                "rows": swarm.rows,
                "steps": swarm.steps.astype(np.float32),
                "offsets": swarm.offsets.round(2).astype(np.float32),
                "shades": swarm.shades.round(2).astype(np.float32),
            }
            for swarm in found
        ],
    }


def reasons(extent: Extent) -> dict[str, Any]:
    """What a waterfall needs besides the coefficients and the values."""
    result = extent.result
    steps, shares = explanation.steps(result, extent.rows), baselines.shares(result, extent.rows)
    held = shares[:, extent.sources]
    largest = np.argsort(-np.abs(held), axis=1, kind="stable")[:, : baselines.MOST_SHARES]
    amounts = np.take_along_axis(held, largest, axis=1).astype(np.float32)
    return {
        "average": explanation.average(result),
        "shares": {"variables": largest * (amounts != 0), "amounts": amounts},
        "total": len(result.context.features.columns),
        "reading": _reading(result),
        "marked": _marked(extent),
        "beyond": _steps_beyond(extent, steps + shares),
    }


def grid(extent: Extent, found: Grid) -> dict[str, Any]:
    """One column's what-ifs, each as one of so many even steps as two bytes can count."""
    low, grain = found.changes.min(), np.ptp(found.changes) / _GRID_STEPS or 1.0
    return {
        "variable": extent.variable_of(found.axis.column),
        "values": found.axis.values,
        "codes": np.round((found.changes - low) / grain).astype(int),
        "low": low,
        "grain": grain,
        "error": found.error,
    }


def _marked(extent: Extent) -> dict[int, dict[int, str]]:
    """By row and variable, the label of a value that is a stand-in or lies beyond the data."""
    result, found = extent.result, defaultdict[int, dict[int, str]](dict)
    features, marks = result.context.features, result.marks[extent.rows]
    for row in np.flatnonzero(marks[:, extent.columns].any(axis=1)).tolist():
        values = features.in_own_units(result.queries.x[extent.rows[row]])
        for j in np.intersect1d(features.source[marks[row] > 0], extent.sources):
            label = described(result.context.user_columns[j], values, marks[row])[0]
            found[row][int(np.searchsorted(extent.sources, j))] = label
    return found


def _reading(result: Result) -> dict[str, Any] | None:
    """As a table to interpolate in, so that the browser need know no outcome's link."""
    if (found := waterfalls.reading(result, _READINGS)) is None:
        return None
    span = {"from": _READINGS[0], "to": _READINGS[-1]}
    return span | {"name": found[0], "values": found[1].astype(np.float32)}


def _steps_beyond(extent: Extent, steps: Floats) -> dict[str, Any]:
    """Each row's largest steps among the columns that the views do not hold."""
    result, columns = extent.result, extent.result.context.user_columns
    largest = np.argsort(-np.abs(steps), axis=1, kind="stable")[:, :_LARGEST_STEPS]
    is_wanted = ~np.isin(largest, extent.sources) & (np.take_along_axis(steps, largest, 1) != 0)
    rows, sources = np.nonzero(is_wanted)[0], largest[is_wanted]
    labels = []
    for row in np.unique(rows):
        values = result.context.features.in_own_units(result.queries.x[extent.rows[row]])
        own = (columns[j] for j in largest[row, is_wanted[row]])
        marks = result.marks[extent.rows[row]]
        labels += [label_text(described(column, values, marks)[0]) for column in own]
    supported = explanation.supported_steps(result, extent.rows)[rows, sources]
    return {
        "rows": rows,
        "labels": labels,
        "amounts": halved(steps[rows, sources]),
        "supported": supported.astype(np.uint8),
    }
