"""Progress bars, and what importing the package costs."""

import subprocess
import sys

import pytest

from ldviz.runtime import progress
from tests.reference import simulate


@pytest.mark.parametrize(
    ("setting", "terminal", "shown"),
    [(True, False, True), (False, True, False), ("auto", False, False), ("auto", True, True)],
)
def test_bars_follow_the_setting_and_the_terminal(capsys, monkeypatch, setting, terminal, shown):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    simulate().distill(n_refits=3, t=1, progress=setting)
    assert ("Refits" in capsys.readouterr().err) == shown


def test_importing_ldviz_loads_no_heavy_package():
    heavy = "{'xgboost', 'numba', 'altair', 'torch', 'anywidget'}"
    code = f"import sys; from ldviz import *; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
