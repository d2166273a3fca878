"""Imports stay cheap, and the check for circles sees every kind of import."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_help_waits_for_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "ldviz", "report", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "ldviz.cli" in loaded
    assert not loaded & {"sklearn", "xgboost", "numba", "pandas", "scipy"}


@pytest.mark.parametrize(
    ("second", "is_circle"),
    [
        ("", False),
        ("import planted.first", True),
        ("def later():\n    from planted import first", True),
        ("from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import planted.first", True),
        ("from planted import NAME", True),
    ],
)
def test_a_planted_circle_fails_the_check(tmp_path, second, is_circle):
    pytest.importorskip("grimp")
    (package := tmp_path / "planted").mkdir()
    (package / "__init__.py").write_text("import planted.first\nNAME = 1")
    (package / "first.py").write_text("import planted.second")
    (package / "second.py").write_text(second)
    done = subprocess.run(
        [sys.executable, ROOT / ".ci" / "check_circles.py", "planted"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
    )
    assert done.returncode == int(is_circle)
    assert ("A circle of imports" in done.stderr) == is_circle
