import base64
import io
import xml.etree.ElementTree as ET

import altair as alt
import numpy as np
import pandas as pd
import pytest

from ldviz.views.content.labels import abridged, telling
from tests import mixed
from tests.views import cases


def charts(models):
    plot, query = models.plot, models.coef.index[0]
    return {
        "importance": plot.importance(),
        "waterfall": plot.waterfall(query),
        "compare": plot.compare(query, models.coef.index[-1]),
        "coefficients": plot.coefficients(),
        "stability": plot.stability(query),
        "cooccurrence": plot.cooccurrence(),
        "silhouette": plot.silhouette(),
        "scale": plot.scale(),
        "feature": plot.feature(models.coef.columns[0]),
        "neighbours": plot.neighbours(query),
        "accuracy": plot.accuracy(),
        "survival": plot.survival(),
    }


def texts(chart):
    """What Vega really writes when it draws the chart."""
    svg = pytest.importorskip("vl_convert").vegalite_to_svg(chart.to_dict(validate=False))
    return ["".join(text.itertext()) for text in ET.fromstring(svg).findall(".//{*}text")]


def table(chart, field):
    """The first of the chart's data sets that has this field."""
    sets = chart.to_dict(validate=False)["datasets"].values()
    return next(pd.DataFrame(records) for records in sets if records and field in records[0])


def parameter(chart, name):
    return next(p.value for p in chart.params if p.name.startswith(f"{name}_"))


def opacity(chart):
    png = base64.b64decode(table(chart, "url")["url"][0].partition(",")[2])
    return np.asarray(pytest.importorskip("PIL.Image").open(io.BytesIO(png)))[..., 3] / 255


def test_every_chart_is_valid_and_draws_its_titles(models):
    expected = {
        "importance": ["Adds to the predicted response", "high", *models.coef.columns],
        "waterfall": ["A typical row", *models.explain("patient 000")["label"][2:]],
        "compare": ["patient 000", "patient 149"],
        "coefficients": ["Coefficient per SD", "Global", *models.coef.columns],
        "stability": ["The model of patient 000", "Refits that keep it", *models.coef.columns],
        "cooccurrence": ["Refits together", "The same rows"],
        "silhouette": [f"{score:.2f}" for score in models.subgroups.silhouette],
        "scale": ["Added squared error", "5% tolerance"],
        "feature": ["Predicted response", "Subgroup", "Global"],
        "neighbours": ["Its neighbours", "All rows"],
        "accuracy": [f"{score:.3f}" for score in models.metrics()["r2"]],
        "survival": ["Survival curves need a survival outcome."],
    }
    for name, chart in charts(models).items():
        assert chart.to_dict(validate=True)
        assert set(expected[name]) <= set(texts(chart))


@pytest.mark.parametrize("case", ["reverted", "no refits", "one query", "survival", "two levels"])
def test_no_chart_of_an_unusual_set_draws_a_broken_number(case):
    for chart in charts(cases.models(case)).values():
        drawn = " ".join(texts(chart))
        assert drawn
        assert not any(word in drawn for word in ("NaN", "undefined", "null"))


@pytest.mark.parametrize(
    ("case", "chart", "words"),
    [
        ("reverted", "cooccurrence", "the one global model"),
        ("no refits", "silhouette", "models.randomize()"),
        ("no refits", "accuracy", "not known"),
        ("one query", "cooccurrence", "only one row"),
        ("hdbscan", "silhouette", "HDBSCAN"),
        ("ridge", "scale", "t = 0.5"),
    ],
)
def test_a_chart_with_nothing_to_show_says_why(case, chart, words):
    [lines] = getattr(cases.models(case).plot, chart)().params
    assert words in " ".join(lines.value)


def test_long_titles_are_wrapped_and_many_levels_leave_room_for_other_columns():
    rng, name = np.random.default_rng(0), "the_age_of_the_holder_" * 5 + "in years"
    site = rng.integers(40, size=800)
    X = pd.DataFrame({"site": [f"site {j}" for j in site], name: rng.normal(size=800)})
    signal = site % 7 + 0.3 * X[name]
    plot = cases.fit(X, signal, n_refits=0).plot
    drawn = [text.replace(" ", "") for text in texts(plot.feature(name, "value", color=name))]
    assert sum(text.endswith(name.replace(" ", "")) for text in drawn) == 3
    labels = table(plot.estimates(), "short")["label"]
    assert (len(labels), labels.iloc[-1].startswith(name)) == (30, True)


def test_a_reverted_heatmap_says_so():
    assert cases.models("reverted").plot.coefficients().title.subtitle[0].startswith("Reverted")


def test_the_heatmap_holds_the_coefficients_by_subgroup_and_prediction(models):
    rows = models.predictions.assign(group=models.subgroups.labels).sort_values(["group", "local"])
    sizes = models.coef.abs().loc[rows.index]
    sizes = sizes[sizes.mean().sort_values(ascending=False).index].to_numpy().T
    expected = np.sqrt(np.minimum(sizes / np.quantile(sizes, 0.99), 1))
    assert opacity(models.plot.coefficients()) == pytest.approx(expected, abs=0.065)


def test_the_heatmap_of_many_features_keeps_those_that_are_supported():
    models = cases.models("many features")
    names, share = parameter(models.plot.coefficients(), "names"), models.supported.mean()
    assert set(names) >= set(share.index[share > 0.1]) >= {"dose"}
    assert len(names) <= 20


def test_charts_join_with_each_other_and_with_a_users_own(models):
    plot = models.plot
    own = alt.Chart(pd.DataFrame({"kind": ["mine"]})).mark_point().encode(color="kind:N")
    parts = [plot.coefficients(), plot.waterfall("patient 001"), plot.waterfall("patient 002")]
    parts += [
        plot.feature("dose"),
        plot.feature("age", color="dose"),
        plot.stability("patient 003"),
    ]
    joined = (parts[0] | parts[1] | parts[2]) & (own | parts[3]) & alt.hconcat(*parts[4:])
    assert sorted(texts(joined)) == sorted(text for part in [own, *parts] for text in texts(part))


def test_the_waterfall_chart_holds_the_explanation():
    models = mixed.models("binary", "effects")
    steps, expected = (
        table(models.plot.waterfall("case 8"), "end"),
        models.explain("case 8", "columns"),
    )
    expected = expected.drop("local baseline")
    assert steps["end"][:-1].tolist() == pytest.approx(expected["cumulative"].tolist())
    assert float(steps["reading"].iloc[-1]) == pytest.approx(
        expected["prediction"].iloc[-1], rel=6e-3
    )
    assert steps["is_muted"][1:-1].tolist() == [not one for one in expected["supported"][1:]]


def test_a_comparison_leads_from_one_mean_prediction_to_the_other(models):
    chosen, local = models.subgroups.labels == 1, models.predictions["local"]
    ends = table(models.plot.compare(chosen), "end")["end"]
    assert ends.iloc[[0, -1]].tolist() == pytest.approx(
        [local[~chosen].mean(), local[chosen].mean()]
    )


def test_the_beeswarm_holds_each_rows_contribution(models):
    dots = table(models.plot.importance(), "step").query("row == 0").set_index("name")
    first = models.importance().index[0]
    for query in dots.index[::15]:
        steps = models.explain(query, baseline="columns")["contribution"]
        assert dots.loc[query, "step"] == pytest.approx(steps[first])
    assert dots["shade"].idxmax() == models.feature_values[first].idxmax()


def test_a_feature_is_drawn_against_any_column_and_coloured_by_an_outside_one():
    models, (X, _) = mixed.models(), mixed.table()
    ward = pd.Series(["east", "west"] * 80, X.index, name="ward")[::-1]
    points = table(models.plot.feature("dose", against="income", color=ward), "x").set_index("name")
    assert points["x"].to_dict() == X["income"].dropna().to_dict()
    assert points["level"].to_dict() == ward[points.index].to_dict()
    places = table(models.plot.feature("dose", against=["dose", "owner"]), "x")
    assert places["y"].round().tolist() == X["owner"].tolist()
    assert places["shade"].tolist() == models.coef["dose"].tolist()


def test_the_cooccurrence_picture_holds_the_shares(models):
    drawn = np.sort(opacity(models.plot.cooccurrence()), axis=None)
    assert drawn == pytest.approx(np.sort(models.subgroups.cooccurrence, axis=None), abs=0.003)


def test_the_feature_chart_holds_each_rows_coefficient_and_value(models):
    points = table(models.plot.feature("age", against="value"), "x")
    assert points["y"].tolist() == models.coef["age"].tolist()
    assert points["x"].tolist() == models.feature_values["age"].tolist()


def test_the_neighbours_chart_names_what_they_share_with_the_row():
    models, (X, _) = mixed.models("continuous", "effects"), mixed.table()
    chart, owns = models.plot.neighbours("case 5"), X.loc["case 5", "owner"]
    alike = table(chart, "weight").set_axis(parameter(chart, "names")).loc[f"owner = {owns}"]
    is_same = X["owner"] == owns
    assert alike["row"] == 0
    assert alike["weight"] == pytest.approx(models.weights("case 5")[is_same].sum())
    assert alike["share"] == pytest.approx(is_same.mean())


def test_ridge_is_judged_by_its_signs():
    models = cases.models("ridge")
    shares = table(models.plot.stability("patient 000"), "share")["share"]
    assert sorted(shares) == sorted(models.stability_table("patient 000")["sign_agreement"])


def test_the_survival_chart_holds_the_curves():
    models = cases.models("survival")
    curves = models.subgroups.survival_curves()
    assert table(models.plot.survival(), "at_risk")["survival"].tolist() == list(curves["survival"])
    seen = models.predictions.assign(level=models.subgroups.labels.astype(str))
    for _, row in table(models.plot.survival(), "count").iterrows():
        assert (
            row["count"]
            == ((seen["level"] == row["level"]) & (seen["observed"] >= row["time"])).sum()
        )
    svg = pytest.importorskip("vl_convert").vegalite_to_scenegraph(
        models.plot.survival().to_dict(validate=False)
    )
    marks = [mark for mark in svg["scenegraph"]["items"][0]["items"] if mark["marktype"] == "rect"]
    assert len(marks[0]["items"]) == (seen["event"] == 0).sum() > 0


def test_awkward_names_are_drawn_and_cannot_end_a_script_tag():
    models = cases.models("awkward")
    assert set(cases.AWKWARD_NAMES[1:]) <= set(texts(models.plot.coefficients()))
    name = cases.AWKWARD_NAMES[0]
    for chart in (*charts(models).values(), models.plot.feature(name, against="value")):
        assert "</script><img" not in chart.to_html()


def test_many_rows_are_sampled_and_altair_is_left_as_it_was():
    before = (alt.theme.active, alt.data_transformers.active, alt.renderers.active)
    chart = cases.models("many rows").plot.feature("dose")
    assert len(table(chart, "x")) == 5_000
    assert "5,000 of the 5,200 rows" in chart.title.subtitle[0]
    assert (alt.theme.active, alt.data_transformers.active, alt.renderers.active) == before


def test_long_labels_keep_what_tells_them_apart():
    levels = [f"Regional distribution centre number {j} (north)" for j in range(40)]
    labels = [abridged(f"the_place_at_which_the_customer_registered: {one}") for one in levels]
    assert (len(set(labels)), max(map(len, labels))) == (40, 58)
    assert abridged("dose = 45") == "dose = 45"
    assert telling([*levels[:2], "all others"]) == ["…0 (north)", "…1 (north)", "all others"]


def test_a_wrong_argument_is_named(models):
    with pytest.raises(ValueError, match=r"name must be one of the features.*Did you mean 'dose'"):
        models.plot.feature("doze")
    with pytest.raises(ValueError, match=r"against must be one of.*Did you mean 'age'"):
        models.plot.feature("dose", against="agge")
    with pytest.raises(ValueError, match="No query has the label 'nobody'"):
        models.plot.stability("nobody")
