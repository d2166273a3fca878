"""The report of several classes, of counts, and of rows that entered late."""

import pytest

from tests import mixed
from tests.views.screen import THREE_DIGITS, expect, numbers

pytestmark = pytest.mark.browser


def switch_to(screen, label):
    button = screen.root.get_by_role("group", name="Class").get_by_text(label, exact=True)
    button.click()
    expect(button).to_have_attribute("aria-pressed", "true")
    expect(button).to_be_focused()
    return screen.settle()


def test_the_switch_shows_each_classs_model_of_the_same_row(show):
    sets = mixed.models("multiclass")
    screen = show(sets)
    screen.find("Find a row", "case 7")
    for label in "mid", "low", "high":
        expect(switch_to(screen, label).row).to_have_text("case 7")
        shown = numbers(screen.terms("coefficient")["dose"])[0]
        assert shown == pytest.approx(sets[label].coef.loc["case 7", "dose"], **THREE_DIGITS)
        expect(screen.page.locator("#downloads button")).to_have_count(4)
    assert screen.flaws() == []


def test_a_label_stays_text_and_the_switch_works_without_the_data(show):
    (X, y), label = mixed.table("multiclass"), "</script><img src=x onerror=alert(1)>"
    sets = mixed.fit(X, y.replace("mid", label), teacher="xgboost", n_refits=0, lam=0.05)
    assert "<img" not in sets._repr_html_()
    screen = switch_to(show(sets, include_data=False), "low")
    expect(switch_to(screen, label).root.locator(".classes")).to_contain_text(
        f"is for grade = {label}"
    )
    assert "case 7" not in screen.page.content()


def test_a_count_is_shown_with_its_exposure(show):
    screen = show(mixed.models("count"))
    expect(screen.view("waterfall")).to_contain_text("in an exposure of")
    assert screen.flaws() == []


def test_those_at_risk_are_counted_from_their_entry(show):
    X, y = mixed.table("survival")
    y["entry"] = y["time"].where(X["owner"], 0) / 2
    models = mixed.fit(X, y, lam=0.05)
    screen = show(models)
    screen.find("Find a row", X.index[X["owner"]][0])
    expect(screen.view("waterfall")).to_contain_text("entered at")
    first = ((models.subgroups.labels == 1) & ~X["owner"]).sum()
    expect(screen.view("survival").get_by_text(str(first), exact=True).first).to_be_visible()
