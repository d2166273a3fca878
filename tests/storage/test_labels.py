import datetime as dt
import json
import sys
from decimal import Decimal
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from dateutil import tz
from hypothesis import given, settings
from hypothesis import strategies as st

import ldviz
from ldviz.storage.checked import Section
from ldviz.storage.labels import decode_labels, encode_labels

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

N = 12


def objects(values):
    return pd.Index((values * N)[: max(N, len(values))], dtype=object, tupleize_cols=False)


def repeated(values, dtype=None):
    return pd.Index((values * N)[:N], dtype=dtype)


PARIS = ZoneInfo("Europe/Paris")
INDEXES = {
    "range": pd.RangeIndex(30, 6, -2, name="row"),
    "small integers": repeated([3, -1], "int8"),
    "huge integers": repeated([2**64 - 1, 0], "uint64"),
    "floats": repeated([0.1, np.nan, -np.inf, -0.0]),
    "single floats": repeated([0.1, 2], "float32"),
    "booleans": repeated([True, False]),
    "text": repeated(["größe", "</script>", "=1+1", "nan", "", None]).rename(("a", 1)),
    "nullable text": repeated(["a", None], "string[python]"),
    "nullable integers": repeated([2**62 + 1, None], "Int64"),
    "nullable floats": repeated([0.5, None], "Float32"),
    "nullable booleans": repeated([True, None], "boolean"),
    "mixed": objects([1, 1.0, "1", True, None, np.nan, pd.NA, pd.NaT, b"\xff", 10**30, "\ud800"]),
    "tuples": objects([("a", 1), ("a", (None, b"b")), ()]),
    "standard library": objects(
        [
            dt.date(1, 2, 3),
            dt.time(4, 5, 6, 7),
            dt.datetime(2021, 10, 31, 2, 30, tzinfo=PARIS, fold=1),
            dt.timedelta(-3, 4, 5),
            Decimal("1.10"),
            UUID(int=5),
        ]
    ),
    "pandas scalars": objects(
        [
            pd.Timestamp("2020-01-01 00:00:00.000000001", tz=PARIS),
            pd.Timestamp("1500-01-01"),
            pd.Timedelta(1, "ns"),
            pd.Period("2020Q3"),
            pd.Interval(0, 1.5, "both"),
        ]
    ),
    "days": pd.date_range("2020-01-01", periods=N, unit="s", name="day"),
    "hours over a clock change": pd.date_range("2021-10-31", periods=N, freq="h", tz=PARIS),
    "month ends": pd.date_range("2020-01-01", periods=N, freq="2ME", tz="UTC"),
    "a fixed offset": pd.DatetimeIndex(["2020-01-01 12:00+05:30", None] * 6),
    "durations": pd.timedelta_range("1ns", periods=N, freq="90min"),
    "periods": pd.PeriodIndex(["2020Q1", None] * 6, freq="Q-MAR"),
    "intervals": pd.interval_range(0, N, closed="left", name="bin"),
    "intervals of dates": pd.interval_range(pd.Timestamp("2020-01-01", tz=PARIS), periods=N),
    "categories": pd.CategoricalIndex(["b", None, "a"] * 4, ["b", "unused", "a"], ordered=True),
    "cut": pd.CategoricalIndex(pd.cut(range(N), 3)),
    "levels": pd.MultiIndex.from_product(
        [["b", None], pd.date_range("2020", periods=3, tz=PARIS), pd.Categorical([2, 1])],
        names=["site", None, 3],
    ),
}


def assert_identical(found, index):
    pd.testing.assert_index_equal(found, index, exact=True)
    assert [(type(v), str(v)) for v in found] == [(type(v), str(v)) for v in index]
    assert getattr(found, "freq", None) == getattr(index, "freq", None)


def fitted(index=None, columns=("a", "b"), classes=None):
    x = np.random.default_rng(0).normal(size=(N, len(columns)))
    X = pd.DataFrame(x, index, pd.Index(columns, dtype=object, tupleize_cols=False))
    y = np.abs(x[:, 0]) if classes is None else pd.Series(classes * (N // 2), dtype=object)
    teacher = np.linspace(0.1, 0.9, N)
    options = {"teacher": "precomputed", "lam": 0.1, "cv": 2, "mu": 1, "n_refits": 0, "n_jobs": 1}
    return ldviz.distill(X, y, teacher_input=teacher, **options)


def through_json(index):
    return decode_labels(Section(json.loads(json.dumps(encode_labels(index), allow_nan=False))))


@pytest.mark.parametrize("kind", INDEXES)
def test_row_labels_come_back_exactly(reloaded, kind):
    assert_identical(reloaded(fitted(INDEXES[kind])).coef.index, INDEXES[kind])


@pytest.mark.parametrize("kind", INDEXES)
def test_the_labels_of_a_subset_come_back_exactly(reloaded, kind):
    some = fitted(INDEXES[kind]).subset(np.arange(N) % 3 == 1)
    assert_identical(reloaded(some).coef.index, some.coef.index)


@pytest.mark.parametrize(
    ("value", "alias"), [(2**62 + 1, "int64"), ("a", "string"), (dt.date(2020, 1, 1), "date32")]
)
def test_arrow_labels_come_back_exactly(reloaded, value, alias):
    pa = pytest.importorskip("pyarrow", exc_type=ImportError)
    index = repeated([value, None], pd.ArrowDtype(pa.type_for_alias(alias)))
    assert_identical(reloaded(fitted(index)).coef.index, index)


def test_arrow_labels_are_objects_where_arrow_cannot_be_imported(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    entry = {"type": "arrow", "dtype": "int64", "values": [1, 2], "name": None}
    assert_identical(decode_labels(Section(entry)), pd.Index([1, 2], dtype=object))


def test_column_names_come_back_as_typed(reloaded):
    names = ["Solar.R", "a[0]", "x<5", "größe", "</script>", "=1+1", 7, 7.5, ("a", 1), b"b"]
    loaded = reloaded(fitted(columns=names))
    for table in loaded.coef, loaded.contributions("column"):
        assert [(type(name), name) for name in table] == [(type(name), name) for name in names]


@pytest.mark.parametrize("classes", [[False, True], [0, 1], [1.5, "a"], ["nein", "äh"]])
def test_the_classes_keep_their_types(reloaded, classes):
    found = reloaded(fitted(classes=classes))._result.outcome.classes
    assert [(type(c), c) for c in found] == [(type(c), c) for c in classes]


SCALARS = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text()
    | st.binary()
    | st.dates()
    | st.timedeltas()
    | st.datetimes(timezones=st.sampled_from([None, dt.UTC, PARIS])),
    lambda inner: st.lists(inner, max_size=3).map(tuple),
    max_leaves=4,
)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(SCALARS, max_size=5), SCALARS)
def test_any_mix_of_labels_comes_back_exactly(values, name):
    found = through_json(pd.Index(values, dtype=object, tupleize_cols=False, name=name))
    assert repr([*found, found.name]) == repr([*values, name])


def test_numpy_scalars_come_back_as_the_plain_values_that_equal_them():
    found = through_json(objects([np.int8(1), np.str_("a"), np.datetime64("2020-01-01", "ns")]))
    assert found[:3].tolist() == [1, "a", pd.Timestamp("2020-01-01")]


def test_a_frequency_that_pandas_no_longer_knows_costs_only_the_frequency():
    entry = encode_labels(INDEXES["days"]) | {"frequency": "fortnight"}
    assert decode_labels(Section(entry)).equals(INDEXES["days"])


@pytest.mark.parametrize(
    ("index", "cause"),
    [
        (objects([frozenset([1])]), r"frozenset\(\{1\}\) is of type frozenset"),
        (objects([("a", range(2))]), "is of type range"),
        (repeated([1j]), "their dtype is complex128"),
        (pd.bdate_range("2020", periods=N, freq="C", holidays=["2020-01-03"]), "no standard name"),
        (objects([dt.time(9, tzinfo=tz.tzstr("EST5EDT"))]), "neither an IANA name"),
    ],
)
def test_labels_that_cannot_be_stored_are_refused_before_the_file_is_touched(
    tmp_path, index, cause
):
    (path := tmp_path / "models.ldviz").write_text("earlier")
    with pytest.raises(TypeError, match=f"row labels cannot be saved: .*{cause}.* Convert them"):
        fitted(index).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
