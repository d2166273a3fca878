"""Each kind of table gives the models of its clean twin, or a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ldviz
from ldviz import LdvizWarning
from ldviz.runtime.wording import label_text
from tests.summaries import printed

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*a small n_eff")

COLOURS = ["blue", "red", "red", "green"] * 20


def assert_same_models(models, twin):
    assert not models.reverted
    np.testing.assert_allclose(models.coef, twin.coef, atol=1e-6)
    np.testing.assert_allclose(models.predictions, twin.predictions, atol=1e-6)


def has_note(models, *words):
    return any(all(word in note for word in words) for note in models.notes)


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: pytest.importorskip("polars").DataFrame(X.to_dict("list")),
        lambda X: pytest.importorskip("pyarrow", exc_type=ImportError).table(X),
        np.asarray,
        lambda X: X.to_numpy().tolist(),
        sparse.csr_array,
        sparse.coo_matrix,
    ],
    ids=["polars", "arrow", "numpy", "lists", "sparse array", "sparse matrix"],
)
def test_every_kind_of_table_gives_the_same_models(fit, X, y, convert):
    models = fit(convert(X), y.tolist(), convert(X[:5]))
    assert_same_models(models, fit(X, y, X[:5]))


@pytest.mark.parametrize("dtype", [object, str, "string"])
def test_text_becomes_indicators_against_its_most_frequent_level(fit, X, dtype):
    models = fit(X.assign(colour=pd.Series(COLOURS, dtype=dtype)))
    flags = {f"colour: {level}": 1.0 * (np.array(COLOURS) == level) for level in ("blue", "green")}
    assert list(models.coef) == [*X, *flags]
    assert_same_models(models, fit(X.assign(**flags)))
    assert list(models.contributions("column")) == [*X, "colour"]


def test_the_reference_of_a_categorical_is_its_first_level(fit, X):
    models = fit(X.assign(colour=pd.Categorical(COLOURS, ["green", "red", "blue"])))
    assert list(models.coef) == [*X, "colour: red", "colour: blue"]


def test_boolean_and_nullable_columns_are_their_plain_twins(fit, X):
    plain = X.assign(flag=1.0 * (X["b"] > 0), count=X["c"].round().mask(X.index < 4))
    typed = plain.astype({"a": "Float64", "count": "Int64"})
    for dtype in bool, "boolean":
        assert_same_models(fit(typed.astype({"flag": dtype})), fit(plain))


def test_numbers_stored_as_text_are_numbers_with_missing_values(fit, X):
    models = fit(X.assign(b=["?", "NA", "", " ", *map(str, X["b"][4:])]))
    assert list(models.coef) == ["a", "b", "b: missing", "c"]
    assert_same_models(models, fit(X.assign(b=X["b"].mask(X.index < 4))))
    assert has_note(models, "Text was read as numbers", "'b'")


def test_a_missing_number_is_the_training_median_and_a_flag(fit, X):
    gaps = X.assign(c=X["c"].mask(X.index % 8 == 0))
    twin = gaps.fillna(gaps["c"].median()).assign(flag=1.0 * gaps["c"].isna())
    models = fit(gaps, X_query=gaps[:3])
    assert list(models.coef) == ["a", "b", "c", "c: missing"]
    assert_same_models(models, fit(twin, X_query=twin[:3]))
    assert has_note(models, "median", "'c'")


def test_a_missing_category_is_a_level(fit, X):
    colours = pd.Series(COLOURS).mask(X.index < 6)
    models = fit(X.assign(colour=colours))
    assert models.feature_values["colour: missing"].tolist() == colours.isna().tolist()
    assert has_note(models, "level 'missing'", "'colour'")


@pytest.mark.parametrize(("step", "unit", "days"), [(2, "days", 1), (100, "years", 365.25)])
@pytest.mark.parametrize("as_text", [False, True])
def test_dates_become_days_or_years_and_are_named_so(fit, X, step, unit, days, as_text):
    dates = pd.date_range("2001-02-03", periods=len(X), freq=f"{step}D")
    models = fit(X.assign(sold=dates.strftime("%Y-%m-%d") if as_text else dates))
    found = models.feature_values[f"sold: {unit} since 2001-02-03"]
    np.testing.assert_allclose(found, step * np.arange(len(X)) / days, rtol=1e-4)
    assert has_note(models, "Dates", "'sold'")


def test_identifiers_and_free_text_are_left_out_with_a_note(fit, X):
    rows = range(len(X))
    extra = {
        "id": rows,
        "code": [f"P-{i}" for i in rows],
        "remark": [f"Saw {i} cats" for i in rows],
    }
    models = fit(X.assign(**extra))
    assert_same_models(models, fit(X))
    assert has_note(models, "identifiers or free text", "'id', 'code' and 'remark'")


def test_rare_levels_are_merged_into_other(fit, X):
    models = fit(X.assign(colour=["teal", "pink", "plum", *COLOURS[3:]]))
    assert models.feature_values["colour: other"].tolist() == [1] * 3 + [0] * 77
    assert has_note(models, "merged into 'other'", "'teal'")


@pytest.mark.parametrize(
    ("colours", "stand_in"),
    [(COLOURS, "red"), (["teal", "pink", "plum", *COLOURS[3:]], "teal")],
    ids=["reference", "other"],
)
def test_a_level_seen_only_in_the_queries_gets_a_stand_in_and_a_warning(fit, X, colours, stand_in):
    table = X.assign(colour=colours)
    with pytest.warns(LdvizWarning, match=r"'colour'.* not seen in training \('gold'\)"):
        models = fit(table, X_query=X[:2].assign(colour="gold"))
    assert_same_models(models, fit(table, X_query=X[:2].assign(colour=stand_in)))
    assert has_note(models, "'gold'")


def test_query_columns_are_matched_by_name(fit, X):
    shuffled = X[:5].assign(extra="x")[["c", "extra", "a", "b"]]
    assert_same_models(fit(X, X_query=shuffled), fit(X, X_query=X[:5]))


def test_absent_query_columns_are_named_along_with_the_query_table(fit, X):
    with pytest.raises(ValueError, match=r"(X_query|query table) lacks columns .*: 'a' and 'c'"):
        fit(X, X_query=X[["b"]])


def test_constant_and_empty_columns_change_nothing(fit, X):
    models = fit(X.assign(one=1, word="same", empty=np.nan))
    assert_same_models(models, fit(X))
    assert has_note(models, "constant", "'one' and 'word'")
    assert has_note(models, "every value is missing", "'empty'")


def test_a_duplicated_column_shares_one_coefficient_with_its_twin(fit, X):
    models, plain = fit(X.assign(twin=X["b"]), n_refits=5), fit(X)
    np.testing.assert_allclose(models.coef["b"] + models.coef["twin"], plain.coef["b"], atol=1e-5)
    np.testing.assert_allclose(models.predictions, plain.predictions, atol=1e-5)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda X: X.assign(total=X.sum(axis=1)),
        lambda X: X.join(pd.DataFrame(np.random.default_rng(2).normal(size=(len(X), 100)))),
        lambda X: X.join(pd.DataFrame(np.random.default_rng(2).normal(size=(len(X), 600)))),
        lambda X: X[["a"]],
    ],
    ids=["collinear", "more columns than rows", "far more columns", "one column"],
)
def test_awkward_shapes_give_local_models_that_beat_the_global_one(fit, X, y, reshape):
    table = reshape(X)
    models = fit(table, y, table[:12], y[:12], lam=0.3, n_refits=5)
    assert models.selection_frequency.shape == (12, table.shape[1])
    assert models.metrics().loc["local", "mse"] < models.metrics().loc["global", "mse"]


def test_one_query_gets_the_model_it_would_get_among_others(fit, X):
    alone, among = (fit(X, X_query=X[:m], n_refits=5, k="auto") for m in (1, 9))
    assert_same_models(alone, among.subset([0]))
    pd.testing.assert_frame_equal(alone.refit_coef(0), among.refit_coef(0))
    assert alone.subgroups is None
    assert repr(alone).startswith("One row's predicted ")


@pytest.mark.parametrize(
    "names",
    [
        ["Solar.R", "a[0]", "x<5"],
        ["a:b", "größe", "</script>"],
        ["=1+1", 2, ("a", 1)],
        [2, 0, 1],
        [("a", 1), ("a", 2), ("b", 1)],
    ],
    ids=str,
)
def test_odd_names_are_kept_as_typed_everywhere(fit, X, y, names, tmp_path):
    table = X.set_axis(names, axis="columns")
    models = fit(table, y, table.iloc[:12, ::-1], teacher="xgboost", cv=2, n_refits=5)
    tables = [models.coef, models.coef_original, models.contributions("column")]
    tables += [models.selection_frequency, models.refit_coef(0), models.subgroups.coef]
    tables += [ldviz.load(models.save(tmp_path / "models.ldviz")).coef]
    assert [list(found.columns) for found in tables] == [names] * len(tables)
    assert list(models.global_coef.index) == names
    assert set(models.stability_table(0).index) == set(names)
    assert list(models.stability_table().index[:3]) == [(0, name) for name in names]
    assert f" in {label_text(names[1])} goes with" in printed(models)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X, y: (X.set_axis(["a", "b", "a"], axis=1), y), "repeated column names: 'a'"),
        (lambda X, y: (X.assign(b=X["b"].mask(X.index == 7, np.inf)), y), "infinity in 'b'"),
        (lambda X, y: (X, y, X.assign(c=-np.inf)), "infinity in 'c'"),
        (lambda X, y: (X, np.append(y[1:], np.inf)), "y holds infinity in 1 row"),
        (lambda X, y: (X, 0 * y + 3), r"y is constant \(always 3\)"),
        (lambda X, y: (X[:4], y[:4]), "Too few rows.* needs at least 10"),
        (lambda X, y: (X, y[1:]), "y has 79 rows, but the table it goes with has 80"),
        (lambda X, y: (X, y, X[:5], y[:4]), "y_query has 4 rows, but .* has 5"),
    ],
)
def test_unusable_data_gets_an_error_that_names_the_cause(fit, X, y, spoil, message):
    with pytest.raises(ValueError, match=message):
        fit(*spoil(X, y), teacher="xgboost", cv=2)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["twin"] * 79 + ["last"], name="kind"),
        pd.Index([f"row {i}" for i in range(80)]),
        pd.date_range("2020-01-01", periods=80, tz="UTC", name="day"),
        pd.MultiIndex.from_product([["north", "south"], range(40)], names=["site", "visit"]),
    ],
    ids=["repeated", "text", "dates", "levels"],
)
def test_the_row_index_is_kept_in_every_table(fit, X, y, index):
    models = fit(X.set_axis(index), pd.Series(y, index), n_refits=5)
    groups = models.subgroups
    tables = [models.coef, models.coef_original, models.intercept, models.intercept_original]
    tables += [models.contributions(), models.contributions("column"), models.feature_values]
    tables += [models.predictions, models.n_eff, models.selection_frequency]
    tables += [models.weights(index[-1]), groups.labels, groups.confidence, groups.cooccurrence]
    for table in tables:
        assert table.index.equals(index)
        assert table.index.names == index.names
    assert models.stability_table().index.droplevel(-1)[::3].equals(index)
    assert_same_models(models, fit(X))


def test_a_query_far_outside_the_data_gets_finite_numbers_and_a_warning(fit, X):
    with pytest.warns(LdvizWarning) as caught:
        models = fit(X, X_query=X[:1] + 1e6, teacher_input_query=[3e6], n_refits=5, k="auto")
    assert any("a small n_eff" in str(warning.message) for warning in caught)
    assert models.n_eff.iloc[0] < 2
    for table in models.coef, models.predictions, models.refit_coef(0):
        assert np.isfinite(table.to_numpy()).all()


def test_a_far_query_is_noticed_even_if_the_teacher_predicts_as_usual(fit, X):
    with pytest.warns(LdvizWarning, match="outside the training range, in 'a'"):
        models = fit(X, X_query=X[:1].assign(a=1e4))
    assert np.isfinite(models.coef.to_numpy()).all()
