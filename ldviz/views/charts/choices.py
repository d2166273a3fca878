"""The charts that justify a choice: of the model, of ``k`` and of ``t``."""

from typing import Any

import altair as alt

from ldviz.views.charts.parts import NUMBER, Title, assemble, at, expr, guide, once, source
from ldviz.views.style import ACCENT, css_colour


def accuracy(x_title: Title = None) -> alt.LayerChart:
    """Data: ``scores`` (model, score, used)."""
    room: Any = {} if x_title else {"range": [0, expr("width - 50")]}  # for the labels
    scores = source("scores").encode(
        alt.Y("model:N", sort=None, scale=alt.Scale(paddingInner=0.35), axis={"title": None}),
        alt.X(
            "score:Q",
            scale=alt.Scale(nice=False, **room),
            axis=guide(x_title, "xTitle", labels=False, titleLimit=0, titlePadding=4),
        ),
    )
    figure = f"abs(datum.score) < 1 ? format(datum.score, '.3f') : {NUMBER.format('datum.score')}"
    labels = scores.transform_calculate(score_end="max(datum.score, 0)")
    labels = labels.mark_text(style="figure", align="left", dx=5).encode(
        x="score_end:Q", text=at(figure)
    )
    return assemble([*_bars(scores, "datum.used"), labels], height=72, xTitle="")


def silhouette() -> alt.LayerChart:
    """Data: ``scores`` (k, silhouette). Parameter: the chosen ``k``."""
    scores = source("scores").encode(
        alt.X(
            "k:O",
            scale=alt.Scale(paddingInner=0.25, paddingOuter=0.1),
            axis=guide(
                "Number of subgroups, k",
                labelFontSize=12,
                labelFontWeight=expr("datum.value === k ? 700 : 400"),
            ),
        ),
        alt.Y("silhouette:Q", axis=guide("Silhouette", labels=False, grid=False)),
    )
    labels = (
        scores.transform_calculate(top="max(datum.silhouette, 0)")
        .mark_text(
            style="figure", baseline="bottom", dy=-3, fontWeight=expr("datum.k === k ? 700 : 400")
        )
        .encode(y="top:Q", text=alt.Text("silhouette:Q", format=".2f"))
    )
    return assemble([*_bars(scores, "datum.k === k"), labels], height=220, k=2)


def scale(y_title: Title = None) -> alt.LayerChart:
    """Data: ``curve`` (t, added, chosen). Parameter: the ``tolerance``."""
    accent = css_colour(ACCENT)
    curve = source("curve").encode(
        alt.X("t:O", axis=guide("Strength of the randomization, t", labelOverlap="greedy")),
        alt.Y("added:Q", axis=guide(y_title, "yTitle", format="+~%")),
    )
    chosen = curve.transform_filter("datum.chosen")
    band = once().transform_calculate(added="tolerance", none="0").encode(x=at(0), y="added:Q")
    layers = [
        band.mark_rect(color=accent, opacity=0.14).encode(x2=at("width"), y2="none:Q"),
        band.mark_text(style="caption", align="left", baseline="bottom", dx=4, dy=-2).encode(
            text=at("format(tolerance, '.1~%') + ' tolerance'")
        ),
        curve.mark_line(color=accent),
        curve.mark_circle(color=accent, opacity=1).encode(
            tooltip=[alt.Tooltip("t:Q"), alt.Tooltip("added:Q", title="Added loss", format="+.1%")]
        ),
        chosen.mark_point(style="pointer", size=130, opacity=1),
    ]
    return assemble(layers, height=190, tolerance=0.05, yTitle="")


def _bars(chart: alt.Chart, is_chosen: str) -> list[Any]:
    """Quiet bars, with the chosen one in colour."""
    return [
        chart.mark_bar(style="quiet", cornerRadius=2),
        chart.transform_filter(is_chosen).mark_bar(color=css_colour(ACCENT), cornerRadius=2),
    ]
