"""The files in ``version_1`` were written once. They are never written again."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz.storage.schema import VERSION

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

FOLDER = Path(__file__).with_name("version_1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_version_1_file_gives_the_tables_it_was_saved_with(name):
    models, expected = ldviz.load(FOLDER / name), EXPECTED[name]
    last = models.coef.index[-1]
    assert (str(last), models.notes) == (expected["last query"], expected["notes"])
    assert list(map(str, models.coef.columns[:3])) == expected["first features"]
    found = {
        "mu, lam and t": [models.mu, models.lam, models.t],
        "coef_original": models.coef_original.iloc[-3:].sum(axis=1),
        "predictions": models.predictions.iloc[0],
        "metrics": models.metrics().iloc[:, 0],
        "weights": models.weights(last).iloc[:3],
        "refit_coef": models.refit_coef(last).sum(axis=1),
        "selection_frequency": models.selection_frequency.iloc[:3].sum(axis=1),
        "subgroups": models.subgroups.labels,
    }
    for table, values in found.items():
        np.testing.assert_allclose(values, expected[table], rtol=1e-9, atol=1e-12, err_msg=table)


@pytest.mark.parametrize("name", ["continuous.ldviz", "ridge-rotated.ldviz"])
def test_refitting_a_version_1_file_gives_the_refits_it_holds(name):
    """Of a continuous outcome. The others' refits are now made on the quadratic model."""
    models = ldviz.load(FOLDER / name)
    last = models.coef.index[-1]
    again = models.randomize(4, t=models.t)
    pd.testing.assert_frame_equal(again.refit_coef(last), models.refit_coef(last), atol=1e-4)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_version_1_file_saved_again_loses_nothing(name, tmp_path):
    old, new = members(FOLDER / name), members(ldviz.load(FOLDER / name).save(tmp_path / name))
    before, after = (json.loads(file.pop("ldviz.json")) for file in (old, new))
    assert (before.pop("version"), after.pop("version"), after.pop("effects")) == (1, VERSION, None)
    added = [
        after.pop("intake"),
        after.pop("whole"),
        (after["subgroups"] or {}).pop("has_landmarks", 0),
    ]
    assert not any([*added, after["queries"].pop("left_out"), after["queries"].pop("table")])
    assert old == new
    labels = {
        "written_by": None,
        "features": None,
        "training": None,
    }  # These follow pandas's types.
    assert before | labels == after | labels
