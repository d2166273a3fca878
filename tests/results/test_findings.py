"""The findings that open a summary, rather than tables whose truth is known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldviz.estimates.variation import Evidence
from ldviz.results import statements
from ldviz.results.findings import findings_of
from ldviz.results.framing import Framing
from ldviz.results.splits import ColumnSplit, GroupEffect, Interval
from ldviz.results.summary import summary_of
from tests import mixed
from tests.summaries import in_a_notebook, printed
from tests.views import cases
from tests.views.screen import WORDS_OF_THE_METHOD, numbers

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


def fit(X, signal, seed=0, **settings):
    y = (signal + np.random.default_rng(seed + 100).normal(size=len(X))).rename("score")
    return cases.fit(X, signal, y=y, n_refits=0, **settings), y


def people(n=400, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "age": rng.normal(50, 10, n).round(),
            "arm": rng.choice(["placebo", "low", "high"], n, p=[0.3, 0.3, 0.4]),
            "smoker": 1.0 * (rng.random(n) < 0.4),
            "shoe": rng.normal(size=n),
        }
    )


def findings(models, **framing):
    sections = summary_of(models._result, Framing(**framing)).sections
    return ["".join(parts) for _, sentences in sections for parts in sentences]


def test_it_opens_with_the_mean_and_then_what_least_squares_finds_in_order_of_size():
    X = people()
    models, y = fit(X, 0.2 * X["age"] - 1.5 * X["smoker"])
    assert printed(models).startswith(
        f"What goes with score Over these 400 rows the mean of score is {y.mean():.3g}."
    )
    age, smoker = findings(models)
    assert age.startswith("A rise of 10 in age goes with")
    assert smoker.startswith("smoker = 1, rather than 0, goes with")
    assert ("higher score" in age, "lower score" in smoker) == (True, True)
    slopes = np.linalg.lstsq(X[["age", "smoker"]].assign(one=1), y, rcond=None)[0]
    assert numbers(age)[1] == pytest.approx(10 * slopes[0], abs=0.05)
    assert numbers(smoker)[2] == pytest.approx(-slopes[1], abs=0.05)
    assert numbers(age)[2] < 2 < numbers(age)[3]


def test_noise_has_a_finding_about_as_rarely_as_the_level_allows():
    texts = [printed(fit(X := people(120, s), X["age"] / 1e6, s, lam=0.1)[0]) for s in range(10)]
    assert sum("No column has a link to it" in text for text in texts) >= 8


@pytest.mark.parametrize("kind", ["continuous", "binary", "count", "survival", "multiclass"])
def test_only_the_last_line_speaks_of_the_method(kind):
    found, _, rest = repr(mixed.models(kind)).partition("\nNotes\n")
    assert "goes with" in found.partition("\n")[2]
    assert not re.findall(WORDS_OF_THE_METHOD, found)
    assert rest.splitlines()[-1].startswith("Method: ")


def test_a_rate_is_that_of_the_data_and_counts_the_weights():
    X, y = mixed.table("binary")
    assert f"{y.mean():.0%} of these 160 rows have repaid = True." in repr(mixed.models("binary"))
    weights = 1 + 3 * y
    models = mixed.fit(X, y, sample_weight=weights, teacher="xgboost", n_refits=0, lam=0.05)
    assert f"{np.average(y, weights=weights):.0%} of these 160 rows, by their" in repr(models)


def test_the_event_is_named_as_its_column_was():
    X, y = mixed.table("survival")
    named = np.rec.fromarrays([y["event"].astype(bool), y["time"]], names=["died", "days"])
    models = mixed.fit(X, named, teacher="xgboost", n_refits=0, lam=0.05)
    share = f"{y['event'].mean():.0%} of these 160 rows had the event"
    assert f"{share} (died = True) during" in printed(models)
    assert f"{share} during" in printed(mixed.models("survival"))


def test_a_focus_leads_whatever_its_effect_and_against_the_chosen_level():
    X = people()
    models, _ = fit(X, 0.2 * X["age"] + 0.8 * (X["arm"] == "high"))
    high, low, varying, age = findings(models, focus="arm", reference=(("arm", "placebo"),))
    assert high.startswith("arm = high, rather than placebo, goes with")
    assert numbers(high)[1] < 0.8 < numbers(high)[2]
    assert low.startswith("arm = low, rather than placebo, shows no clear difference")
    assert varying == "No group of rows is found in which arm works differently."
    assert "A rise of 10 in age" in age


def test_a_focus_that_works_only_for_some_says_for_whom():
    X = people(600)
    models, _ = fit(X, 0.1 * X["age"] + 2 * X["smoker"] * (X["age"] > 50))
    varying = findings(models, focus="smoker")[1]
    found = re.search(r"differs from row to row: ([\d.]+) higher .*? where age > (\d+)", varying)
    assert [float(found[1]), float(found[2])] == pytest.approx([2, 50], rel=0.15)


@pytest.mark.parametrize("blur", [0.01, 0.2], ids=["nearly the same", "correlated"])
def test_columns_that_cannot_be_told_apart_are_one_finding_of_their_joint_size(blur):
    X = people(300)
    X["foot"] = X["shoe"] + blur * np.random.default_rng(1).normal(size=len(X))
    models, _ = fit(X, 0.25 * (X["shoe"] + X["foot"]))
    (found,) = findings(models)
    assert re.fullmatch(
        r"A rise of 1 in (shoe|foot) .* Not held fixed: (foot|shoe), which .*", found
    )
    assert numbers(found)[2] < 0.5 < numbers(found)[3]


def test_a_bend_is_not_called_a_difference_between_kinds_of_row():
    X = people(600)
    models, _ = fit(X, 0.3 * np.minimum(X["age"], 50))
    assert "The trend is steepest where age ≤" in findings(models)[0]
    assert "between rows" not in printed(models)


def test_a_plain_gap_between_the_groups_of_a_main_column_counts_though_the_search_misses_it(
    monkeypatch,
):
    monkeypatch.setattr(Evidence, "p_value", 1.0)
    X = people(600)
    models, _ = fit(X, 0.1 * X["age"] * (1 + 2 * X["smoker"]) - 8 * X["smoker"])
    age = next(one for one in findings_of(models._result) if one.question.name == "age")
    assert "most of all where smoker = 1" in "".join(statements.sentence(models._result, age))
    assert statements.variation(age) == "Its effect clearly differs by smoker."
    assert re.search(r"Only for [^.]*age[^.]* between rows", printed(models))


@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(0.1, 2)), min_size=2, max_size=4))
def test_no_sign_of_variation_is_never_said_above_intervals_that_do_not_overlap(drawn):
    sizes = [Interval(middle, middle - margin, middle + margin) for middle, margin in drawn]
    split = ColumnSplit("site", [GroupEffect("a", "site = a", 9, size) for size in sizes], 0.5)
    found = findings_of(cases.models("plain")._result).leading[0]
    plain = replace(found, varies=False, is_bend=False, splits=(), differs_by=())
    do_overlap = all(a.low <= b.high for a in sizes for b in sizes)
    for said in (
        statements.variation(replace(plain, splits=(split,))),
        statements.variation(plain, sizes),
    ):
        assert said.startswith("No clear sign" if do_overlap else "Its effect seems to differ")


def test_groups_of_a_column_whose_name_is_zero_are_named_by_their_ranges():
    X = pd.DataFrame(np.random.default_rng(2).normal(size=(300, 2)))
    (split,) = findings_of(fit(X, 2 * X[0] + X[1])[0]._result).leading[1].splits
    assert [group.rule[:3] for group in split.groups] == ["0 ≤", "0 >", "0 >", "0 >"]


def test_a_trend_that_turns_says_from_where():
    X = people(1500)
    models, _ = fit(X, -0.02 * (X["age"] - 60) ** 2)
    turn = re.search(r"and reverses above about (\d+)", findings(models)[0])
    assert float(turn[1]) == pytest.approx(60, abs=3)


def test_one_level_that_is_a_copy_does_not_make_its_whole_column_one():
    X = people()
    X["plan"] = np.where(X["arm"] == "placebo", "none", np.where(X.index % 2, "a", "b"))
    assert "told apart" not in printed(fit(X, 0.2 * X["age"] + (X["arm"] == "high"))[0])


def test_a_column_whose_effect_changes_sign_is_named_though_it_is_no_finding():
    X = people(600)
    models, _ = fit(X, 0.2 * X["age"] + np.abs(X["shoe"] - X["shoe"].median()))
    assert len(findings(models)) == 1
    said = re.search(r"shoe has no clear average effect, but a rise goes (.*?)\. ", printed(models))
    sides = re.findall(r"(higher|lower) score where shoe (.)", said[1])
    assert sorted(sides) == [("higher", ">"), ("lower", "≤")]


def test_a_long_tail_does_not_make_the_step_one_that_few_rows_could_take():
    X = people().assign(shoe=np.random.default_rng(5).lognormal(0, 2, 400))
    (step, *_) = numbers(findings(fit(X, X["shoe"])[0])[0])
    assert 2 <= step <= 5 < X["shoe"].std() / 4


def test_notes_that_would_dwarf_the_findings_are_counted_in_print_and_whole_in_a_notebook():
    X = people()
    X = X.assign(**{f"a copy of the age, number {j}": X["age"] for j in range(3)})
    for j in range(5):
        X[f"a column with two rare levels, number {j}"] = [
            "rare",
            "odd",
            *np.roll(X["arm"], j + 1)[2:],
        ]
    models, _ = fit(X, 0.2 * X["age"])
    assert f"See models.notes for {len(models.notes)} notes" in printed(models)
    assert all(note in in_a_notebook(models) for note in models.notes)


def test_one_model_for_all_is_a_finding_and_no_failure():
    X = people()
    text = printed(fit(X, 0.2 * X["age"], mu=1)[0])
    assert "A rise of 10 in age goes with" in text
    assert "One model suits all rows: there are no subgroups." in text


def test_a_what_if_prints_the_change_both_predictions_and_their_difference():
    both = mixed.models("binary").what_if("case 9", {"dose": 58})
    title, opening = repr(both).split("\n", 1)
    assert title.startswith("What if dose were 58 (it is ")
    before, after = both.predictions["local"]
    assert numbers(opening)[:3] == pytest.approx([before, after, after - before], rel=6e-3)
    assert "goes with" not in in_a_notebook(both)


def test_ordered_classes_are_read_in_their_order_and_listed_as_before():
    X, y = mixed.table("multiclass")
    ordered = y.astype(pd.CategoricalDtype(["low", "mid", "high"], ordered=True))
    sets = mixed.fit(X, ordered, teacher="xgboost", n_refits=0, lam=0.05)
    assert re.search(r"have grade = low, \d+% mid and \d+% high", printed(sets))
    assert sets.explore(["stability"]).shown_class == "low"
    assert list(sets) == ["high", "low", "mid"]


@given(st.floats(-1e6, 1e6), st.floats(1e-5, 1e5))
def test_figures_are_plain_decimals_that_are_close_for_their_interval(estimate, margin):
    size = Interval(estimate, estimate - margin, estimate + margin)
    text = " ".join(statements.figures(cases.models("plain")._result, size))
    assert "e" not in text
    assert numbers(text) == pytest.approx(size, abs=margin / 5 + abs(estimate) / 1e4)


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"focus": "doze"}, ValueError, "focus must be one of the columns.*Did you mean 'dose'"),
        ({"focus": ["dose"]}, TypeError, "focus must be the name of one column"),
        ({"title": 3}, TypeError, "title must be text"),
        ({"reference": "fixed"}, TypeError, "reference must be a dict"),
        ({"reference": {"job": "fired"}}, ValueError, "'job' has no level 'fired'"),
    ],
)
def test_a_wrong_title_focus_or_reference_is_named(given, error, words, tmp_path):
    with pytest.raises(error, match=words):
        mixed.models().to_html(tmp_path / "report.html", **given)
    assert not list(tmp_path.iterdir())
