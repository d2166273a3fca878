import sys

import pytest

from ldviz import LdvizWarning
from ldviz.learners import xgboost_install

pytestmark = pytest.mark.filterwarnings("error")

REPAIR = "pip uninstall -y xgboost-cpu xgboost, and then pip install xgboost"
load = xgboost_install.load_xgboost.__wrapped__  # without its cache


def install(monkeypatch, *names):
    def distributions(name):
        return [name] if name in names else []

    monkeypatch.setattr(xgboost_install.metadata, "distributions", distributions)


@pytest.mark.parametrize("build", ["xgboost", "xgboost-cpu"])
def test_either_build_alone_loads_in_silence(monkeypatch, build):
    install(monkeypatch, build)
    assert load().XGBRegressor


def test_both_builds_together_get_the_repair(monkeypatch):
    install(monkeypatch, "xgboost", "xgboost-cpu")
    with pytest.warns(LdvizWarning, match=REPAIR):
        assert load().XGBRegressor


@pytest.mark.parametrize(
    ("source", "message"),
    [("", REPAIR), ("raise ValueError('Library not loaded: libomp.dylib')", "brew install libomp")],
    ids=["emptied", "no OpenMP"],
)
def test_a_broken_install_is_an_error_with_the_command(monkeypatch, tmp_path, source, message):
    (tmp_path / "xgboost").mkdir()
    (tmp_path / "xgboost" / "__init__.py").write_text(source)
    load()  # so that the real modules are there to be put back
    for name in "xgboost", "xgboost.sklearn":
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(ImportError, match=message):
        load()
