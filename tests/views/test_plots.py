import base64
import io
import xml.etree.ElementTree as ET

import altair as alt
import numpy as np
import pandas as pd
import pytest

from tests.views import cases


def charts(models):
    plot, query = models.plot, models.coef.index[0]
    return {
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


def table(chart, name):
    return pd.DataFrame(chart.datasets[name])


def opacity(chart):
    png = base64.b64decode(chart.datasets["picture"][0]["url"].partition(",")[2])
    return np.asarray(pytest.importorskip("PIL.Image").open(io.BytesIO(png)))[..., 3] / 255


def test_every_chart_is_valid_and_draws_its_titles(models):
    expected = {
        "coefficients": ["Coefficient per SD", "Feature", "Global", *models.coef.columns],
        "stability": ["The model of patient 000", "Refits that keep it", *models.coef.columns],
        "cooccurrence": ["Refits together", "The same rows"],
        "silhouette": [f"{score:.2f}" for score in models.subgroups.silhouette],
        "scale": ["Added squared error", "5% tolerance"],
        "feature": ["Predicted response", "Subgroup", "Global"],
        "neighbours": ["Teacher's response", "This row"],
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
        ("reverted", "cooccurrence", "Reverted"),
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


def test_a_reverted_heatmap_says_so():
    assert cases.models("reverted").plot.coefficients().title.subtitle[0].startswith("Reverted")


def test_the_heatmap_holds_the_coefficients_by_subgroup_and_prediction(models):
    rows = models.predictions.assign(group=models.subgroups.labels).sort_values(["group", "local"])
    sizes = models.coef.abs().loc[rows.index]
    sizes = sizes[sizes.mean().sort_values(ascending=False).index].to_numpy().T
    expected = np.minimum(sizes / np.quantile(sizes, 0.99), 1)
    assert opacity(models.plot.coefficients()) == pytest.approx(expected, abs=0.065)


def test_the_heatmap_of_many_features_shows_those_that_vary_most():
    models = cases.models("many features")
    [names] = [p.value for p in models.plot.coefficients().params if p.name == "names"]
    assert names == models.coef.std().nlargest(len(names)).index.tolist()
    assert len(names) <= 20


def test_the_cooccurrence_picture_holds_the_shares(models):
    drawn = np.sort(opacity(models.plot.cooccurrence()), axis=None)
    assert drawn == pytest.approx(np.sort(models.subgroups.cooccurrence, axis=None), abs=0.003)


def test_the_feature_chart_holds_each_rows_coefficient_and_value(models):
    points = table(models.plot.feature("age", against="value"), "points")
    assert points["y"].tolist() == models.coef["age"].tolist()
    assert points["x"].tolist() == models.feature_values["age"].tolist()


def test_the_neighbours_chart_bins_the_weights(models):
    bins = table(models.plot.neighbours("patient 005"), "bins")
    edges = [*bins["start"], bins["end"].iloc[-1]]
    weights = models.weights("patient 005")
    expected, _ = np.histogram(models.predictions["teacher"], edges, weights=weights)
    assert bins["weight"].to_numpy() == pytest.approx(expected)


def test_ridge_is_judged_by_its_signs():
    models = cases.models("ridge")
    shares = table(models.plot.stability("patient 000"), "terms")["share"]
    assert sorted(shares) == sorted(models.stability_table("patient 000")["sign_agreement"])


def test_the_survival_chart_holds_the_curves():
    models = cases.models("survival")
    curves = models.subgroups.survival_curves()
    assert table(models.plot.survival(), "steps")["survival"].tolist() == list(curves["survival"])


def test_awkward_names_are_drawn_and_cannot_end_a_script_tag():
    models = cases.models("awkward")
    assert set(cases.AWKWARD_NAMES[1:]) <= set(texts(models.plot.coefficients()))
    name = cases.AWKWARD_NAMES[0]
    for chart in (*charts(models).values(), models.plot.feature(name, against="value")):
        assert "</script><img" not in chart.to_html()


def test_many_rows_are_sampled_and_altair_is_left_as_it_was():
    before = (alt.theme.active, alt.data_transformers.active, alt.renderers.active)
    chart = cases.models("many rows").plot.feature("dose")
    assert len(chart.to_dict(validate=False)["datasets"]["points"]) == 5_000
    assert "5,000 of the 5,200 rows" in chart.title.subtitle[0]
    assert (alt.theme.active, alt.data_transformers.active, alt.renderers.active) == before


def test_a_wrong_argument_is_named(models):
    with pytest.raises(ValueError, match=r"name must be one of the features.*Did you mean 'dose'"):
        models.plot.feature("doze")
    with pytest.raises(ValueError, match="against must be one of"):
        models.plot.feature("dose", against="age")
    with pytest.raises(ValueError, match="No query has the label 'nobody'"):
        models.plot.stability("nobody")
