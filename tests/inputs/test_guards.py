"""Tables that would mislead in silence, and ordinary ones that must pass in peace."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesClassifier, RandomForestRegressor
from sklearn.model_selection import TimeSeriesSplit, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor

import ldviz
from ldviz.data.columns.extremes import extreme_doubt, may_have_extremes
from ldviz.data.encoding import Encoder

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
QUICK = {"n_refits": 0, "n_jobs": 1}


def notes_on(values):
    return " ".join(Encoder.fit(pd.DataFrame({"v": values})).notes)


@pytest.mark.parametrize(
    ("low", "high", "odd", "named"),
    [
        (20, 70, [-999] * 20, "is -999 in 20 rows"),
        (20, 70, [999] * 350, "is 999 in 350 rows"),
        (20, 70, [-999, -998, 9999], "is -999, -998 and 9999 in 3 rows"),
        (20, 70, [4500], "is 4500 in 1 row"),
        (1, 6, [99] * 9, "is 99 in 9 rows"),
        (0, 2, [9] * 30, "is 9 in 30 rows"),
        (1950, 2020, [0] * 12, "is 0 in 12 rows"),
        (0, 90_000, [-999] * 5, "is -999 in 5 rows, which looks like a code"),
    ],
)
def test_a_code_or_a_slip_is_named_with_its_remedy(low, high, odd, named):
    values = np.random.default_rng(0).integers(low, high, 400).astype(float)
    values[: len(odd)], values[-1] = odd, np.nan
    assert f"Caution: The column 'v' {named}" in notes_on(values)
    assert "replace it with NaN" in notes_on(values)


@pytest.mark.parametrize("seed", range(10))
def test_ordinary_skewed_columns_pass(seed):
    rng, n = np.random.default_rng(seed), 500
    columns = {
        "income": rng.lognormal(10, 1, n),
        "visits": rng.negative_binomial(1, 0.2, n),
        "pool": rng.uniform(400, 800, n) * (rng.random(n) < 0.03),
        "word": rng.uniform(0.24, 0.26, n) * (rng.random(n) < 0.5),
        "flag": rng.random(n) < 0.01,
        "percent": rng.integers(0, 100, n),
        "celsius": rng.integers(-9, 30, n),
    }
    assert Encoder.fit(pd.DataFrame(columns)).notes == ()


@pytest.mark.parametrize("seed", range(3))
def test_the_screen_of_a_whole_table_passes_on_every_column_that_is_in_doubt(seed):
    rng = np.random.default_rng(seed)
    table = rng.integers(0, rng.integers(2, 3000, 400), (60, 400)).astype(float)
    table[:2] = rng.choice([-999, -9, 1, 99, 9999, 1e6, np.nan], 400)
    is_in_doubt = np.array([extreme_doubt(values, "It") is not None for values in table.T])
    is_kept = may_have_extremes(table)
    assert is_kept[is_in_doubt].all()
    assert 100 < is_in_doubt.sum() <= is_kept.sum() < 350


def test_a_code_in_the_outcome_is_named():
    X = np.random.default_rng(0).normal(size=(60, 2))
    y = np.where(np.arange(60) < 3, -999, X[:, 0])
    with pytest.warns(ldviz.LdvizWarning, match="The outcome is -999 in 3 rows"):
        ldviz.distill(X, y, teacher=KNeighborsRegressor(), **QUICK)


def test_numbers_stored_as_categories_are_told_how_to_get_a_slope():
    ages = np.arange(300) % 30 + 20
    with pytest.warns(ldviz.LdvizWarning, match=r"'v' holds 30 .* 29 indicators .*astype\(float\)"):
        notes_on(pd.Categorical(ages))
    assert notes_on(pd.Categorical(ages % 5)) == notes_on(pd.Categorical(ages).astype(float)) == ""


def is_too_good(X, y, given):
    models = ldviz.distill(X, y, teacher="precomputed", teacher_input=given, cv=3, **QUICK)
    return any("too good to be true" in note for note in models.notes)


def test_predictions_on_the_training_rows_are_caught_and_honest_ones_are_not():
    rng = np.random.default_rng(0)
    X, hidden = rng.normal(size=(150, 3)), rng.normal(size=150)
    y = X[:, 0] ** 2 + 2 * hidden + 0.5 * rng.normal(size=150)
    forest = RandomForestRegressor(20, random_state=0)
    assert is_too_good(X, y, forest.fit(X, y).predict(X))
    assert not is_too_good(X, y, cross_val_predict(forest, X, y))
    assert not is_too_good(X, y, X[:, 0] ** 2 + 2 * hidden)  # It knows more than the table does.
    trees = ExtraTreesClassifier(20, bootstrap=True, random_state=0).fit(X, y > 1)
    assert is_too_good(X, y > 1, trees.predict_proba(X))


@pytest.fixture
def walks():
    steps = np.random.default_rng(0).normal(size=(200, 4))
    X = pd.DataFrame(steps.cumsum(0), pd.date_range("2020-01-01", periods=200), list("abcy"))
    return X, X.pop("y")


def cautions(*tables, **parameters):
    models = ldviz.distill(*tables, teacher=KNeighborsRegressor(), mu=2, **QUICK, **parameters)
    return " ".join(note for note in models.notes if note.startswith("Caution"))


def test_rows_that_resemble_their_neighbours_in_time_are_noticed(walks):
    X, y = walks
    assert "In the order of the index" in cautions(X, y)
    assert "In the order of the table" in cautions(X.to_numpy(), y.to_numpy())
    shuffled = X.assign(y=y).rename_axis("day").reset_index().sample(frac=1, random_state=0)
    said = cautions(shuffled.drop(columns="y"), shuffled["y"])
    assert "In the order of the column 'day'" in said
    assert "cv=TimeSeriesSplit()" in said


def test_dated_or_sorted_rows_that_are_independent_pass(walks):
    X, _ = walks
    y = X["a"] + np.random.default_rng(1).normal(size=200)
    assert cautions(X, y) == ""
    order = np.argsort(y.to_numpy())
    assert cautions(np.random.default_rng(2).normal(size=(200, 3)), y.to_numpy()[order]) == ""


def test_a_forward_splitter_predicts_each_later_row_from_earlier_ones(walks):
    X, y = walks
    forward = TimeSeriesSplit(4, gap=3)
    models = ldviz.distill(X, y, teacher=KNeighborsRegressor(), cv=forward, mu=2, **QUICK)
    for train, test in [*forward.split(X), (np.arange(40, 200), np.arange(40))]:
        expected = KNeighborsRegressor().fit(X.iloc[train], y.iloc[train]).predict(X.iloc[test])
        np.testing.assert_allclose(models.predictions["teacher"].iloc[test], expected)
    assert "not those next to it" in " ".join(models.notes)
    assert cautions(X[:170], y[:170], X[170:], cv=forward) == ""
