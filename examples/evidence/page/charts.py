"""The page's pictures. Each takes the rows of one study."""

import altair as alt
import pandas as pd

from .names import ABLATION
from .real_tables import median_r2

BLUE, ORANGE, GREEN, GREY, INK = "#2674c6", "#d65e1a", "#3f9c8c", "#9aa1ad", "#1d222b"


def benchmark(rows: pd.DataFrame) -> alt.TopLevelMixin:
    marks = {
        "global lasso": ("Global lasso", GREY, "square"),
        "LOESS": ("LOESS", ORANGE, "triangle-up"),
        "forest-weighted": ("Forest-weighted", GREEN, "triangle-down"),
        "auto: teacher": ("Default teacher", INK, "diamond"),
        "auto: local lasso": ("Its local lasso", BLUE, "circle"),
    }
    chart = _dots_by_set(median_r2(rows), marks, "Median test R²")
    return styled(chart, "Accuracy on the benchmark sets")


def ablation(rows: pd.DataFrame) -> alt.TopLevelMixin:
    r2 = median_r2(rows)
    looks = (GREY, "square"), (ORANGE, "triangle-up"), (GREEN, "triangle-down"), (BLUE, "circle")
    marks = {key: (name, *look) for (key, name), look in zip(ABLATION.items(), looks, strict=True)}
    gaps = r2.sub(r2["auto: teacher"], axis=0)
    chart = _dots_by_set(gaps, marks, "Median test R², minus the default teacher's")
    return styled(chart, "What the weights and the anchor each add")


def sensitivity(rows: pd.DataFrame) -> alt.TopLevelMixin:
    rows = rows.assign(t=rows["t"].map(lambda t: f"{t:g}" if t else "Plain lasso"))
    rows["offset"] = rows.groupby("t").cumcount()
    dots = alt.Chart(rows[["t", "largest", "offset"]], width=520, height=220)
    chart = dots.mark_circle(size=36, opacity=0.6, color=BLUE).encode(
        x=alt.X("t:N", sort=None, title="Strength of the randomization, t").axis(labelAngle=0),
        xOffset=alt.XOffset("offset:Q").scale(range=[12, 62]),
        y=alt.Y("largest:Q", title="Largest move (square-root scale)")
        .scale(type="sqrt")
        .axis(values=[0, 0.01, 0.05, 0.1, 0.25, 0.5, 1], format=".2~f"),
    )
    return styled(chart, "How far one changed response moves a selection frequency")


def _dots_by_set(r2: pd.DataFrame, marks: dict[str, tuple[str, str, str]], title: str) -> alt.Chart:
    """``marks`` gives each method its name, colour and shape."""
    names, colours, shapes = map(list, zip(*marks.values(), strict=True))
    order = (r2["global lasso"] - r2["auto: teacher"]).sort_values().index.tolist()
    long = r2[list(marks)].set_axis(names, axis=1).reset_index().melt("case")
    chart = alt.Chart(long, width=520, height=alt.Step(21))
    return chart.mark_point(size=60, strokeWidth=1.6, opacity=0.9).encode(
        x=alt.X("value:Q", title=title).axis(tickCount=8),
        y=alt.Y("case:N", sort=order, title=None).axis(grid=True),
        color=alt.Color("variable:N", title=None).scale(domain=names, range=colours),
        shape=alt.Shape("variable:N", title=None).scale(domain=names, range=shapes),
    )


def styled(
    chart: alt.TopLevelMixin, title: str, subtitle: list[str] | None = None
) -> alt.TopLevelMixin:
    text = {"labelFontSize": 12, "labelColor": "#444c58"}
    axis = {"domain": False, "ticks": False, "gridColor": "#e9ebef", "labelPadding": 6}
    return (
        chart.properties(title=alt.Title(title, subtitle=subtitle or alt.Undefined), padding=14)
        .configure_view(stroke=None)
        .configure_axis(**text, **axis, titleFontSize=12, titleFontWeight="normal", labelLimit=220)
        .configure_legend(**text, orient="top")
        .configure_header(labelFontSize=13, labelColor=INK)
        .configure_title(anchor="start", color=INK, fontSize=15, offset=12, subtitleFontSize=12)
    )
