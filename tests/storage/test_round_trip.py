import dataclasses
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ldviz
from ldviz.stability.refits import DenseRefits, RotatedRefits, SparseRefits

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

SETS = {
    "leave-one-out": lambda fit, _: fit(),
    "queries": lambda fit, _: fit(queries=True),
    "queries with no outcome": lambda fit, _: fit(queries=True, observed=False),
    "chosen t": lambda fit, _: fit(queries=True, t="auto", k="auto"),
    "no refits": lambda fit, _: fit(n_refits=0),
    "binary": lambda fit, _: fit("binary", queries=True, mu=1.5),
    "survival": lambda fit, _: fit("survival", queries=True, mu=1.5),
    "survival, leave-one-out": lambda fit, _: fit("survival", n=20, mu=1.5, lam=0.2, n_refits=0),
    "ridge": lambda fit, _: fit(queries=True, l1_ratio=0),
    "group": lambda fit, _: fit(queries=True, penalty="group", groups=[["x0", "x3"]]),
    "fused": lambda fit, _: fit(queries=True, penalty="fused", l1_ratio=0.5),
    "by features": lambda fit, _: fit(queries=True, locality="features", interactions=1),
    "uniform, no anchor": lambda fit, _: fit(locality="uniform", anchor=False, random_state=7),
    "custom": lambda fit, distance: fit(queries=True, locality=distance),
    "custom, leave-one-out": lambda fit, distance: fit(locality=distance),
    "interactions": lambda fit, _: fit(n=100, queries=True, interactions=2, penalty="group"),
    "sparse": lambda fit, _: fit(p=70, queries=True, lam=0.2),
    "rotated": lambda fit, _: fit(n=20, p=520, queries=True, l1_ratio=0, lam=1.0),
    "reverted": lambda fit, _: fit(mu=1),
    "reverted queries": lambda fit, distance: fit(queries=True, mu=1, locality=distance),
    "hdbscan": lambda fit, _: fit().cluster(method="hdbscan"),
    "subset": lambda fit, _: fit().subset([f"row {i}" for i in (40, 3, 17, 5, 59, 22)]),
    "too few to cluster": lambda fit, _: fit().subset(["row 1", "row 2"]).cluster(),
}
# A user's function with the rows that only it reads, notes that the set's own repeat, and caches.
NOT_SAVED = (
    ".own_locality",
    "result.table",
    ".context.search",
    ".encoder.notes",
    ".teacher.notes",
    ".fits.gradient",
    "result.verdicts",
)


@pytest.fixture(scope="module", params=SETS)
def pair(request, fit, distance, tmp_path_factory):
    models = SETS[request.param](fit, distance)
    return models, ldviz.load(models.save(tmp_path_factory.mktemp("saved") / "models.ldviz"))


def tables(models):
    names = ["coef", "intercept", "coef_original", "intercept_original", "feature_values"]
    names += ["predictions", "global_coef", "n_eff", "teacher_scores", "scale_curve"]
    names += ["mu", "lam", "t", "reverted", "notes"]
    found = {name: getattr(models, name) for name in names}
    last = models.coef.index[-1]
    found |= {"weights": models.weights(last), "by column": models.contributions("column")}
    if "observed" in models.predictions:
        found["metrics"] = models.metrics()
    if models.t is not None:
        found |= {"refits": models.refit_coef(last), "stability": models.stability_table()}
    if (groups := models.subgroups) is not None:
        names = ["k", "labels", "confidence", "distinct", "cooccurrence", "silhouette", "coef"]
        found["subgroups"] = {name: getattr(groups, name) for name in names}
        found["described"] = groups.describe()
    return found | {"summary": repr(models)}


def assert_same(left, right, place=""):
    """Compare records field by field, so that a new field cannot go unsaved unnoticed."""
    if dataclasses.is_dataclass(left):
        assert type(left) is type(right), place
        for field in dataclasses.fields(left):
            if f"{place}.{field.name}".endswith(NOT_SAVED):
                continue
            pair = getattr(left, field.name), getattr(right, field.name)
            if field.name == "groups" and pair[0] is not None:  # Only their order matters.
                pair = [np.unique(groups, return_inverse=True)[1] for groups in pair]
            assert_same(*pair, f"{place}.{field.name}")
    elif isinstance(left, tuple | list):
        for i, pair in enumerate(zip(left, right, strict=True)):
            assert_same(*pair, f"{place}.{i}")
    elif isinstance(left, dict):
        assert list(left) == list(right), place
        for key in left:
            assert_same(left[key], right[key], f"{place}[{key}]")
    elif isinstance(left, pd.DataFrame):
        pd.testing.assert_frame_equal(left, right, check_exact=True, obj=place)
    elif isinstance(left, pd.Series):
        pd.testing.assert_series_equal(left, right, check_exact=True, obj=place)
    elif isinstance(left, pd.Index):
        pd.testing.assert_index_equal(left, right, exact=True, obj=place)
    elif sparse.issparse(left):
        assert_same(left.toarray(), right.toarray(), place)
    elif isinstance(left, np.ndarray):
        np.testing.assert_array_equal(left, right, err_msg=place, strict=True)
    else:
        assert left == right, place


def test_every_table_comes_back_equal(pair):
    assert_same(*map(tables, pair))


def test_every_field_of_every_record_comes_back_equal(pair):
    assert_same(*(models._result for models in pair), "result")


def test_a_loaded_set_gives_the_same_new_refits_and_subgroups(pair):
    assert_same(*(tables(models.randomize(4, t=0.05).cluster()) for models in pair))


def test_a_loaded_set_gives_the_same_selection_over_a_grid(pair):
    assert_same(*(models.randomize(3, t=0.05).selection_over([0.2, 0.4]) for models in pair))


def test_a_loaded_set_chooses_the_same_t_from_a_custom_distance(fit, distance, reloaded):
    models = fit(queries=True, locality=distance, n_refits=0)
    assert_same(reloaded(models).randomize(3).scale_curve, models.randomize(3).scale_curve)


def test_a_loaded_set_gives_the_same_report(fit, reloaded, tmp_path):
    models = fit(queries=True)
    reports = models.to_html(tmp_path / "a.html"), reloaded(models).to_html(tmp_path / "b.html")
    assert reports[0].read_bytes() == reports[1].read_bytes()


@pytest.mark.parametrize(
    ("name", "layout"),
    [("queries", DenseRefits), ("sparse", SparseRefits), ("rotated", RotatedRefits)],
)
def test_refits_keep_their_compact_layout(fit, reloaded, name, layout):
    assert type(reloaded(SETS[name](fit, None))._result.stability.refits) is layout


def test_leave_one_out_queries_are_not_stored_twice(fit, tmp_path):
    with zipfile.ZipFile(fit().save(tmp_path / "models.ldviz")) as archive:
        assert [n for n in archive.namelist() if n.startswith("queries/")] == ["queries/row.npy"]
        assert archive.read("ldviz.json").count(b'"row 7"') == 1


def test_a_set_fitted_by_adelie_refits_where_adelie_is_absent(fit, reloaded, monkeypatch):
    models = fit(queries=True)
    student = models._result.student
    by_adelie = dataclasses.replace(student.settings, solver="adelie")
    result = dataclasses.replace(
        models._result, student=dataclasses.replace(student, settings=by_adelie)
    )
    monkeypatch.setitem(sys.modules, "adelie", None)
    loaded = reloaded(ldviz.LocalModelSet(result))
    assert_same(loaded.randomize(5, t=0.1).selection_frequency, models.selection_frequency)


def test_a_set_fitted_by_adelie_keeps_that_solver_where_it_is_installed(fit, reloaded):
    pytest.importorskip("adelie")
    models = fit(queries=True, solver="adelie")
    assert_same(reloaded(models)._result, models._result, "result")
