"""Every notebook runs in a real kernel, and a study's last paragraph quotes what it printed."""

import re
from pathlib import Path

import pytest

pytestmark = pytest.mark.manual

WIDGET = "application/vnd.jupyter.widget-view+json"
DECIMAL = r"\d+\.\d+"
NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_an_explorer(path, tmp_path):
    nbclient, nbformat = map(pytest.importorskip, ["nbclient", "nbformat"])
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Clear the outputs."
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output["data"] for output in outputs if WIDGET in output.get("data", {})]
    assert any("explorer" in data["text/plain"] for data in shown)
    if "What we would write" in (paragraph := notebook.cells[-1].source):
        printed = " ".join(
            o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs
        )
        found = [float(number) for number in re.findall(DECIMAL, printed)]
        for quoted in re.findall(DECIMAL, paragraph):
            digits = len(quoted.partition(".")[2])
            assert any(abs(x - float(quoted)) <= 0.501 * 10**-digits for x in found), quoted
