"""The recipe in docs/architecture.md: a new locality is one file."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz.cli import main
from ldviz.fitting import localities
from tests.reference import elastic_net, simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


@pytest.fixture(autouse=True)
def _with_the_new_file(monkeypatch):
    folder = str(Path(__file__).with_name("new_locality"))
    monkeypatch.setattr(localities, "__path__", [*localities.__path__, folder])
    yield
    sys.modules.pop(f"{localities.__name__}.axis", None)


@pytest.mark.parametrize("n", [80, 700])  # The longer table is summed by the Gauss transform.
def test_its_models_are_the_weighted_lasso_under_its_own_distance(n):
    case = simulate(n=n, correlation=0.5)
    axis = np.linalg.eigh(case.x.T @ case.x)[1][:, -1]
    along = case.x @ axis
    weights = np.exp(-np.square((along - case.x_query[2] @ axis) / along.std()))
    weights /= weights.sum()
    weights = np.append(weights, 2 * np.sqrt(weights @ weights))
    rows, _, target = case.local(2)
    expected = elastic_net(rows, np.append(case.y, target), weights, 0.03, 1)
    models = case.distill(lam=0.03, locality="axis")
    np.testing.assert_allclose(models.weights(2), weights[:-1])
    np.testing.assert_allclose(models.coef.loc[2], expected.coef_, atol=1e-6)


def test_it_reaches_the_command_line_the_report_and_the_saved_file(tmp_path, capsys):
    case = simulate()
    table = pd.DataFrame(case.X).add_prefix("x").assign(y=case.y, guess=case.teacher)
    table.to_csv(data := tmp_path / "table.csv", index=False)
    report, saved = tmp_path / "report.html", tmp_path / "models.ldviz"
    flags = "--target y --teacher-column guess --locality axis --refits 4 --t 0.1 --jobs 1"
    assert not main(["report", str(data), *flags.split(), "-o", str(report), "--save", str(saved)])
    assert "locality axis" in " ".join(capsys.readouterr().out.split())
    assert "locality by the main axis" in report.read_text(encoding="utf-8")
    loaded = ldviz.load(saved)
    weights = loaded.weights(loaded.coef.index[0])
    assert weights.iloc[0] == 0
    assert 1 / (weights @ weights) == pytest.approx(loaded.n_eff.iloc[0])
