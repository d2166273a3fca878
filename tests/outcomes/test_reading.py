import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.exceptions import DataConversionWarning
from sklearn.preprocessing import LabelEncoder

from ldviz.outcomes.kinds.binary import Binary
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.outcomes.kinds.survival import Survival
from ldviz.outcomes.registry import detect_type, outcome_type

pytestmark = pytest.mark.filterwarnings("error")


def read(y, kind=None):
    return (outcome_type(kind) if kind else detect_type(y)).read_training(
        y, n_rows=len(y), index=None
    )


def follow_up(time, event):
    return pd.DataFrame({"time": time, "event": event})


@pytest.mark.parametrize(
    "y",
    [
        [1, 2.5, 4],
        np.array([1, 2.5, 4], dtype=object),
        ["1", " 2.5", "4"],
        pd.array([1, 2.5, 4], dtype="Float64"),
    ],
)
def test_numbers_are_a_continuous_outcome_however_they_are_stored(y):
    outcome, values = read(y)
    assert outcome == Continuous("y")
    assert values.dtype == np.float64
    assert values.tolist() == [1, 2.5, 4]


@pytest.mark.parametrize(
    ("y", "classes"),
    [
        ([1, 0, 1], (0, 1)),
        (np.array([1, -1, 1]), (-1, 1)),
        (np.array([True, False, True]), (False, True)),
        (pd.array([True, False, True], dtype="boolean"), (False, True)),
        (np.array(["yes", "no", " yes"]), ("no", "yes")),
        (pd.Categorical(["well", "ill", "well"], ["well", "unused", "ill"]), ("ill", "well")),
        (["1", "0", "1"], ("0", "1")),
        (["1", "0", "1.0"], (0.0, 1.0)),
    ],
)
def test_two_values_are_binary_and_the_later_is_positive(y, classes):
    outcome, values = read(y)
    assert (outcome.kind, repr(outcome.classes)) == ("binary", repr(classes))
    assert values.tolist() == [1, 0, 1]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.lists(st.integers(-99, 99), min_size=2, max_size=2, unique=True)
    | st.lists(st.text("abXY1é", min_size=1, max_size=3), min_size=2, max_size=2, unique=True),
    st.lists(st.integers(0, 1), max_size=8),
)
def test_classes_are_coded_as_scikit_learn_codes_them(labels, picks):
    y = np.array(labels)[[0, 1, *picks]]
    reference = LabelEncoder().fit(y)
    outcome, values = read(y)
    assert list(outcome.classes) == reference.classes_.tolist()
    np.testing.assert_array_equal(values, reference.transform(y))
    np.testing.assert_array_equal(outcome.read_observed(y, n_rows=len(y), index=None), values)


@pytest.mark.parametrize(
    "y",
    [
        follow_up([5, 0, 2.5], [1, 0, 1]),
        pd.DataFrame({"Event": [True, False, True], "Time": ["5", "0", "2.5"]}),
        follow_up(pd.to_timedelta([5, 0, 2.5], unit="D"), [1, 0, 1]),
        pd.DataFrame({"id": list("abc"), "time": [5, 0, 2.5], "event": [1, 0, 1]}),
        np.array([(True, 5), (False, 0), (True, 2.5)], dtype=[("status", "?"), ("days", "f8")]),
    ],
)
def test_times_with_events_are_a_survival_outcome(y):
    outcome, values = read(y)
    assert outcome.kind == "survival"
    assert values.tolist() == [[5, 1], [0, 0], [2.5, 1]]


def test_one_column_is_used_with_scikit_learns_warning_and_keeps_its_name():
    with pytest.warns(DataConversionWarning, match="A column-vector y was passed"):
        outcome, values = read(pd.DataFrame({"mpg": [1, 2, 3]}))
    assert (outcome.name, values.tolist()) == ("mpg", [1, 2, 3])


def test_an_outcome_in_millionths_is_not_constant():
    assert read([1e-12, 2e-12, 4e-12])[1].tolist() == [1e-12, 2e-12, 4e-12]


@pytest.mark.parametrize(
    ("y", "kind", "message"),
    [
        ([f"id {i}" for i in range(101)], None, "101 labels .* at most 100 classes"),
        ([*map(str, range(20)), "n.d"], None, "holds numbers, but also 'n.d'"),
        ([0, 1, 2], "binary", "A binary outcome has two classes"),
        ([0.5, 1.1, 2], "binary", "continuous"),
        ([1, 1, 1], "binary", "only one class, 1"),
        (["a", "b", None], "binary", r"missing \(NaN\) in 1 row"),
        ([0, np.inf, 0], "binary", "infinity"),
        (["a", "b", "a"], "continuous", "should hold numbers, but holds 'a' and 'b'"),
        ([1, np.nan, 2], "continuous", r"missing \(NaN\) in 1 row"),
        ([1, np.inf, 2], "continuous", "infinity"),
        ([0.3, 0.1 + 0.2, 0.3], "continuous", "constant"),
        ([1], "continuous", "1 sample"),
        (np.array([1j, 2, 3]), "continuous", "Complex data not supported"),
        (np.ones((3, 2)), "continuous", "2 columns"),
        (np.ones((3, 2)), "survival", "'time' and 'event'.*no column names"),
        (follow_up([1, 2], [0, 0]), None, "no events"),
        (follow_up([1, 1], [1, 1]), None, "constant"),
        (follow_up([-1, 2], [1, 0]), None, "negative"),
        (follow_up([1, 2], [1, 2]), None, "status == 2"),
        (follow_up([1, 2], [1, None]), None, "missing"),
    ],
)
def test_an_unusable_outcome_is_an_error_that_names_the_cause(y, kind, message):
    with pytest.raises(ValueError, match=message):
        read(y, kind)


@pytest.mark.parametrize(
    ("y", "error", "message"),
    [
        (None, ValueError, "requires y to be passed, but the target y is None"),
        ("mpg", TypeError, "not its name"),
        ([1, 2], ValueError, "y has 2 rows"),
        (pd.Series([1, 2, 3], index=[2, 1, 0]), ValueError, "another order"),
    ],
)
@pytest.mark.parametrize("function", [Continuous.read_training, Continuous.missing_rows])
def test_an_outcome_must_line_up_with_the_rows(function, y, error, message):
    with pytest.raises(error, match=message):
        function(y, n_rows=3, index=pd.RangeIndex(3))


@pytest.mark.parametrize(
    "y",
    [
        ["1", "?", "2", "3"],
        ["yes", "NA", "no", "no"],
        ["1", ".", "0", "1"],
        pd.array([True, None, False, True], dtype="boolean"),
        follow_up([1, 2, 3, 4], [1, None, 0, 1]),
    ],
)
def test_rows_without_an_outcome_are_found(y):
    missing = detect_type(y).missing_rows(y, n_rows=4, index=None)
    assert missing.tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("outcome", "y", "expected"),
    [
        (Continuous("y"), [3, None, 3], [3, np.nan, 3]),
        (Binary("y", ("no", "yes")), ["yes", "?", "yes"], [1, np.nan, 1]),
        (Binary("y", (False, True)), [0, np.nan, 1], [0, np.nan, 1]),
        (Binary("y", (0, 1)), ["1", ".", "0"], [1, np.nan, 0]),
        (Survival("y"), follow_up([1, 2], [0, None]), [[1, 0], [np.nan] * 2]),
    ],
)
def test_query_outcomes_may_be_missing_or_all_alike(outcome, y, expected):
    np.testing.assert_array_equal(outcome.read_observed(y, n_rows=len(y), index=None), expected)


def test_an_unknown_query_label_is_an_error():
    with pytest.raises(ValueError, match=r"y_query holds 'maybe'.*'no' and 'yes'"):
        Binary("y", ("no", "yes")).read_observed(["maybe"], n_rows=1, index=None)
