"""The explorer's traits. ``set_state`` is how a message from the browser arrives."""

import ipywidgets
import numpy as np
import pandas as pd
import pytest

from tests.views import cases


def test_it_opens_on_a_typical_row_and_the_feature_that_varies_most(models):
    explorer = models.explore()
    middle = models.predictions["local"].sort_values().index[len(models) // 2 - 1 :][:3]
    values = models.feature_values
    assert (
        explorer.query
        == ((values - values.mean()) / values.std()).abs().max(axis=1)[middle].idxmin()
    )
    assert explorer.feature == models.coef.std().idxmax()
    assert (explorer.selection, explorer.k, explorer.threshold) == ([], 2, 0.9)


def test_one_message_from_the_browser_changes_each_trait_once(models):
    explorer, seen = models.explore(), []
    explorer.observe(lambda change: seen.append(change.new), ["query", "feature", "selection"])
    explorer.set_state({"_row": 3, "_column": 2, "_selection": {"rows": [1, 4]}})
    assert seen == ["patient 003", "weight", ["patient 001", "patient 004"]]


def test_a_click_on_a_subgroup_selects_members_that_are_not_on_screen_too(models):
    explorer = models.explore()
    explorer.set_state({"_selection": {"rows": [1], "subgroup": 2}})
    assert explorer.selection == models.coef.index[models.subgroups.labels == 2].tolist()


def test_traits_link_to_other_widgets_in_both_directions(models):
    explorer, slider = models.explore(), ipywidgets.FloatSlider(min=0, max=1)
    menu = ipywidgets.Dropdown(options=models.coef.index.tolist())
    ipywidgets.link((explorer, "threshold"), (slider, "value"))
    ipywidgets.link((explorer, "query"), (menu, "value"))
    slider.value, menu.value = 0.5, "patient 002"
    assert (explorer.threshold, explorer.query, explorer._row) == (0.5, "patient 002", 2)
    explorer.set_state({"_row": 9})
    assert menu.value == "patient 009"


def test_the_selection_takes_labels_a_mask_or_nothing(models):
    explorer, mask = models.explore(), models.coef["age"] > 1
    for chosen in (mask, mask.to_numpy(), models.coef.index[mask], iter(models.coef.index[mask])):
        explorer.selection = chosen
        assert explorer.selection == models.coef.index[mask].tolist()
    explorer.selection = ["patient 002"]
    explorer.selection += ["patient 005"]
    assert len(explorer.selected()) == 2
    for nothing in ([], None, mask & False):
        explorer.selection = "patient 001"
        explorer.selection = nothing
        assert explorer.selection == []


def test_the_selected_models_have_the_subgroups_of_the_present_k(models):
    explorer, labels = models.explore(), models.coef.index[::7]
    explorer.selection, explorer.k = labels, 4
    pd.testing.assert_frame_equal(explorer.selected().coef, models.coef.loc[labels])
    expected = models.cluster(k=4).subgroups.labels[labels]
    pd.testing.assert_series_equal(explorer.selected().subgroups.labels, expected)


def test_selected_says_how_to_select_when_nothing_is(models):
    with pytest.raises(ValueError, match=r"No row is selected.*explorer\.selection"):
        models.explore().selected()


def test_clicks_on_repeated_labels_keep_their_positions():
    models = cases.models("repeated labels")
    explorer = models.explore()
    explorer.set_state({"_row": 3, "_selection": {"rows": [0, 3]}})
    assert (explorer.query, explorer._row, explorer.selection) == ("a", 3, ["a", "a"])
    pd.testing.assert_frame_equal(explorer.selected().coef, models.coef.iloc[[0, 3]])
    with pytest.raises(ValueError, match="14 queries have the label 'b'"):
        explorer.query = "b"


def test_setting_a_repeated_label_selects_all_its_rows_even_after_a_click_on_one():
    explorer = cases.models("repeated labels").explore()
    explorer.set_state({"_selection": {"rows": [0]}})
    explorer.selection = ["a"]
    assert len(explorer.selected()) == 14


@pytest.mark.parametrize(
    ("case", "given", "label", "text"),
    [
        ("dates", "2024-01-03", pd.Timestamp("2024-01-03"), "2024-01-03"),
        ("two levels", ("north", 2), ("north", 2), "north, 2"),
    ],
)
def test_labels_keep_their_type_in_python_and_read_well_on_screen(case, given, label, text):
    explorer = cases.models(case).explore()
    explorer.query, explorer.selection = given, [given]
    assert (explorer.query, explorer.selection) == (label, [label])
    assert explorer._payload["page"]["rows"]["names"][explorer._row] == text


def test_a_row_or_feature_that_is_not_shown_is_brought_in(monkeypatch):
    monkeypatch.setattr("ldviz.views.content.shown_rows._MOST_CELLS", 0)
    models = cases.models("many rows")
    explorer = models.explore(views=["stability"])
    page = explorer._payload["page"]
    row = models.coef.index.difference(page["rows"]["names"])[0]
    feature = models.coef.columns.difference(page["features"]["names"])[0]
    explorer.query, explorer.feature, explorer.selection = row, feature, np.ones(5_200, bool)
    page = explorer._payload["page"]
    assert page["rows"]["names"][explorer._row] == explorer.query == row
    assert page["features"]["names"][explorer._column] == explorer.feature == feature
    assert len(explorer.selected()) == 5_200


@pytest.mark.parametrize(
    ("trait", "value", "error", "message"),
    [
        ("query", "nobody", ValueError, "No query has the label 'nobody'"),
        ("query", ["patient 001"], TypeError, "query must be one row label"),
        ("feature", "height", ValueError, "feature must be one of the features; got 'height'"),
        ("selection", ["nobody"], ValueError, "No query has the label 'nobody'"),
        ("k", 9, ValueError, "k must be one of 2, 3, 4, 5, 6, 7, 8; got 9"),
        ("threshold", 90, ValueError, "threshold must be a number, at least 0 and at most 1"),
    ],
)
def test_a_wrong_value_is_refused_and_changes_nothing(models, trait, value, error, message):
    explorer = models.explore(views=["stability"])
    before = getattr(explorer, trait)
    with pytest.raises(error, match=message):
        setattr(explorer, trait, value)
    assert getattr(explorer, trait) == before


def test_a_set_without_subgroups_has_no_k():
    explorer = cases.models("reverted").explore()
    assert explorer.k is None
    with pytest.raises(ValueError, match="this set has no subgroups"):
        explorer.k = 2


@pytest.mark.parametrize(
    ("views", "error"), [(["heat"], ValueError), ([], ValueError), (3, TypeError)]
)
def test_wrong_views_get_the_list_of_names(models, views, error):
    with pytest.raises(error, match=r"views.*'coefficients', 'stability'"):
        models.explore(views=views)


def test_the_static_summary_is_displayed_apart_from_the_widget(models, monkeypatch):
    outputs = []
    monkeypatch.setattr(
        "IPython.display.publish_display_data", lambda *sent: outputs.append(sent[0])
    )
    models.explore()._ipython_display_()
    summary, widget = outputs
    assert models._repr_html_() in summary["text/html"]
    assert summary["text/html"].count('<img src="data:image/png') == models.coef.any().sum()
    assert summary["text/plain"] == repr(models)
    assert "application/vnd.jupyter.widget-view+json" in widget
