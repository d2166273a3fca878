"""Importance, waterfall, comparison, neighbours and annotations, in the offline report."""

import numpy as np
import pandas as pd
import pytest

from tests import mixed
from tests.views import cases
from tests.views.screen import THREE_DIGITS, expect, numbers

pytestmark = pytest.mark.browser


def shared_steps(models):
    """Row × column."""
    steps = [models.explain(query, "columns")["contribution"] for query in models.coef.index]
    return pd.DataFrame(steps, models.coef.index)[models.importance().index]


def named_steps(models, query):
    steps = models.explain(query, "columns").query("contribution != 0")
    named = steps.set_index("label")["contribution"]
    return named.rename({"Average prediction": "A typical row"}).to_dict()


@pytest.mark.parametrize(
    ("kind", "locality"),
    [("continuous", "prediction"), ("binary", "effects"), ("survival", "effects")],
)
def test_importance_and_waterfalls_equal_the_tables(show, kind, locality):
    models = mixed.models(kind, locality)
    screen, sizes = show(models).tab("Columns"), shared_steps(models).abs().mean()
    lines = screen.view("importance").locator("tbody")
    names = lines.get_by_role("button").all_text_contents()
    assert set(names) == set(sizes.index[sizes > 0])
    assert names[0] in screen.root.locator(".forest li").first.inner_text()
    shown = np.reshape(
        numbers(" ".join(lines.locator(".size, .support").all_text_contents())), (-1, 2)
    )
    assert shown[:, 0] == pytest.approx(sizes[names], **THREE_DIGITS)
    assert shown[:, 1] == pytest.approx(100 * models.importance()["supported"][names], abs=0.51)
    varies = {name.partition(":")[0] for name in models.variation().query("varies").index}
    assert set(lines.locator("th:has(.tag) button").all_text_contents()) >= varies
    assert "dose" in varies
    assert not lines.locator("th:has(.tag)", has_text="start").count()
    screen.tab("Rows")

    for query in ("case 1", "case 5", "case 30"):  # a rare job, a missing one, and a common one
        screen.find("Find a row", query)
        steps, expected = screen.steps("waterfall"), named_steps(models, query)
        assert {key: steps[key] for key in expected} == pytest.approx(expected, **THREE_DIGITS)
        *parts, total = steps.values()
        assert sum(parts) == pytest.approx(total, abs=0.03)
        explained = models.explain(query, "columns").query("contribution != 0")
        muted = screen.view("waterfall").locator(".unsupported th").all_text_contents()
        assert muted == explained["label"][~explained["supported"].fillna(True)].tolist()
    if kind == "binary":
        chance = screen.steps("waterfall", "reading")["This row"]
        assert chance == pytest.approx(models.predictions.loc[query, "local"], **THREE_DIGITS)

    screen.page.set_viewport_size({"width": 420, "height": 1000})
    assert screen.settle().flaws() == []
    for tab in ("Compare", "Neighbours", "One feature"):
        assert screen.tab(tab).flaws() == []


def test_a_dot_of_the_beeswarm_leads_to_its_row(show, models):
    screen, column = show(models).tab("Columns"), models.importance().index[0]
    swarm = screen.view("importance").locator("canvas").first
    swarm.click(position={"x": swarm.bounding_box()["width"] - 1, "y": 15})
    assert screen.row.inner_text() in shared_steps(models)[column].nlargest(2).index


def test_a_levels_ratio_is_against_the_named_reference(show):
    models = mixed.models("binary", "effects")
    query = models.coef["job: fixed"].abs().idxmax()
    screen, reference = show(models.subset([query])), mixed.table()[0]["job"].mode()[0]
    line = screen.view("stability").locator("tr", has_text=f"fixed vs {reference}")
    ratio = np.exp(models.coef_original.loc[query, "job: fixed"])
    assert numbers(line.locator(".ratio").inner_text()) == pytest.approx([ratio], **THREE_DIGITS)


def test_two_rows_and_a_selection_are_compared_column_by_column(show):
    models = mixed.models()
    screen, terms = show(models).tab("Compare"), shared_steps(models)

    def check(before, after):
        steps, local = screen.steps("compare"), models.predictions["local"]
        first, *_, last = steps.values()
        ends = [local[before].mean(), local[after].mean()]
        assert [first, last] == pytest.approx(ends, **THREE_DIGITS)
        by_column = {label.split()[0].rstrip(":"): step for label, step in [*steps.items()][1:-1]}
        expected = terms.loc[after].mean() - terms.loc[before].mean()
        assert by_column == pytest.approx(expected.to_dict(), rel=5.1e-3, abs=1e-5)

    screen.find("Find a row", "case 20")
    screen.find("Compare with…", "case 21")
    check(["case 21"], ["case 20"])
    screen.cards.first.click()
    check(models.subgroups.labels != 1, models.subgroups.labels == 1)


def test_neighbours_are_described_by_a_range_that_holds_their_weight(show):
    models, (X, _) = cases.models("own distance"), cases.table(60)
    screen, query = show(models).tab("Neighbours"), X["dose"].idxmin()
    screen.find("Find a row", query)
    line = screen.view("neighbours").locator("tr", has_text="dose ≤")
    limit, weight, share = numbers(line.inner_text())
    inside = X["dose"] <= limit + 0.005
    expected = [100 * models.weights(query)[inside].sum(), 100 * inside.mean()]
    assert [weight, share] == pytest.approx(expected, abs=0.51)


def test_the_feature_view_opens_on_the_modifier_and_takes_annotations(show):
    models, (X, _) = mixed.models("continuous", "effects"), mixed.table()
    markup = cases.AWKWARD_NAMES[0]
    outside = pd.DataFrame({markup: ["<b>east</b>", "west"] * 80, "floor": range(160)}, X.index)
    screen = show(models, annotations=outside[::-1][:150]).tab("One feature")
    view = screen.view("feature")
    expect(view).to_contain_text("The coefficient of dose changes most with owner.")
    screen.choose("Colour", markup)
    assert view.locator(".role-legend-label").all_text_contents() == [
        "<b>east</b>",
        "missing",
        "west",
    ]
    screen.choose("Colour", "automatic")
    screen.choose("Across", "floor")
    screen.choose("Up", "dose")
    expect(view.locator(".role-legend-title")).to_have_text("Coefficient per SD")
    screen.drag("feature", (0.01, 0.01), (0.99, 0.99), area="svg")
    expect(screen.status).to_contain_text("150 rows selected")
    expect(screen.page.locator("img")).to_have_count(0)


def test_markup_stays_text_in_the_views_of_reasons(show):
    screen = show(cases.models("awkward"))
    for view in "summary", "rows":
        expect(screen.view(view)).to_contain_text(cases.AWKWARD_NAMES[0])
    expect(screen.tab("Columns").view("importance")).to_contain_text(cases.AWKWARD_NAMES[0])
    expect(screen.view("waterfall")).to_contain_text(f"{cases.AWKWARD_NAMES[0]} = ")
    expect(screen.tab("Compare").view("compare")).to_contain_text(f"{cases.AWKWARD_NAMES[0]}: ")
    expect(screen.tab("Neighbours").view("neighbours")).to_contain_text(cases.AWKWARD_NAMES[0])
    expect(screen.page.locator("img")).to_have_count(0)


def test_a_column_that_is_not_held_is_still_named_as_a_reason_and_found(show, monkeypatch):
    for limit, value in {"_CELLS": 0, "_MOST_CELLS": 0, "HEATMAP_FEATURES": 2}.items():
        monkeypatch.setattr(f"ldviz.views.content.shown_rows.{limit}", value)
    models = cases.models("many features")
    screen = show(models)
    expect(screen.root).to_contain_text("Showing 2 of the")
    for query in models.coef.index[:3]:
        screen.find("Find a row", query)
        steps, expected = screen.steps("waterfall"), dict([*named_steps(models, query).items()][:7])
        assert {key: steps[key] for key in expected} == pytest.approx(expected, **THREE_DIGITS)
    unused = models.coef.columns[~models.coef.any()][-1]
    screen.find("Find a feature", unused)
    expect(screen.view("coefficients")).to_contain_text(f"No model uses {unused}.")


def test_a_row_is_found_as_it_is_displayed(show):
    X, signal = cases.table(30)
    screen = show(cases.fit(X.reset_index(drop=True), signal, n_refits=0))
    for typed, found in [("row 2", "row 2"), ("Row 21", "row 21"), ("1", "row 1")]:
        screen.find("Find a row", typed)
        expect(screen.row).to_have_text(found)


def test_one_row_gets_a_page_of_its_own_with_the_whole_sets_accuracy(show, models):
    screen = show(models.subset(["patient 007"]))
    shown = screen.root.locator("[data-view]").evaluate_all("all => all.map(v => v.dataset.view)")
    assert shown == ["summary", "waterfall", "stability"]
    subgroup = models.subgroups.labels["patient 007"]
    expect(screen.root).to_contain_text(
        f"Of the whole set's 2 subgroups, this row is in subgroup {subgroup}"
    )
    score = models.metrics().loc["local", "r2"]
    expect(screen.view("summary")).to_contain_text(f"R² {score:.2f} on all 150 rows")


def test_a_ring_marks_the_row_in_focus_on_each_beeswarm(show, models):
    screen, steps = show(models), shared_steps(models).iloc[:, 0]
    ring, places = screen.view("importance").locator(".swarm b").first, []
    for query in steps.idxmin(), steps.idxmax():
        screen.tab("Rows").find("Find a row", query)
        screen.tab("Columns")
        expect(ring).to_be_visible()
        places.append(ring.bounding_box()["x"])
    assert places[0] + 100 < places[1]
