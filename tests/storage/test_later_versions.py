"""The files of each later version hold what the one before could not. ``record`` wrote them."""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz.storage.schema import ARRAYS, VERSION, plain_name

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

FOLDER = Path(__file__).with_name(f"version_{VERSION}")
FILES = sorted(FOLDER.parent.glob("version_[2-9]/*.ldviz"))
NEW_ROW = {
    "dose": 44,
    "income": None,
    "job": "poet",
    "owner": True,
    "start": "2019-05-06",
    "reference": "",
}


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def tables(models):
    if isinstance(models, ldviz.ClassModelSets):
        return tables([*models.values()][-1]) | {"metrics": models.metrics()["log_loss"].tolist()}
    last = models.coef.index[-1]
    found = {
        "coef": models.coef.iloc[-1],
        "weights": models.weights(last).iloc[:5],
        "refit_coef": models.refit_coef(last).sum(axis=1),
        "refitted": models.randomize(2, t=1e-12).refit_coef(last).iloc[0],
    }
    if models.modifiers is not None:
        found |= {"modifiers": models.modifiers, "variation": models.variation()["p_value"]}
    if "blend" in models.teacher_scores:
        found["predict"] = models.predict(pd.DataFrame([NEW_ROW]))
    return {name: values.tolist() for name, values in found.items()}


def record(models, name):
    """Add a file, with the tables that it must always give."""
    models.save(FOLDER / f"{name}.ldviz")
    (FOLDER / f"{name}.json").write_text(json.dumps(tables(models)) + "\n", encoding="utf-8")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_gives_the_tables_it_was_saved_with(path):
    expected = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    for table, values in tables(ldviz.load(path)).items():
        np.testing.assert_allclose(values, expected[table], atol=1e-5, err_msg=table)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_what_is_written_changes_only_with_the_version(path, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "ldviz.stability.randomize._MOST_SAVED", 0
    )  # So small tallies stay tallies.
    old, new = members(path), members(ldviz.load(path).save(tmp_path / path.name))
    before, after = (json.loads(file.pop("ldviz.json")) for file in (old, new))
    assert (f"version_{before['version']}", after["version"]) == (path.parent.name, VERSION)
    assert old == new
    # These follow pandas's types.
    labels = dict.fromkeys(["version", "written_by", "features", "training", "queries", "intake"])
    for one, other in zip(before.get("sets", [before]), after.get("sets", [after]), strict=True):
        assert one | labels == other | labels


def test_the_files_of_all_versions_hold_every_kind_of_array():
    held = {member for path in FOLDER.parent.glob("version_*/*.ldviz") for member in members(path)}
    assert set(map(plain_name, held)) == {"ldviz.json", *(f"{name}.npy" for name in ARRAYS)}


def test_the_docs_give_the_type_and_shape_of_every_array():
    page = (Path(__file__).parents[2] / "docs" / "file-format.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+/\w+)` \| (\w+) \| ([\w ×]+) \|", page, re.MULTILINE)
    assert rows == [
        (name, np.dtype(values.dtype).name, " × ".join(dimensions))
        for name, (values, dimensions) in ARRAYS.items()
    ]
