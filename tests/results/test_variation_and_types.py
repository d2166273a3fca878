"""What a user reads from locality by effects: types, modifiers, variation and bands."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LinearRegression
from sklearn.metrics import adjusted_rand_score

import ldviz
from ldviz.results.effects import band_share
from tests.summaries import in_a_notebook, printed

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(400, 4)), columns=["dose", "age", "weight", "height"])
X["ward"] = RNG.choice(["east", "north", "west"], 400)
NOISE, TEACHERS_ERROR = 0.3 * RNG.normal(size=(2, 400))


def distill(truth, **options):
    given = {"teacher": "precomputed", "teacher_input": truth + TEACHERS_ERROR}
    quick = {"locality": "effects", "n_refits": 10, "t": 1, "n_jobs": 1}
    return ldviz.distill(X, truth + NOISE, **given | quick | options)


@pytest.fixture(scope="module")
def by_ward():
    return distill(X["dose"] * X["ward"].map({"east": -2, "north": 0, "west": 2}) + 3 * X["age"])


def test_types_that_share_a_mean_are_found_and_called_distinct(by_ward):
    found = by_ward.subgroups
    assert (found.k, found.distinct) == (3, True)
    assert adjusted_rand_score(X["ward"], found.labels) == 1
    assert found.band_share < 0.6
    assert "bands" not in in_a_notebook(by_ward)


def test_the_modifier_is_the_column_that_changes_an_effect_not_the_most_important(by_ward):
    assert by_ward.modifiers.index[0] == "ward"
    assert by_ward.modifiers.tolist() == pytest.approx([1, 0, 0, 0, 0], abs=0.01)
    assert "alike in ward." in in_a_notebook(by_ward).replace("mostly ", "")


def test_the_summary_names_the_effects_that_vary(by_ward):
    table = by_ward.variation()
    assert table.index[table["varies"]].tolist() == ["dose", "ward: east", "ward: west"]
    for name in "dose", "age", "ward: west":
        assert table["p_value"][name] == by_ward.effect_of(name).p_varies
    np.testing.assert_allclose(table["sd"], by_ward.coef.std(ddof=0))
    answer, named = printed(by_ward).partition("subgroups? ")[2].split("Of the effects, ")
    named = named.partition("between rows")[0]
    assert ("dose" in named, "age" in named) == (True, False)
    assert answer.startswith("Yes, the rows fall into 3 distinct subgroups: ")
    for size, rule in by_ward.subgroups.describe()[["size", "rule"]].to_numpy():
        assert f"{size} rows, roughly those with {rule}" in answer


def test_the_test_of_variation_is_the_same_under_any_locality():
    truth = X["dose"] * X["age"] + X["weight"]
    ours, papers = (distill(truth, locality=one, n_refits=0) for one in ("effects", "prediction"))
    pd.testing.assert_series_equal(ours.variation()["p_value"], papers.variation()["p_value"])
    assert papers.variation()["varies"].sum() == 2
    assert papers.modifiers is None


def test_locality_by_features_has_modifiers_too():
    shares = distill(3 * X["age"] ** 2 + X["dose"], locality="features", n_refits=0).modifiers
    assert shares.index[:2].tolist() == ["age", "dose"]
    assert shares.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "truth",
    [X["dose"] * X["age"], np.sin(2 * X["dose"]), 2 * X["dose"] * np.tanh(X["age"])],
    ids=["product", "wave", "swing"],
)
def test_a_continuum_is_not_called_distinct(truth):
    assert not distill(truth).subgroups.distinct


def test_where_no_effect_varies_there_are_no_subgroups():
    models = distill(X["dose"] - X["age"], mu=2)
    assert models.subgroups is None
    assert not models.modifiers.any()
    assert "no subgroups beyond chance" in printed(models)


def test_a_reverted_set_says_if_its_teacher_missed_effects_that_vary():
    options = {"teacher": LinearRegression(), "teacher_input": None}
    missed = distill(X["dose"] * X["age"], **options)
    assert missed.reverted
    assert "yet the effect of 'dose' and 'age' varies" in in_a_notebook(missed)
    assert "yet" not in in_a_notebook(distill(X["dose"], **options))


def test_distinct_subgroups_that_are_bands_say_so_at_the_top(by_ward):
    is_east = X["ward"] == "east"
    models = distill(X["dose"] * np.where(is_east, 2, -1) + 12 * is_east, locality="prediction")
    assert "distinct subgroups" in printed(models)
    assert "largely follow how high the prediction is" in printed(models)
    assert "largely follow" not in printed(by_ward)


def test_subgroups_that_are_bands_of_the_prediction_are_called_so():
    models = distill(np.exp(X["dose"] / 2 + X["age"] / 2) * 3, locality="prediction")
    assert models.subgroups.band_share > 0.9
    assert "only bands of the prediction" in in_a_notebook(models)
    assert 'locality="effects"' in in_a_notebook(models)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 6), st.integers(1, 3)), min_size=1, max_size=12))
def test_the_band_share_is_the_best_of_all_cuts(rows):
    teacher, labels = np.array(rows).T
    order = np.array(sorted(set(labels), key=lambda one: (np.median(teacher[labels == one]), one)))
    every = combinations_with_replacement(np.arange(-0.5, 7), len(order) - 1)
    best = max((order[np.searchsorted(cuts, teacher)] == labels).mean() for cuts in every)
    assert band_share(1.0 * teacher, labels) == pytest.approx(best)
