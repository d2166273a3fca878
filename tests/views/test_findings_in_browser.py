"""The top of the report, its list of rows, and what works with no network."""

import re

import numpy as np
import pytest

from tests import mixed
from tests.views import cases
from tests.views.screen import THREE_DIGITS, WORDS_OF_THE_METHOD, expect, numbers

pytestmark = [pytest.mark.browser, pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")]


@pytest.mark.parametrize("kind", ["continuous", "binary", "survival", "multiclass"])
def test_the_first_screen_has_findings_and_no_word_of_the_method(show, kind):
    screen = show(mixed.models(kind))
    for width in 1280, 420:
        screen.page.set_viewport_size({"width": width, "height": 800})
        text = screen.settle().first_screen()
        assert "goes with" in text.partition("What matters most")[2]
        assert not re.findall(WORDS_OF_THE_METHOD, text)
        assert screen.flaws() == []


def test_a_finding_is_the_estimate_and_a_click_on_it_moves_the_other_views(show, models):
    screen, table = show(models), models.estimates()
    for name in "age", "dose":
        line = screen.root.locator(".forest li button", has_text=f" in {name} goes")
        line.click()
        step, *shown = numbers(line.inner_text())[:4]
        expected = step * table.loc[name, ["estimate", "conf_low", "conf_high"]]
        assert shown == pytest.approx(expected.tolist(), abs=0.06)
        expect(screen.root.locator(".effect h3:visible")).to_contain_text(name)
        expect(screen.root.locator(".effect figure:visible")).to_contain_text(f"value of {name}")
        expect(screen.view("stability").locator("tr.focus")).to_contain_text(name)
    screen.view("stability").get_by_role("button", name="age").click()
    expect(screen.root.locator(".forest [aria-pressed=true]")).to_contain_text("age")
    groups = screen.root.locator(".effect .group:visible > :first-child > :first-child")
    assert groups.all_text_contents() == models.effect_of("age").groups["rule"].tolist()


def test_several_classes_open_with_what_matters_over_all_of_them_whichever_is_shown(show):
    sets = mixed.models("multiclass")
    screen, table = show(sets), sets.estimates()
    overall = screen.root.locator(".over-classes")
    line, before = overall.locator("> div", has_text="job = fixed"), overall.inner_text()
    for label, cell in zip(sets, line.locator("dl > div").all(), strict=True):
        ratio, row = numbers(cell.inner_text())[0], table.loc[(label, "job: fixed")]
        assert cell.locator("dt").inner_text() == label
        assert ratio == pytest.approx(row["ratio"], rel=0.06)
        assert ("▼" in cell.inner_text()) == (row["p_adjusted"] < 0.05 and ratio < 1)
    screen.root.get_by_role("group", name="Class").get_by_text("mid").click()
    expect(screen.root.locator(".classes")).to_contain_text("is for grade = mid")
    assert overall.inner_text() == before


def test_a_title_a_focus_and_a_reference_lead_the_page_as_text(show):
    title = cases.AWKWARD_NAMES[0]
    screen = show(mixed.models(), title=title, focus="job", reference={"job": "part-time"})
    expect(screen.root.locator("h1")).to_have_text(title)
    assert screen.page.title() == title
    expect(screen.root.locator(".forest li").first).to_contain_text("rather than part-time")
    expect(screen.root.locator(".effect h3:visible")).to_contain_text("job = ")
    expect(screen.page.locator("img")).to_have_count(0)


def test_subgroups_that_may_be_chance_fold_to_one_line(show):
    X, _ = cases.table()
    screen = show(cases.fit(X, X["dose"] / 5, mu=1.5, k=2))
    expect(screen.view("summary")).to_contain_text("no subgroups beyond chance")
    expect(screen.cards).to_have_count(0)
    assert "% sure" not in screen.root.inner_text()
    screen.unfold("may be chance")
    expect(screen.cards).to_have_count(2)


def test_long_levels_that_begin_alike_are_told_apart_in_the_heatmap(show):
    X, signal = cases.table()
    levels = [f"Regional distribution centre number {j} of the north" for j in range(3)]
    X["the place at which the patient was first seen"] = levels * 50
    screen = show(cases.fit(X, signal + np.tile([0, 2, 4], 50), n_refits=0))
    screen.page.set_viewport_size({"width": 420, "height": 800})
    labels = screen.settle().view("coefficients").locator("text", has_text=": …")
    expect(labels).to_have_count(2)
    assert len(set(labels.all_text_contents())) == 2
    assert screen.flaws() == []


def test_a_click_moves_the_cursor_and_leaves_what_a_fresh_page_would_hold(show, models):
    screen = show(models)
    for x, y in (0.9, 0.9), (0.1, 0.5), (0.6, 0.1):
        screen.click("coefficients", x, y)
        matrix = screen.view("coefficients").locator("image").bounding_box()
        cursor = screen.view("coefficients").locator(".cursor").bounding_box()
        assert (cursor["x"] - matrix["x"]) / matrix["width"] == pytest.approx(x, abs=0.01)
        assert [cursor["y"], cursor["height"]] == pytest.approx(
            [matrix["y"], matrix["height"]], abs=2
        )
    # A line that was drawn for one feature, and now shows another, chooses that other.
    button = screen.view("stability").locator("tbody button").last
    button.click()
    expect(screen.view("coefficients").locator("text.focus")).to_have_text(button.inner_text())
    explorer = models.explore()
    explorer.query, explorer.feature = screen.row.inner_text(), button.inner_text()
    tables = screen.root.locator(".terms tbody, [data-view=waterfall] table")
    after_clicks = [one.inner_html() for one in tables.all()]
    show(explorer)
    for old, new in zip(after_clicks, tables.all(), strict=True):
        assert sorted(re.split("[ <>]", old)) == sorted(re.split("[ <>]", new.inner_html()))


def test_the_rows_are_listed_by_prediction_and_can_be_sorted_searched_and_chosen(show):
    models, (X, _) = mixed.models("binary"), mixed.table()
    screen, local = show(models), models.predictions["local"]
    view = screen.view("rows")
    names, shown = view.locator("tbody th button"), view.locator("tbody .predicted")
    assert names.all_text_contents() == local.nlargest(12).index.tolist()
    assert numbers(" ".join(shown.all_text_contents())) == pytest.approx(
        local.nlargest(12).tolist(), **THREE_DIGITS
    )
    view.get_by_role("button", name="Probability").click()
    assert names.all_text_contents() == local.nsmallest(12).index.tolist()
    names.nth(2).click()
    expect(screen.row).to_have_text(local.nsmallest(3).index[2])
    screen.page.keyboard.press("ArrowDown")
    expect(screen.row).to_have_text(local.nsmallest(4).index[3])
    view.get_by_placeholder("Find a row").fill("job = freelance")
    expect(view.get_by_role("status")).to_contain_text(f"of {(X['job'] == 'freelance').sum()} rows")


def test_the_reports_what_if_is_near_a_fresh_fit_and_says_how_near(show):
    models = mixed.models()
    screen, errors = show(models), []
    view = screen.view("what_if")
    for query in [f"case {i}" for i in range(10, 20)]:
        screen.find("Find a row", query)
        view.get_by_label("dose").fill("58")
        view.get_by_label("dose").press("Enter")
        expect(view.locator(".in-words")).to_contain_text("to about")
        before, after = models.what_if(query, {"dose": 58}).predictions["local"]
        shown = numbers(view.locator(".in-words").inner_text())
        assert shown[0] == pytest.approx(before, **THREE_DIGITS)
        errors.append([shown[1] - after, before - after])
    expect(view).to_contain_text("Approximate")
    error, change = np.abs(errors).mean(axis=0)
    assert error < 0.1 * change
    view.get_by_label("dose").fill("900")
    view.get_by_label("dose").press("Enter")
    expect(view).to_contain_text("dose needs a number from")


def test_joined_charts_are_saved_as_a_page_that_draws_offline(browser, models, tmp_path):
    plot = models.plot
    ((plot.importance() | plot.waterfall("patient 001")) & plot.accuracy()).save(
        path := tmp_path / "charts.html"
    )
    page, asked = browser.new_page(offline=True), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    for text in "Adds to the predicted response", "A typical row", "Teacher":
        expect(page.locator("svg").get_by_text(text, exact=True)).to_be_visible()
    page.close()
    assert not [url for url in asked if url.startswith("http")]
