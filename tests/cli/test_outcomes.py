"""Classes, counts, entries and weights on the command line."""

import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz import cli
from tests import mixed

FAST = "--lam 0.02 --refits 3 --t 0.5 --k 2 --jobs 1 --folds 2 --drop reference start"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, table):
        table.to_csv("data.csv", index=False)
        status, (out, errors) = cli.main(command.split()), capsys.readouterr()
        return status, " ".join(out.split()), errors

    return run


def test_three_labels_give_one_report_one_file_and_tables_by_class(run):
    X, y = mixed.table("multiclass")
    command = f"report data.csv --target grade --tables out --save all.ldviz {FAST}"
    status, out, _ = run(command, X.join(y))
    assert status == 0
    assert "local linear models for each class" in out
    sets = ldviz.load("all.ldviz")
    np.testing.assert_allclose(pd.read_csv("out/predictions.csv", index_col=0), sets.predictions)
    coef = pd.read_csv("out/coef.csv", index_col=[0, 1])
    np.testing.assert_allclose(coef.loc["mid"], sets["mid"].coef)
    status, out, _ = run("predict all.ldviz data.csv --tables new", X[:5])
    assert status == 0
    assert "5 local linear models for each class" in out
    assert pd.read_csv("new/predictions.csv", index_col=0).sum(axis=1).tolist() == pytest.approx(
        [1] * 5
    )


def test_an_exposure_and_a_weight_are_used_and_are_no_features(run):
    X, y = mixed.table("count")
    table = X.join(y).rename(columns={"exposure": "years"}).assign(w=1 + np.arange(160) % 3)
    command = f"report data.csv --target claims --exposure years --weight w --save m {FAST}"
    status, out, _ = run(command, table)
    assert status == 0
    assert "rate of claims per unit of exposure" in out
    assert "the 160 rows are worth 137 equal ones" in out
    assert not {"years", "w"} & set(ldviz.load("m").coef)
    assert run("predict m data.csv --target claims --exposure years", table[:4])[0] == 0
    assert "so give --exposure" in run("predict m data.csv --target claims", table[:4])[2]
    assert "--weight has negative" in run(command, table.assign(w=-1))[2]


def test_an_entry_is_used(run):
    X, y = mixed.table("survival")
    table = X.join(y).assign(joined=y["time"] / 2)
    command = f"report data.csv --target time --event event --entry joined --save m {FAST}"
    assert run(command, table)[0] == 0
    np.testing.assert_allclose(ldviz.load("m").predictions["entry"], table["joined"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--entry a", "--entry needs --event"),
        ("--exposure a --event b", "--exposure needs a count as --target, and no --event"),
        ("--exposure a --outcome binary", "--exposure is for a count"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(run, flags, message):
    status, _, errors = run(f"report data.csv --target y {flags}", pd.DataFrame())
    assert status == 2
    assert message in errors
