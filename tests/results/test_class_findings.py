"""The summary of several classes, on a table whose truth is known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

from ldviz.results.class_findings import SharedFinding, caveats
from ldviz.results.findings import findings_of
from ldviz.results.framing import Framing
from ldviz.results.splits import Interval
from tests import mixed
from tests.summaries import printed
from tests.views.screen import numbers

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


@pytest.fixture(scope="module")
def sets():
    """``size`` parts the two common classes; ``heat`` moves a rare one, by a larger ratio."""
    rng, n = np.random.default_rng(3), 1200
    X = pd.DataFrame(rng.normal(size=(n, 3)), columns=["heat", "size", "noise"])
    X["site"] = rng.choice(["open", "shut"], n, p=[0.8, 0.2])
    shut = -30.0 * (X["site"] == "shut")
    eta = np.column_stack([0 * shut, 1.5 * X["size"] + shut, 2 * X["heat"] - 4 + shut])
    chances = softmax(eta, axis=1)
    codes = (chances.cumsum(axis=1) < rng.random((n, 1))).sum(axis=1)
    y = pd.Series(np.array(["a", "b", "rare"])[codes], name="kind")
    return mixed.fit(X, y, teacher="precomputed", teacher_input=chances, n_refits=0, lam=0.01)


def sentences(sets, **framing):
    sections = sets._results.summary(Framing(**framing)).sections
    return {lead: ["".join(parts) for parts in own] for lead, own in sections}


def test_one_list_ranks_the_columns_over_all_classes_and_gives_each_class_its_size(sets):
    (found,) = sentences(sets).values()
    size, heat = (text for text in found if not text.startswith("site"))
    assert size.startswith(
        "A rise of 1 in size goes with higher odds of class b, and lower odds of a"
    )
    assert heat.startswith("A rise of 1 in heat goes with higher odds of class rare")
    for text, label, column in (size, "a", "size"), (size, "b", "size"), (heat, "rare", "heat"):
        said = re.search(rf"[\d.]+ times( the odds)? for {label} \(.*?\)", text)[0]
        expected = sets[label].estimates().loc[column, ["ratio", "ratio_low", "ratio_high"]]
        assert numbers(said) == pytest.approx(expected.tolist(), rel=0.05)
    assert printed(sets).count("Are there subgroups?") == 1


def test_a_focus_leads_with_every_class_though_none_is_clear(sets):
    lead, (focus,) = next(iter(sentences(sets, focus="noise").items()))
    assert lead == "The effect of noise"
    assert "shows no clear difference in any class" in focus
    assert re.findall(r"for (\w+) \(", focus) == ["a", "b", "rare"]


def test_a_finding_says_for_which_class_it_reverses_in_some_rows(sets):
    part = sets["b"]._result
    one = next(one for one in findings_of(part) if one.question.name == "size")
    for end, said in (-0.1, " For b, it is the reverse in some rows."), (0.1, ""):
        groups = (("heat > 0", Interval(2, 1, 3)), ("heat ≤ 0", Interval(-1, -2, end)))
        assert caveats(SharedFinding({part: replace(one, groups=groups, reverses=None)})) == said


def test_a_level_that_rules_classes_out_is_noted_once_and_names_them(sets):
    count = (sets["a"].feature_values["site: shut"] > 0).sum()
    rows = f"of the {count} rows with 'site: shut' has kind ="
    assert [note.partition(". ")[0] for note in sets.notes if rows in note] == [
        f"Every one {rows} a",
        f"None {rows} b or rare",
    ]
