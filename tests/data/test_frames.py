import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ldviz.data.encoding import Encoder
from ldviz.data.frames import as_frame, check_alignment, has_names, row_index
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.runtime.rows import take_rows

VALUES = np.array([[1.0, 0.0], [2.0, 5.0], [0.0, 6.5]])
COLUMNS = {"a": VALUES[:, 0], "b": VALUES[:, 1]}


def installed(library):
    pytest.importorskip("pyarrow", exc_type=ImportError)  # its newest releases refuse NumPy 1
    return pytest.importorskip(library)


class OnlyConvertible:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


NAMED = {
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "polars": lambda: installed("polars").DataFrame(COLUMNS),
    "arrow": lambda: installed("pyarrow").table(COLUMNS),
    "dict": lambda: COLUMNS,
    "records": lambda: pd.DataFrame(COLUMNS).to_dict("records"),
    "structured": lambda: pd.DataFrame(COLUMNS).to_records(index=False),
}
UNNAMED = {
    "numpy": lambda: VALUES,
    "objects": lambda: VALUES.astype(object),
    "big-endian": lambda: VALUES.astype(">f8"),
    "lists": VALUES.tolist,
    "csr": lambda: sparse.csr_matrix(VALUES),
    "coo": lambda: sparse.coo_array(VALUES),
    "convertible": lambda: OnlyConvertible(VALUES),
}


@pytest.mark.parametrize("kind", [*NAMED, *UNNAMED])
def test_every_kind_of_table_gives_the_same_frame(kind):
    table = (NAMED | UNNAMED)[kind]()
    expected = pd.DataFrame(VALUES, columns=["a", "b"] if kind in NAMED else ["x0", "x1"])
    pd.testing.assert_frame_equal(as_frame(table), expected)
    assert has_names(table) == (kind in NAMED)
    assert (row_index(table) is not None) == (kind == "pandas")


@pytest.mark.parametrize("kind", [*NAMED, *UNNAMED])
def test_rows_can_be_taken_from_every_kind_of_table(kind):
    taken = take_rows((NAMED | UNNAMED)[kind](), np.array([0, 2]))
    np.testing.assert_array_equal(as_frame(taken), VALUES[[0, 2]])
    assert has_names(taken) == (kind in NAMED)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["a", "a", "b"]),
        pd.date_range("2020-01-01", periods=3),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]),
    ],
)
def test_a_pandas_frame_passes_through_with_its_index(index):
    frame = pd.DataFrame(COLUMNS, index=index)
    assert as_frame(frame) is frame
    assert take_rows(frame["a"], np.array([1, 2])).index.equals(index[1:])


def test_arrow_backed_columns_with_gaps_are_encoded():
    pa = installed("pyarrow")
    table = pa.table({"n": [1, None, 3], "d": pa.array([0, 2, 1], pa.date32())})
    for frame in (as_frame(table), table.to_pandas(types_mapper=pd.ArrowDtype)):
        assert Encoder.fit(frame).encode(frame)[0].tolist() == [[1, 0, 0], [2, 1, 2], [3, 0, 1]]


def test_a_polars_outcome_keeps_its_name():
    y = installed("polars").Series("mpg", [1, 2, 4])
    outcome, values = Continuous.read_training(y, n_rows=3, index=None)
    assert (outcome.name, values.tolist()) == ("mpg", [1, 2, 4])


def test_numbers_in_a_list_stay_numbers_beside_text():
    assert as_frame([[1.5, "a"], [2, "b"]])["x0"].tolist() == [1.5, 2]


def test_masked_values_are_missing():
    assert as_frame(np.ma.masked_equal(VALUES, 5))["x1"].isna().tolist() == [False, True, False]


def test_only_a_polars_enum_declares_an_order():
    pl = installed("polars")
    levels = ["z", "a", "a"]
    table = pl.DataFrame(
        {
            "enum": pl.Series(levels, dtype=pl.Enum(["z", "a"])),
            "categorical": pl.Series(levels, dtype=pl.Categorical),
        }
    )
    frame = as_frame(table)
    assert frame["enum"].cat.categories.tolist() == ["z", "a"]
    assert not isinstance(frame["categorical"].dtype, pd.CategoricalDtype)


@pytest.mark.parametrize(
    ("table", "error", "message"),
    [
        (np.ones(3), ValueError, "Reshape your data"),
        (pd.Series([1, 2]), ValueError, "Reshape your data"),
        (np.ones((2, 2, 2)), ValueError, r"shape \(2, 2, 2\)"),
        (np.ones((0, 3)), ValueError, "X_query has no rows"),
        ([], ValueError, "X_query has no rows"),
        (np.ones((12, 0)), ValueError, r"0 feature\(s\) \(shape=\(12, 0\)\) while a minimum of 1"),
        ([[1, 2], [3]], ValueError, "differ in length"),
        ({"a": [1, 2], "b": [1]}, ValueError, "equal length"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), ValueError, "repeated column names: 'a'"),
        (np.ones((2, 2)) * 1j, ValueError, "Complex data not supported: column 'x0'"),
        ("cars.csv", TypeError, "read_table"),
        (None, TypeError, "got NoneType"),
        (sparse.coo_array((10**7, 10**7)), ValueError, "GB.*Keep fewer"),
    ],
)
def test_what_is_not_a_table_is_refused_with_the_cause(table, error, message):
    with pytest.raises(error, match=message):
        as_frame(table, "X_query")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2], "teacher_input has 2 rows, but the table it goes with has 3"),
        ({"a": [1, 2, 3], "b": [1, 2, 3, 4]}, "Give columns of equal length"),
        (pd.DataFrame({"a": [1, 2]}).to_dict(), "teacher_input has 2 rows"),
        (pd.Series([1, 2, 3], index=list("cba")), "another order"),
        (pd.Series([1, 2, 3]), "differs from that of the table.*0, 1 and 2"),
    ],
)
def test_rows_that_do_not_line_up_are_refused(values, message):
    with pytest.raises(ValueError, match=message):
        check_alignment(values, n_rows=3, index=pd.Index(list("abc")), argument="teacher_input")


@pytest.mark.parametrize("values", ["abc", 3, np.float64(3), {1, 2, 3}, iter([1, 2, 3])])
def test_what_has_no_rows_to_line_up_is_refused(values):
    with pytest.raises(TypeError, match="cv_groups must have one entry per row"):
        check_alignment(values, n_rows=3, index=None, argument="cv_groups")
