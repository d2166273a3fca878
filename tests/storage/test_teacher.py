"""A saved set fits new rows as the live one does."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor

import ldviz
from ldviz.cli import main
from tests import mixed
from tests.results.test_new_rows import CHANGES, NEW, NEW_Y, pipeline

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

SETS = [("continuous", "prediction"), ("binary", "effects"), ("survival", "prediction")]
ELSEWHERE = """
import sys, warnings, pandas as pd, ldviz
warnings.simplefilter("ignore")
rows = pd.read_pickle(sys.argv[1])
for path in sys.argv[2:]:
    found = ldviz.load(path).local_models(rows)
    found.coef.assign(subgroup=found.subgroups.labels).to_pickle(path + ".out")
assert "xgboost" not in sys.modules
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return mixed.models().save(tmp_path_factory.mktemp("saved") / "models.ldviz")


def reloaded(models, folder, **options):
    return ldviz.load(models.save(folder / "models.ldviz"), **options)


def assert_same_answers(loaded, live):
    for ask in (lambda m: m.local_models(NEW), lambda m: m.what_if(m.coef.index[4], CHANGES)):
        np.testing.assert_allclose(ask(loaded).coef, ask(live).coef, atol=1e-7)


def test_another_process_gives_new_rows_the_same_models_without_xgboost(tmp_path):
    NEW.to_pickle(tmp_path / "rows")
    paths = [mixed.models(*case).save(tmp_path / case[0]) for case in SETS]
    subprocess.run([sys.executable, "-c", ELSEWHERE, tmp_path / "rows", *paths], check=True)
    for case, path in zip(SETS, paths, strict=True):
        live = mixed.models(*case).local_models(NEW)
        expected = live.coef.assign(subgroup=live.subgroups.labels)
        np.testing.assert_allclose(pd.read_pickle(f"{path}.out"), expected, rtol=0, atol=1e-7)


def test_a_column_that_the_teacher_does_not_read_stays_out_of_the_file(saved):
    with zipfile.ZipFile(saved) as archive:
        assert b"secret-0-77" not in archive.read("ldviz.json")


def test_products_and_the_teachers_own_table_are_kept(tmp_path):
    X, y = mixed.table()
    side = ["dose", "owner", "job"]
    models = mixed.fit(X, y, teacher="xgboost", teacher_input=X[side], interactions=1, n_refits=0)
    assert "×" in models.coef.columns[-1]
    found, expected = (
        m.predict(NEW, NEW[side[::-1]]) for m in (reloaded(models, tmp_path), models)
    )
    pd.testing.assert_series_equal(found, expected)


def test_a_subset_and_a_what_if_come_back_whole(tmp_path):
    models = mixed.models()
    assert_same_answers(ldviz.load(models.save(tmp_path / "whole")), models)
    part = reloaded(models.subset(["case 1"]), tmp_path).local_models(NEW)
    pd.testing.assert_series_equal(part.subgroups.labels, models.local_models(NEW).subgroups.labels)
    assert reloaded(models.what_if("case 1", CHANGES), tmp_path).weights("what if")["case 1"] == 0


@pytest.mark.parametrize("make", [KNeighborsRegressor, pipeline])
def test_a_users_own_teacher_is_asked_for_by_name_and_can_be_passed_again(make, tmp_path):
    models = mixed.fit(*mixed.table(), teacher=make())
    bare = reloaded(models, tmp_path)
    for ask in (lambda: bare.predict(NEW), lambda: bare.what_if("case 0", {})):
        with pytest.raises(ValueError, match=r"your own KNeighborsRegressor.*teacher=model"):
            ask()
    live = models.local_models(NEW)
    given = bare.predict(NEW, teacher_input=live.predictions["teacher"])
    pd.testing.assert_series_equal(given, live.predictions["local"])
    assert_same_answers(reloaded(models, tmp_path, teacher=make()), models)
    assert_same_answers(reloaded(live, tmp_path, teacher=make()), live)


def test_another_teacher_is_refused(saved, tmp_path):
    models = mixed.fit(*mixed.table(), teacher=KNeighborsRegressor(), n_refits=0)
    with pytest.raises(ValueError, match="LinearRegression is not the KNeighborsRegressor"):
        reloaded(models, tmp_path, teacher=LinearRegression())
    with pytest.raises(ValueError, match="holds its own teacher"):
        ldviz.load(saved, teacher=LinearRegression())


def test_precomputed_log_hazards_are_centred_as_in_training(tmp_path):
    X, y = mixed.table("survival")
    models = mixed.fit(X, y, teacher="precomputed", teacher_input=X["dose"] / 10, n_refits=0)
    found = reloaded(models, tmp_path).local_models(NEW, teacher_input=NEW["dose"] / 10)
    expected = (NEW["dose"] - X["dose"].mean()) / 10
    np.testing.assert_allclose(found.predictions["teacher"], expected)


def test_a_format_1_file_explains_its_rows_and_says_why_it_cannot_fit_others():
    old = ldviz.load(Path(__file__).with_name("version_1") / "continuous.ldviz")
    query = old.coef.index[0]
    total = old.explain(query)["contribution"].sum()
    assert total == pytest.approx(old.predictions["local"].iloc[0])
    for ask in (lambda: old.predict(NEW), lambda: old.what_if(query, {})):
        with pytest.raises(ValueError, match="format 1, which holds neither the teacher"):
            ask()


def first(value):
    return lambda array: np.append(np.array(value, array.dtype), array[1:])


@pytest.mark.parametrize(
    ("part", "damage", "words"),
    [
        ("trees/left", first(-1), "trees/left has an entry that is not 0 or more"),
        ("trees/left", first(0), "only one child"),
        ("trees/right", first(2**31 - 1), "past the last node"),
        ("trees/right", first(1), "two parents"),
        ("trees/feature", first(99), "trees/feature points past"),
        ("trees/number", first(np.nan), "not finite"),
        ("trees/number", lambda array: array[:-1], "trees/number has .* nodes"),
        ("teacher/feature", first(99), "teacher/feature points past"),
        ("kernel/points", lambda array: array[:, 1:], "kernel/points has .* screened"),
        ("built_in", lambda entry: entry["members"].pop(0), "the teacher"),
        ("built_in", lambda entry: entry["members"][0].update(type="pickle"), "type must be one"),
        ("encoding", lambda entry: entry["measures"].pop(0), "does not give the set's features"),
        ("encoding", lambda entry: entry["measures"][0].update(position=99), "position must be"),
        ("encoding", lambda entry: entry["categories"][0].update(fallback=9), "fallback must be"),
    ],
)
def test_a_damaged_teacher_or_encoding_is_a_clear_error(saved, tmp_path, part, damage, words):
    with zipfile.ZipFile(saved) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if "/" in part:
        buffer = io.BytesIO()
        np.save(buffer, damage(np.load(io.BytesIO(members[f"{part}.npy"]))))
        members[f"{part}.npy"] = buffer.getvalue()
    else:
        manifest = json.loads(members["ldviz.json"])
        damage(manifest["intake"][part])
        members["ldviz.json"] = json.dumps(manifest)
    with zipfile.ZipFile(tmp_path / "bad", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.raises(ValueError, match=f"damaged or incomplete.*{words}"):
        ldviz.load(tmp_path / "bad")


def test_the_command_writes_the_tables_and_a_report_for_new_rows(saved, tmp_path, capsys):
    data, report = tmp_path / "new.csv", tmp_path / "new.html"
    NEW.assign(response=NEW_Y).to_csv(data, index_label="name")
    flags = ["--label", "name", "--target", "response", "--tables", tmp_path, "-o", report]
    assert main(list(map(str, ["predict", saved, data, *flags]))) == 0
    written = pd.read_csv(tmp_path / "predictions.csv", index_col="name")
    expected = mixed.models().local_models(NEW, NEW_Y).predictions
    pd.testing.assert_frame_equal(written, expected, check_names=False)
    assert "12 local linear models" in report.read_text("utf-8")

    NEW.drop(columns="dose").to_csv(data)
    assert main(list(map(str, ["predict", saved, data, "-o", report]))) == 1
    assert "lacks columns that the training table had: 'dose'" in capsys.readouterr().err
    assert main(list(map(str, ["predict", saved, data, "-o", saved]))) == 1
    assert "would overwrite the input" in capsys.readouterr().err
