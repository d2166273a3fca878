"""The view of each subgroup's survival: its chart, its data, and when it has nothing to show."""

import altair as alt
import numpy as np

from ldviz.results.result import Result
from ldviz.results.subgroups import Subgroups
from ldviz.results.tables import has_outcomes
from ldviz.stability.consensus import Grouping
from ldviz.views.charts.parts import assemble, by_subgroup, guide, numeric_axis, source
from ldviz.views.content.chart_tables import Records, of_table, subgroup
from ldviz.views.content.shown_rows import thinned

VIEW = "survival"
_CURVE_STEPS = 300


def chart() -> alt.LayerChart:
    """Data: ``steps`` (time, survival, at_risk, and a subgroup)."""
    steps = source("steps").encode(
        alt.X("time:Q", axis=numeric_axis("Time", tickCount=5)),
        alt.Y(
            "survival:Q",
            scale=alt.Scale(domain=[0, 1]),
            axis=guide("Still without the event", format=".0%"),
        ),
    )
    tooltip = [
        alt.Tooltip("subgroup:N", title="Subgroup"),
        alt.Tooltip("time:Q", title="Time"),
        alt.Tooltip("survival:Q", title="Without the event", format=".0%"),
        alt.Tooltip("at_risk:Q", title="At risk"),
    ]
    layers = [
        steps.mark_line(interpolate="step-after").encode(*by_subgroup(alt.StrokeDash)),
        steps.mark_circle(opacity=0, size=120).encode(tooltip=tooltip),
    ]
    return assemble(layers, height=190)


def steps(result: Result, grouping: Grouping) -> Records:
    """The Kaplan–Meier curves, with their ends and no more steps than can be seen."""
    records = []
    for label, curve in Subgroups(result, grouping).survival_curves().groupby("subgroup"):
        kept = np.union1d(thinned(np.arange(len(curve)), _CURVE_STEPS), [0, len(curve) - 1])
        records += [step | subgroup(int(str(label))) for step in of_table(curve.iloc[kept])]
    return records


def why_absent(result: Result) -> str | None:
    if not result.outcome.has_event_times:
        return "Survival curves need a survival outcome."
    return None if has_outcomes(result) else "The outcomes of these rows are not known."
