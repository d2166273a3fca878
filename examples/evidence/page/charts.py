"""The page's pictures. Each takes the rows of one study."""

import altair as alt
import pandas as pd

from .names import ABLATION, SUBGROUP_CASES
from .real_tables import median_r2

BLUE, ORANGE, GREEN, GREY, INK = "#2674c6", "#d65e1a", "#3f9c8c", "#9aa1ad", "#1d222b"
_BY_LOCALITY = alt.Scale(domain=["By prediction", "By features"], range=[BLUE, ORANGE])


def benchmark(rows: pd.DataFrame) -> alt.TopLevelMixin:
    marks = {
        "global lasso": ("Global lasso", GREY, "square"),
        "LOESS": ("LOESS", ORANGE, "triangle-up"),
        "forest-weighted": ("Forest-weighted", GREEN, "triangle-down"),
        "auto: teacher": ("Default teacher", INK, "diamond"),
        "auto: local lasso": ("Its local lasso", BLUE, "circle"),
    }
    chart = _dots_by_set(median_r2(rows), marks, "Median test R²")
    return _styled(chart, "Accuracy on the benchmark sets")


def ablation(rows: pd.DataFrame) -> alt.TopLevelMixin:
    r2 = median_r2(rows)
    looks = (GREY, "square"), (ORANGE, "triangle-up"), (GREEN, "triangle-down"), (BLUE, "circle")
    marks = {key: (name, *look) for (key, name), look in zip(ABLATION.items(), looks, strict=True)}
    gaps = r2.sub(r2["auto: teacher"], axis=0)
    chart = _dots_by_set(gaps, marks, "Median test R², minus the default teacher's")
    return _styled(chart, "What the weights and the anchor each add")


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
    return _styled(chart, "How far one changed response moves a selection frequency")


def subgroups(rows: pd.DataFrame) -> alt.TopLevelMixin:
    rows = rows.reindex(columns=["case", "confidence", "distinct"]).dropna()
    verdicts = {True: "Called distinct", False: "Called a continuum"}
    rows = rows.assign(
        case=rows["case"].map(SUBGROUP_CASES), distinct=rows["distinct"].map(verdicts)
    )
    scale = alt.Scale(domain=list(verdicts.values()), range=[BLUE, GREY])
    chart = alt.Chart(rows, width=420, height=220).mark_circle(size=55, opacity=0.7)
    chart = chart.encode(
        x=alt.X("confidence:Q", title="Mean confidence in one run").scale(zero=False),
        y=alt.Y("case:N", sort=list(SUBGROUP_CASES.values()), title=None).axis(
            grid=True, tickBand="extent"
        ),
        yOffset=alt.YOffset("distinct:N").scale(domain=scale.domain, paddingOuter=0.6),
        color=alt.Color("distinct:N", scale=scale, title=None),
    )
    return _styled(chart, "Confidence is high with or without real types")


def locality(rows: pd.DataFrame) -> alt.TopLevelMixin:
    slopes = {"x1": "x1: 1 + x3", "x2": "x2: 1 − x3", "x3": "x3: 2 + x1 − x2"}
    points = pd.concat(
        pd.DataFrame({"true": run.true[name], "fitted": run.fitted[name]}).assign(
            slope=f"Slope along {formula}", locality=f"By {run.locality}"
        )
        for run in rows[rows["case"] == "interaction"].itertuples()
        for name, formula in slopes.items()
    )
    same = alt.Scale(domain=[-3, 6], nice=False)
    base = alt.Chart(width=185, height=185).encode(x=alt.X("true:Q", title="True", scale=same))
    exact = base.mark_line(color=GREY, strokeWidth=1, clip=True).encode(y="true:Q")
    dots = base.mark_circle(size=14, opacity=0.45, clip=True).encode(
        y=alt.Y("fitted:Q", title="Fitted", scale=same),
        color=alt.Color("locality:N", scale=_BY_LOCALITY, legend=None),
    )
    chart = alt.layer(dots, exact, data=points).facet(
        row=alt.Row("locality:N", sort=_BY_LOCALITY.domain, title=None),
        column=alt.Column("slope:N", title=None),
    )
    subtitle = [
        "By prediction: how does the outcome depend on the features among rows that score alike?",
        "By features: how does it depend on them around this very row?",
        "Each dot is one query. An exact fit would lie on the grey line.",
    ]
    return _styled(chart, "Local slopes of y = x1 + x2 + (2 + x1 − x2) x3", subtitle)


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


def _styled(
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
