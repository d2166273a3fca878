"""The report, opened as a file with the network off."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.reference import simulate
from tests.views import cases
from tests.views.screen import THREE_DIGITS, expect, numbers

pytestmark = pytest.mark.browser


def heatmap_order(models):
    table = models.predictions.assign(subgroup=models.subgroups.labels)
    return table.sort_values(["subgroup", "local"]).index


def download(screen, name):
    with screen.page.expect_download() as started:
        screen.page.locator("#downloads").get_by_role("button", name=name).click()
    return pd.read_csv(io.BytesIO(started.value.path().read_bytes()), index_col=0)


def column(screen, name):
    return {feature: numbers(text)[0] for feature, text in screen.terms(name).items()}


@pytest.mark.parametrize("case", cases.NAMES)
def test_every_kind_of_result_draws_with_nothing_clipped_or_overlapping(show, case):
    screen = show(cases.models(case))
    assert screen.flaws() == []
    screen.page.set_viewport_size({"width": 700, "height": 1000})
    assert screen.settle().flaws() == []
    for tab in screen.root.get_by_role("tab", selected=False).all_text_contents():
        assert screen.tab(tab).flaws() == []
    for word in ("NaN", "undefined", "null", "Infinity"):
        assert word not in screen.root.text_content()


def test_a_click_on_the_heatmap_shows_the_numbers_of_that_row(show, models):
    screen, label = show(models), heatmap_order(models)[120]
    screen.click("coefficients", 120.5 / len(models), 0.1)
    table = models.stability_table(label)

    expect(screen.row).to_have_text(label)
    assert column(screen, "value") == pytest.approx(table["value"].to_dict(), rel=5e-4)
    assert column(screen, "coefficient") == pytest.approx(
        dict(table["coefficient"]), **THREE_DIGITS
    )
    assert column(screen, "share") == pytest.approx((100 * table["frequency"]).to_dict())
    for feature, text in screen.terms("range").items():
        ends = table.loc[feature, ["q05", "q95"]].tolist()
        assert numbers(text) == pytest.approx(ends, abs=5.1e-3 * np.abs(ends).max())
    predicted = models.predictions.loc[label, ["local", "teacher", "global"]]
    figures = numbers(" ".join(screen.root.locator(".row-heading dd").all_text_contents()))
    assert figures == pytest.approx(predicted.tolist(), **THREE_DIGITS)

    screen.press("Own units")
    own = models.coef_original.loc[label].to_dict()
    assert column(screen, "coefficient") == pytest.approx(own, **THREE_DIGITS)


def test_the_heatmap_paints_each_coefficient_and_fades_the_unstable(show, models):
    screen, order = show(models), heatmap_order(models)
    features = models.coef.abs().mean().sort_values(ascending=False).index
    coef = models.coef.loc[order, features].to_numpy().T
    pixels = screen.pixels("coefficients")
    size = np.sqrt(np.minimum(np.abs(coef) / np.quantile(np.abs(coef), 0.99), 1))
    assert pixels[..., 3] / 255 == pytest.approx(size, abs=0.065)
    assert np.array_equal(pixels[..., 3] == 0, coef == 0)
    assert np.array_equal(pixels[..., 0] > pixels[..., 2], coef > 0)
    tooltip = screen.hover("coefficients", 10.5 / len(models), 0.1)
    assert numbers(tooltip.locator("dd").nth(4).inner_text()) == pytest.approx(
        [coef[0, 10]], **THREE_DIGITS
    )

    screen.root.get_by_label("Fade unstable").check()
    faded = screen.settle().pixels("coefficients")[..., 3] < pixels[..., 3]
    unstable = models.selection_frequency.loc[order, features].to_numpy().T <= 0.9
    assert faded.any()
    assert np.array_equal(faded, unstable & (coef != 0))

    screen.press("Subgroup means")
    tooltip = screen.hover("coefficients", 0.75, 0.1)
    mean = models.subgroups.coef.loc[2, features[0]]
    assert numbers(tooltip.locator("dd").nth(3).inner_text()) == pytest.approx(
        [mean], **THREE_DIGITS
    )


@pytest.mark.parametrize("case", ["plain", "hdbscan"])
def test_the_cooccurrence_matrix_equals_the_table(show, case):
    models = cases.models(case)
    order = models._result.grouping.order
    expected = models.subgroups.cooccurrence.to_numpy()[np.ix_(order, order)]
    assert show(models).pixels("cooccurrence")[..., 3] / 255 == pytest.approx(expected, abs=0.003)


def test_brushes_and_subgroups_select_rows_and_escape_clears_them(show, models):
    screen, m = show(models), len(models)
    size = (models.subgroups.labels == 1).sum()
    screen.drag("cooccurrence", (0.5 / m, 0.5 / m), ((size - 0.5) / m, (size - 0.5) / m))
    expect(screen.status).to_contain_text(f"{size} rows selected")
    expect(screen.cards.first.get_by_role("button")).to_have_attribute("aria-pressed", "true")

    screen.drag("coefficients", (10.5 / m, 0.3), (29.5 / m, 0.6))
    mean = models.predictions.loc[heatmap_order(models)[10:30], "local"].mean()
    assert numbers(screen.status.inner_text())[:2] == pytest.approx([20, mean], **THREE_DIGITS)

    screen.cards.nth(1).click()
    expect(screen.status).to_contain_text(f"{m - size} rows selected")
    screen.tab("One feature").drag("feature", (0.01, 0.01), (0.99, 0.99), area="svg")
    expect(screen.status).to_contain_text(f"{m} rows selected")
    screen.view("cooccurrence").locator(".chart").press("Escape")
    expect(screen.status).not_to_contain_text("selected")


def test_a_click_on_another_k_regroups_every_view(show, models):
    screen, regrouped = show(models), models.cluster(k=4)
    before = screen.pixels("cooccurrence")
    screen.choose_k(4)

    described = regrouped.subgroups.describe()
    expect(screen.cards).to_have_count(4)
    for card, (_, row) in zip(screen.cards.all(), described.iterrows(), strict=True):
        expect(card.get_by_role("button")).to_contain_text(f"{row['size']} row")
        expect(card).to_contain_text(row["rule"], ignore_case=True)
        means = numbers(" ".join(card.locator("dd").all_text_contents()))
        assert means[:2] == pytest.approx(
            [row["mean_prediction"], row["mean_outcome"]], **THREE_DIGITS
        )
        assert means[2] == pytest.approx(100 * row["confidence"], abs=0.51)
    expect(screen.root.locator(".differences")).to_contain_text("4 subgroups")
    expect(screen.tab("One feature").view("feature").locator(".role-legend-label")).to_have_count(4)
    screen.tab("Heatmap")
    assert not np.array_equal(screen.pixels("cooccurrence"), before)
    screen.click("coefficients", 1 - 0.5 / len(models), 0.1)
    expect(screen.row).to_have_text(heatmap_order(regrouped)[-1])
    expect(screen.view("stability")).to_contain_text("Subgroup 4")
    assert download(screen, "Rows")["subgroup"].tolist() == regrouped.subgroups.labels.tolist()


def test_the_table_sorts_finds_rows_and_follows_the_threshold(show, models):
    screen = show(models)
    screen.find("Find a row", "ENT 042")
    expect(screen.row).to_have_text("patient 042")
    screen.view("stability").get_by_role("button", name="Feature").click()
    assert list(screen.terms("value")) == sorted(models.coef.columns)
    for threshold in (0.3, 0.8, 1):
        screen.root.get_by_role("slider").fill(str(threshold))
        marked = {name: "unstable" not in text for name, text in screen.terms("share").items()}
        assert marked == models.stability_table("patient 042", threshold)["stable"].to_dict()
    screen.find("Find a row", "nobody")
    expect(screen.view("rows")).to_contain_text("No match")


def test_the_keyboard_moves_selects_and_regroups(show, models):
    screen, order = show(models), heatmap_order(models)
    start, heatmap = (
        order.get_loc(screen.row.inner_text()),
        screen.view("coefficients").locator(".chart"),
    )
    heatmap.press("ArrowLeft")
    expect(screen.row).to_have_text(order[start - 1])
    heatmap.press("Shift+ArrowLeft")
    expect(screen.status).to_contain_text("2 rows selected")
    screen.view("silhouette").locator(".chart").press("ArrowRight")
    expect(screen.cards).to_have_count(3)


def test_the_neighbours_are_the_heaviest_training_rows(show):
    models = cases.models("own distance")
    screen = show(models)
    heaviest = models.weights(screen.row.inner_text()).nlargest(3)
    names = (
        screen.tab("Neighbours")
        .view("neighbours")
        .locator("p")
        .last.locator(".name")
        .all_text_contents()
    )
    assert names == heaviest.index.tolist()


def test_only_a_model_that_rests_on_few_rows_gets_a_warning(show):
    models = cases.models("own distance")
    screen, warning = show(models), "rests on only about"
    screen.find("Find a row", models.n_eff.idxmin())
    expect(screen.view("stability")).to_contain_text(f"{warning} {models.n_eff.min():.0f} training")
    screen.find("Find a row", models.n_eff.idxmax())
    expect(screen.view("stability")).not_to_contain_text(warning)


def test_the_table_leads_with_what_is_supported(show, models):
    screen = show(models)
    marked = {name: text == "yes" for name, text in screen.terms("support").items()}
    assert marked == models.supported.loc[screen.row.inner_text()].to_dict()
    assert list(marked.values()) == sorted(marked.values(), reverse=True)


@pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
def test_doubts_come_first_and_the_caption_of_t_is_true(show):
    case = simulate(3, n=200, m=30)
    case.X[:9, 2] = -999
    screen = show(case.distill().randomize(5, tolerance=100))
    expect(screen.view("summary").locator("> *").first).to_contain_text("'x2' is -999 in 9 rows")
    expect(screen.unfold().view("scale")).to_contain_text(
        "t = 10 (ringed): the strongest noise tried"
    )


def test_downloads_equal_the_python_tables(show, models):
    screen = show(models)
    close = {"check_names": False, "check_dtype": False, "rtol": 1e-5}
    pd.testing.assert_frame_equal(download(screen, "Coefficients"), models.coef, **close)
    stability = download(screen, "Stability").set_index("feature", append=True)
    pd.testing.assert_frame_equal(
        stability, models.stability_table().drop(columns=["q50", "informative_rows"]), **close
    )
    pd.testing.assert_frame_equal(
        download(screen, "Subgroups"), models.subgroups.describe(), **close
    )


def test_awkward_names_show_as_typed_and_download_as_text(show):
    models = cases.models("awkward")
    screen = show(models)
    assert sorted(screen.terms("value")) == sorted(cases.AWKWARD_NAMES)
    for name in cases.AWKWARD_NAMES[1:]:
        expect(
            screen.view("coefficients").locator("svg").get_by_text(name, exact=True)
        ).to_have_count(1)
    screen.tab("One feature").choose("Across", "prediction")
    expect(screen.view("feature").locator("svg")).to_contain_text('Predicted <b>"y"</b> \\')
    screen.tab("Heatmap")
    for label in models.coef.index[:4]:
        screen.find("Find a row", label)
        expect(screen.row).to_have_text(label)
    expect(screen.hover("coefficients", 0.5 / 60, 0.1)).to_contain_text(heatmap_order(models)[0])
    expect(screen.page.locator("img")).to_have_count(0)

    table = download(screen, "Coefficients")
    assert table.columns.tolist() == [*cases.AWKWARD_NAMES[:3], "'=1+1"]
    assert table.index[3] == "'=1+1 3"
    assert table.to_numpy() == pytest.approx(models.coef.to_numpy(), rel=1e-5)


@pytest.mark.parametrize(
    ("case", "ratio"), [("binary", "Odds ratio"), ("survival", "Hazard ratio")]
)
def test_other_outcomes_show_their_ratios(show, case, ratio):
    models = cases.models(case)
    screen = show(models)
    expected = np.exp(models.coef.loc[screen.row.inner_text()]).to_dict()
    expect(screen.view("stability").locator("thead")).to_contain_text(ratio)
    assert column(screen, "ratio") == pytest.approx(expected, **THREE_DIGITS)


def test_each_subgroup_has_a_survival_curve_for_any_k(show):
    screen = show(cases.models("survival")).unfold("may be chance")
    expect(screen.view("survival").locator(".mark-line path")).to_have_count(2)
    screen.choose_k(3)
    expect(screen.view("survival").locator(".mark-line path")).to_have_count(3)


def test_a_reverted_set_shows_its_one_model_in_full_and_explains_the_missing_views(show):
    screen = show(models := cases.models("reverted"))
    expect(screen.view("summary")).to_contain_text("no subgroups")
    assert column(screen, "coefficient") == pytest.approx(dict(models.global_coef), **THREE_DIGITS)
    expect(screen.view("coefficients")).to_have_count(0)
    expect(screen.unfold().root.locator(".absent")).to_contain_text(
        "Every row has the one global model"
    )


def test_of_many_features_any_can_be_found_and_the_terms_still_add_up(show):
    models = cases.models("many features")
    screen = show(models)
    unused = models.coef.std().idxmin()
    screen.find("Find a feature", unused)
    expect(
        screen.view("coefficients").locator("svg").get_by_text(unused, exact=True)
    ).to_have_count(1)
    *steps, total = screen.steps("waterfall").values()
    assert sum(steps) == pytest.approx(total, abs=0.03)


def test_a_large_set_says_what_part_is_shown(show):
    screen = show(cases.models("many rows"))
    expect(screen.root).to_contain_text("a random sample of 5,000 of the 5,200 rows")
    label, models = screen.row.inner_text(), cases.models("many rows")
    shown = column(screen, "coefficient")  # A matrix this large is sent column by column.
    assert shown == pytest.approx(models.coef.loc[label, list(shown)].to_dict(), **THREE_DIGITS)


def test_an_explorer_is_exported_as_it_stands(show, models):
    explorer = models.explore(views=["stability", "subgroups"])
    explorer.query, explorer.k, explorer.threshold = "patient 009", 3, 0.5
    explorer.selection = ["patient 001"]
    screen = show(explorer)
    expect(screen.row).to_have_text("patient 009")
    expect(screen.cards).to_have_count(3)
    expect(screen.status).to_contain_text("1 row selected")
    expect(screen.view("stability")).to_contain_text("over 50%")
    expect(screen.root.locator("[data-view]")).to_have_count(2)


def test_without_data_the_views_still_work(show, models):
    screen = show(models, include_data=False)
    screen.choose_k(3)
    screen.find("Find a row", "row 1")
    lowest = models.coef.loc[models.predictions["local"].idxmin()].to_dict()
    assert column(screen, "coefficient") == pytest.approx(lowest, **THREE_DIGITS)
    assert download(screen, "Rows").columns.tolist() == ["n_eff", "subgroup", "confidence"]
    assert "value" not in download(screen, "Stability")
    assert screen.flaws() == []


def test_the_report_is_dark_on_a_dark_screen_and_light_on_paper(show, models):
    screen = show(models)
    screen.page.emulate_media(color_scheme="dark")
    expect(screen.root).to_have_class("ldviz dark")
    ink = "element => getComputedStyle(element).fill"
    label = screen.view("coefficients").locator("svg").get_by_text("dose")
    assert min(numbers(label.evaluate(ink))) > 150
    screen.page.emulate_media(media="print")
    assert max(numbers(label.evaluate(ink))) < 130
