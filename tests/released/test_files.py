"""A file of format 2 gives the numbers that it gave in its own release, also for new rows."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ldviz
from tests.released import record_files

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

FOLDER = Path(__file__).with_name("format_2")


@pytest.mark.parametrize("name", record_files.CASES)
def test_a_file_gives_its_old_refits_and_fits_new_rows_as_it_did(name):
    released = json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    found = record_files.numbers(ldviz.load(FOLDER / f"{name}.ldviz"), record_files.CASES[name])
    assert found.keys() == released.keys()
    for title, values in released.items():
        if np.asarray(values).dtype.kind == "U":  # The predicted classes.
            assert found[title] == values
        else:
            np.testing.assert_allclose(found[title], values, rtol=1e-5, atol=1e-5, err_msg=title)


@pytest.mark.parametrize("name", record_files.CASES)
def test_a_file_is_of_format_2_and_has_the_layout_that_it_stands_for(name):
    with zipfile.ZipFile(FOLDER / f"{name}.ldviz") as archive:
        manifest = json.loads(archive.read("ldviz.json"))
    case, first = record_files.CASES[name], manifest.get("sets", [manifest])[0]
    assert manifest["version"] == 2
    assert first["settings"]["locality"] == case.locality
    assert (first["refits"]["layout"] == "tallies") == case.has_tallies
