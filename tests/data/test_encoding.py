import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldviz.data.encoding import Encoder
from ldviz.data.frames import as_frame
from ldviz.datasets import load_auto_mpg
from ldviz.runtime.notices import LdvizWarning

pytestmark = pytest.mark.filterwarnings("error")

COLOURS = ["red"] * 5 + ["blue"] * 4 + ["green"] * 3


def encoded(columns, query=None):
    """The features of the query, or of the training table, as a frame; and all the notes."""
    frame = pd.DataFrame(columns)
    encoder = Encoder.fit(frame)
    rows = frame if query is None else encoder.align(pd.DataFrame(query), by_name=True)
    matrix, notes = encoder.encode(rows, "X_query")
    return pd.DataFrame(matrix, columns=encoder.features.names), " ".join(encoder.notes + notes)


def test_auto_mpg_gives_eight_features_with_american_as_reference():
    X, _ = load_auto_mpg()
    expected = pd.get_dummies(X, prefix_sep=": ", drop_first=True).astype(float)
    for table in (X, X.astype({"origin": str})):
        encoder = Encoder.fit(table)
        features = encoder.features
        assert features.names.tolist() == expected.columns.tolist()
        assert features.columns.tolist() == X.columns.tolist()
        assert features.source.tolist() == [0, 1, 2, 3, 4, 5, 6, 6]
        assert features.is_indicator.tolist() == [False] * 6 + [True] * 2
        np.testing.assert_array_equal(encoder.encode(table)[0], expected)
        np.testing.assert_allclose(features.mean, expected.mean())
        np.testing.assert_allclose(features.scale, expected.std(ddof=0))
        assert encoder.notes == ()


class TestNumbers:
    @pytest.mark.parametrize(
        "column",
        [
            [1, np.nan, 2, 10],
            pd.array([1, None, 2, 10], dtype="Int64"),
            pd.arrays.SparseArray([1, np.nan, 2, 10]),
            [Decimal(1), None, Decimal(2), Decimal(10)],
            ["1", "?", " 2 ", "1e1"],
            ["1.0", "NA", "+2", "１０"],
            pd.array(["1", "", "2", "10"], dtype="string"),
            [1, "n/a", "2", 10.0],
        ],
    )
    def test_a_missing_number_becomes_the_median_and_a_flag(self, column):
        table, notes = encoded({"hp": column})
        assert table.to_dict("list") == {"hp": [1, 2, 2, 10], "hp: missing": [0, 1, 0, 0]}
        assert "training median" in notes

    def test_a_value_missing_only_in_a_query_gets_the_training_median(self):
        table, notes = encoded({"hp": [1, 2, 4, 10]}, {"hp": [None, "7"]})
        assert table.to_dict("list") == {"hp": [3, 7]}
        assert "X_query were replaced by the training median in 'hp'" in notes

    def test_a_categorical_made_by_a_question_mark_is_numbers(self):
        table, _ = encoded({"hp": pd.Categorical([*map(str, range(50, 140)), "?"])})
        assert table.columns.tolist() == ["hp", "hp: missing"]

    @pytest.mark.parametrize("form", ["${}", "{}%", "{} kg"])
    def test_a_unit_beside_every_number_is_ignored(self, form):
        table, notes = encoded({"a": [form.format(i) for i in range(20)]})
        assert table["a"].tolist() == list(range(20))
        assert "unit" in notes

    @pytest.mark.parametrize(
        ("texts", "values"),
        [(["3,504", "950"], [3504, 950]), (["1,5", "1.200,25"], [1.5, 1200.25])],
    )
    def test_a_comma_in_a_number_is_read_with_a_warning_that_shows_how(self, texts, values):
        with pytest.warns(LdvizWarning, match=f"'{texts[0]}' was read as the number {values[0]}"):
            table, _ = encoded({"a": texts})
        assert table["a"].tolist() == values

    @pytest.mark.parametrize("slip", ["about 5", "<5", "(5)", "5 kg"])
    def test_a_word_among_many_numbers_is_an_error_that_names_it(self, slip):
        with pytest.raises(ValueError, match="Column 'hp' of X holds numbers, but also") as error:
            encoded({"hp": [*map(str, range(30)), slip]})
        assert slip in str(error.value)

    def test_percentages_mixed_with_bare_numbers_are_an_error(self):
        with pytest.raises(ValueError, match="holds numbers, but also '1%'"):
            encoded({"share": [*(f"{i}%" for i in range(1, 30)), "0.05"]})

    def test_a_word_in_a_numeric_query_column_is_an_error(self):
        with pytest.raises(ValueError, match=r"'hp' of X_query should hold numbers.*'high'"):
            encoded({"hp": [1, 2]}, {"hp": ["high"]})

    @pytest.mark.parametrize("column", [[1, -np.inf, 2], ["1", "Infinity", "2"]])
    def test_infinity_is_an_error_that_names_the_column_and_row(self, column):
        with pytest.raises(ValueError, match=r"infinity in 'a' \(1 row, starting with 1\)"):
            encoded({"b": [1, 2, 3], "a": column})

    @pytest.mark.parametrize("size", [1e-200, 1e-6, 1e6, 1e200])
    def test_any_size_of_unit_standardises_alike(self, size):
        frame = pd.DataFrame({"a": np.array([1.0, 3.0]) * size})
        encoder = Encoder.fit(frame)
        np.testing.assert_allclose(
            encoder.features.standardise(encoder.encode(frame)[0]), [[-1], [1]]
        )

    @pytest.mark.parametrize(
        "column",
        [
            [True, False, None],
            pd.array([True, False, None], dtype="boolean"),
            ["TRUE", "false", ""],
        ],
    )
    def test_a_boolean_is_a_flag_under_its_own_name(self, column):
        table, _ = encoded({"turbo": column})
        assert table.to_dict("list") == {"turbo": [1, 0, 0], "turbo: missing": [0, 0, 1]}
        assert Encoder.fit(pd.DataFrame({"turbo": column})).features.is_indicator.all()


class TestCategories:
    def test_the_reference_of_text_is_its_most_frequent_level(self):
        assert encoded({"c": COLOURS})[0].columns.tolist() == ["c: blue", "c: green"]

    def test_the_reference_of_a_categorical_is_its_first_level_with_rows(self):
        column = pd.Categorical(COLOURS, ["unused", "green", "red", "blue"])
        assert encoded({"c": column})[0].columns.tolist() == ["c: red", "c: blue"]

    def test_a_categorical_of_numbers_matches_them_however_they_are_stored(self):
        table, _ = encoded({"c": pd.Categorical([4, 6, 8] * 3)}, {"c": [8.0, "6", 4]})
        assert table.to_dict("list") == {"c: 6": [0, 1, 0], "c: 8": [1, 0, 0]}

    def test_missing_labels_form_a_level_and_spaces_do_not(self):
        table, _ = encoded({"c": [*COLOURS, None, "?", " ", "NA", " green "]})
        assert table.sum().to_dict() == {"c: blue": 4, "c: green": 4, "c: missing": 4}

    @pytest.mark.parametrize(
        ("usual", "level"), [("EU", "NA"), ("Mild", "None"), ("None", "Unknown")]
    )
    def test_a_real_level_is_not_taken_for_a_missing_value(self, usual, level):
        assert encoded({"c": [usual] * 4 + [level] * 3})[0].columns.tolist() == [f"c: {level}"]

    def test_rare_levels_are_merged_into_other(self):
        table, notes = encoded({"c": [*COLOURS, "teal", "pink", "pink"]})
        assert table.sum().to_dict() == {"c: blue": 4, "c: green": 3, "c: other": 3}
        assert "'pink' and 'teal'" in notes

    def test_rare_levels_join_an_existing_other(self):
        table, _ = encoded({"c": [*COLOURS, "teal", "pink", *["Other"] * 3]})
        assert table.sum().to_dict() == {"c: Other": 5, "c: blue": 4, "c: green": 3}

    def test_a_lone_rare_level_keeps_its_name(self):
        assert "c: teal" in encoded({"c": [*COLOURS, "teal"]})[0]

    def test_levels_past_the_hundredth_are_merged(self):
        table, _ = encoded({"c": [f"town {i:03}" for i in range(120)] * 3})
        assert table.shape[1] == 100
        assert table["c: other"].sum() == 60

    @pytest.mark.parametrize(
        ("training", "stand_in", "total"),
        [(COLOURS, "the reference level, 'red'", 0), ([*COLOURS, "a", "b"], "'other'", 1)],
    )
    def test_a_new_level_becomes_other_or_the_reference(self, training, stand_in, total):
        with pytest.warns(LdvizWarning, match=f"'c' of X_query.*'gold'.*treated as {stand_in}"):
            table, notes = encoded({"c": training}, {"c": ["gold"]})
        assert table.to_numpy().sum() == table.get("c: other", [0])[0] == total
        assert "'gold'" in notes

    def test_a_label_missing_only_in_a_query_is_noted(self):
        table, notes = encoded({"c": COLOURS}, {"c": [np.nan]})
        assert not table.to_numpy().any()
        assert "has missing values" in notes

    def test_levels_that_differ_only_in_case_stay_apart_with_a_warning(self):
        with pytest.warns(LdvizWarning, match="'AA', 'Aa' and 'aa' were kept as different"):
            table, _ = encoded({"genotype": ["AA", "Aa", "aa"] * 3})
        assert table.shape[1] == 2

    @pytest.mark.parametrize("levels", [["1", "2", "3+"], ["02139", "10027", "94305"]])
    def test_digits_that_are_labels_are_categories(self, levels):
        table, notes = encoded({"c": levels * 3})
        assert table.columns.tolist() == [f"c: {level}" for level in levels[1:]]
        assert "read as categories" in notes


class TestDates:
    DAYS = pd.to_datetime(["2020-01-30", "2020-02-01", "2020-03-01"])

    @pytest.mark.parametrize(
        "column",
        [
            DAYS,
            DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo"),
            DAYS.to_period("D"),
            DAYS.date,
            *map(DAYS.strftime, ["%Y-%m-%d", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y"]),
            *map(DAYS.strftime, ["%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%m/%d/%Y %H:%M"]),
        ],
    )
    def test_dates_become_days_since_the_first(self, column):
        table, _ = encoded({"sold": column})
        assert table.to_dict("list") == {"sold: days since 2020-01-30": [0, 2, 31]}

    def test_a_long_span_is_in_years(self):
        table, _ = encoded({"born": ["2000-01-01", None, "2008-01-01"]})
        assert table.to_dict("list") == {
            "born: years since 2000-01-01": [0, 4, 8],
            "born: missing": [0, 1, 0],
        }

    def test_a_query_is_read_in_the_training_order_of_day_and_month(self):
        query = {"sold": ["02/03/2020", "2020-01-31", datetime.date(2020, 1, 29)]}
        table, _ = encoded({"sold": self.DAYS.strftime("%d/%m/%Y")}, query)
        assert table.iloc[:, 0].tolist() == [32, 1, -1]

    def test_durations_become_days(self):
        table, _ = encoded({"stay": pd.to_timedelta(["12h", "2D"])})
        assert table.to_dict("list") == {"stay: days": [0.5, 2]}

    def test_an_unknown_order_of_day_and_month_is_an_error(self):
        with pytest.raises(ValueError, match=r"'sold'.*'01/02/2024'.*day or the month"):
            encoded({"sold": ["01/02/2024", "03/04/2024"]})

    @pytest.mark.parametrize("value", [2020, "today", "2020-02-30"])
    def test_what_is_not_a_date_in_a_date_column_is_an_error(self, value):
        with pytest.raises(ValueError, match=f"should hold dates, but holds '{value}'"):
            encoded({"sold": self.DAYS}, {"sold": [value]})


class TestColumns:
    @pytest.mark.parametrize(
        ("name", "column", "reason"),
        [
            ("a", [7] * 20, "constant"),
            ("a", [0.3, 0.1 + 0.2] * 10, "constant"),
            ("a", ["same"] * 20, "constant"),
            ("a", [np.nan] * 20, "every value is missing"),
            ("a", ["?", None] * 10, "every value is missing"),
            ("a", pd.to_datetime([None] * 20), "every value is missing"),
            ("a", [f"P{i}" for i in range(20)], "identifiers or free text"),
            ("a", [f"seen by doctor {i % 15} today" for i in range(20)], "free text"),
            ("PassengerId", range(100, 120), "identifiers or free text"),
        ],
    )
    def test_a_column_with_nothing_to_learn_is_left_out_with_a_note(self, name, column, reason):
        table, notes = encoded({name: column, "year": range(20)})
        assert table.columns.tolist() == ["year"]
        assert f"{reason}: '{name}'" in notes

    def test_small_changes_on_a_large_value_are_not_constant(self):
        assert encoded({"a": 1.7e9 + np.array([0, 0.001])})[0].shape == (2, 1)

    def test_a_constant_with_gaps_keeps_only_its_flag(self):
        assert encoded({"a": [1, np.nan, 1]})[0].to_dict("list") == {"a: missing": [0, 1, 0]}

    def test_duplicated_columns_are_both_kept(self):
        assert encoded({"a": [1, 2], "b": [1, 2]})[0].columns.tolist() == ["a", "b"]

    @pytest.mark.parametrize(
        ("columns", "error", "message"),
        [
            ({"a": [1, 1], "b": [None, None]}, ValueError, "no usable column.*'b'.*'a'"),
            ({"a": ["x", "y", "z"]}, ValueError, "no usable column.*identifiers"),
            ({"a": [1]}, ValueError, "1 sample"),
            ({"a": [{"k": 1}, 2]}, TypeError, "'a'.*argument must be .* string.* number"),
            ({"a": [1j, "x"]}, ValueError, "Complex data not supported"),
        ],
    )
    def test_an_unusable_table_is_an_error(self, columns, error, message):
        with pytest.raises(error, match=message):
            encoded(columns)

    @pytest.mark.parametrize(
        "names",
        [
            ["Solar.R", "a[0]", "x<5", "a:b", "größe", "</script>", "=1+1", 7, ("a", 1)],
            [3, 1, 2.5],
            [("a", 1), ("a", 2), ("b", 1)],
        ],
    )
    def test_names_are_kept_as_typed_and_matched_in_any_order(self, names):
        values = np.random.default_rng(0).normal(size=(4, len(names)))
        frame = pd.DataFrame(values, columns=pd.Index(names, dtype=object))
        encoder = Encoder.fit(frame)
        assert list(map(repr, encoder.features.names.tolist())) == list(map(repr, names))
        assert encoder.features.names.nlevels == 1
        aligned = encoder.align(frame.iloc[:, ::-1], by_name=True)
        np.testing.assert_array_equal(encoder.encode(aligned)[0], values)

    def test_a_made_up_name_gives_way_to_a_real_one(self):
        table, _ = encoded({"a": ["x", "x", "b", "missing", None], "a: b": range(5)})
        assert table.columns.tolist() == ["a: b (2)", "a: missing", "a: missing (2)", "a: b"]

    def test_extra_query_columns_are_ignored(self):
        table, _ = encoded({"a": [1, 2], "b": [3, 5]}, {"z": ["?"], "b": [8], "a": [9]})
        assert table.to_dict("list") == {"a": [9], "b": [8]}

    def test_absent_query_columns_are_named(self):
        with pytest.raises(
            ValueError, match="X_query lacks columns that the training table had: 'b'"
        ):
            encoded({"a": [1, 2], "b": [3, 5]}, {"a": [9]})

    def test_unnamed_queries_are_matched_by_position(self):
        encoder = Encoder.fit(pd.DataFrame({"a": [1, 2], "b": [3, 5]}))
        assert encoder.align(as_frame([[9, 8]]), by_name=False).to_dict("list") == {
            "a": [9],
            "b": [8],
        }
        with pytest.raises(ValueError, match=r"X has 1 features, but \w+ is expecting 2 features"):
            encoder.align(as_frame([[9]]), by_name=False, argument="X")

    def test_notes_stay_short_when_thousands_of_columns_are_affected(self):
        values = np.random.default_rng(0).normal(size=(5, 4000))
        values[:, :2000], values[0, 2000:] = 1, np.nan
        _, notes = encoded(as_frame(values))
        assert notes.count("1,995 more") == 2
        assert len(notes) < 400

    def test_the_matrix_never_shares_memory_with_a_read_only_input(self):
        values = np.arange(6.0).reshape(3, 2)
        values.flags.writeable = False
        matrix, _ = Encoder.fit(as_frame(values)).encode(as_frame(values))
        assert matrix.flags.writeable
        assert not np.shares_memory(matrix, values)


ROWS = st.tuples(
    st.none() | st.floats(-1e6, 1e6),
    st.sampled_from(["a", "b", "c", "d", "", None]),
    st.none() | st.booleans(),
    st.none() | st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)),
    st.sampled_from(["?", "1", "2.5", "-3"]),
)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(ROWS, min_size=2, max_size=12))
def test_each_row_is_encoded_alone_to_finite_numbers_and_the_table_is_unchanged(rows):
    frame = pd.DataFrame(rows, columns=list("nctdx")).assign(step=range(len(rows)))
    before = frame.copy(deep=True)
    encoder = pickle.loads(pickle.dumps(Encoder.fit(frame)))
    matrix, _ = encoder.encode(frame)
    x = encoder.features.standardise(matrix)

    assert matrix.dtype == np.float64
    assert matrix.flags.c_contiguous
    assert encoder.features.names.is_unique
    np.testing.assert_allclose(x.mean(axis=0), 0, atol=1e-6)
    np.testing.assert_allclose(x.std(axis=0), 1, atol=1e-6)
    for i in (0, -1):
        alone = pd.DataFrame([rows[i]], columns=list("nctdx")).assign(step=frame["step"].iloc[i])
        np.testing.assert_array_equal(encoder.encode(alone)[0], matrix[[i]])
    assert Encoder.fit(frame[::-1]).features.names.equals(encoder.features.names)
    pd.testing.assert_frame_equal(frame, before)
