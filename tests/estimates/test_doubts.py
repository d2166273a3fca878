"""Bad input to the estimates, and data that cannot answer the question."""

import numpy as np
import pandas as pd
import pytest

from ldviz import LdvizWarning
from ldviz.estimates.inference import Estimate, difference
from tests.estimates.tables import drawn, fitted, straight, table

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


@pytest.fixture(scope="module")
def models():
    return fitted(table(), straight(table()))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": "agee"}, "no column 'agee' for columns. Did you mean 'age'"),
        ({"columns": []}, "columns is empty"),
        ({"by": "armm"}, "no column 'armm' for by. Did you mean 'arm'"),
        ({"by": pd.Series(1, range(600))}, "same in every row"),
        ({"by": pd.Series(["u", "v"] * 100)}, "no value for 400 training rows"),
        ({"by": pd.Series(map(str, range(600)))}, "600 groups"),
        ({"by": ["arm", "treated"]}, "one column's name"),
        ({"reference": {"arm": "d"}}, "no level 'd'.* 'a', 'b' and 'c'"),
        ({"reference": {"age": 50}}, "'age' is a measure"),
        ({"reference": "a"}, "must map a column to one of its levels"),
        ({"confidence": 95}, "between 0 and 1"),
    ],
)
def test_a_bad_argument_is_named(models, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        models.estimates(**arguments)


def notes_and_rows(X, eta, columns, kind="continuous", by=None, **given):
    found = fitted(X, eta, kind, **given).estimates(columns, by)
    return " ".join(found.attrs["notes"]), found


def test_a_sum_of_other_columns_has_no_estimate():
    X = table()
    notes, found = notes_and_rows(X.assign(total=X["age"] + 5 * X["dose"]), straight(X), "total")
    assert "'total' is determined by 'age' and 'dose'" in notes
    assert np.isnan(found["estimate"]["total"])
    assert found.loc["total", ["conf_low", "conf_high", "p_value"]].tolist() == [-np.inf, np.inf, 1]


def test_a_near_copy_gets_a_wide_interval_and_a_note(models):
    X = table()
    near = X["age"] + np.random.default_rng(1).normal(0, 0.8, len(X))
    notes, found = notes_and_rows(X.assign(stated_age=near), straight(X), "age")
    assert "'age' is nearly determined by 'stated_age'" in notes
    assert found["std_error"]["age"] > 10 * models.estimates()["std_error"]["age"]


def test_a_level_with_no_events_has_an_open_interval():
    X = table()
    y = drawn("binary", straight(X)) & (X["arm"] != "c")
    notes, found = notes_and_rows(X, straight(X), "arm", "binary", y=y)
    assert "open on one side" in notes
    assert found["ratio_low"]["arm: c"] == 0 < found["ratio_high"]["arm: c"] < 1


def test_a_rare_flag_and_a_tiny_group_are_called_rough():
    X = table().assign(rare=np.arange(600) < 5)
    notes, found = notes_and_rows(X, straight(X), "rare")
    assert "Fewer than 10 rows inform 'rare'" in notes
    assert found["std_error"]["rare"] > 0.9 / np.sqrt(5)
    site = pd.Series(np.where(np.arange(600) < 597, "large", "tiny"), name="site")
    notes, found = notes_and_rows(X, straight(X), "age", by=site)
    assert "no estimate of 'age' where site is tiny" in notes
    assert found["estimate"].isna().tolist() == [False, True]


def test_few_clusters_are_noted_and_one_treated_cluster_gives_no_estimate():
    clinic = np.arange(600) // 100
    X = table().assign(treated=1 * (clinic == 0))
    notes, found = notes_and_rows(X, straight(X), None, cv_groups=clinic)
    assert "only 6 clusters" in notes
    assert "all in one cluster" in notes
    assert np.isnan(found["estimate"]["treated"])
    margin = found["conf_high"]["age"] - found["estimate"]["age"]
    assert margin >= 2.57 * found["std_error"]["age"]  # Student's t on five degrees


def test_imputed_values_say_nothing_of_a_slope():
    X = table(1500)
    eta, gaps = 0.1 * X["age"], X["age"] > 55
    _, found = notes_and_rows(X.assign(age=X["age"].mask(gaps)), eta, "age")
    assert found["estimate"]["age"] == pytest.approx(0.1, abs=0.015)
    assert found["unit"].tolist() == ["per unit of age", "missing against present"]


def test_every_note_is_a_warning_too():
    X = table().assign(rare=np.arange(600) < 5)
    with pytest.warns(LdvizWarning, match="Fewer than 10 rows"):
        fitted(X, straight(X)).estimates()


def test_a_difference_is_open_where_one_of_its_parts_is():
    no_events, usual = Estimate(-3.0, 1.5, 50.0, open_side=-1), Estimate(0.5, 0.2, 50.0)
    spread = np.diag([1.5, 0.2]) ** 2
    low, high = difference([no_events, usual], spread).interval(0.95)
    assert low == -np.inf < high < 0
    assert difference([usual, no_events], spread[::-1, ::-1]).interval(0.95) == (-high, np.inf)
    assert not difference([no_events, no_events], spread).is_known
