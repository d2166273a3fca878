"""``--reference`` and ``--by``."""

from pathlib import Path

import pandas as pd
import pytest

from tests.cli.commands import assert_fails
from tests.estimates.tables import covers, drawn, table

TRIAL = "report trial.csv --target y --teacher-column guess --refits 0 --lam 0.1 --jobs 1"


@pytest.fixture(autouse=True)
def trial(run):
    """Arm ``b=2`` gains 2, but only among the treated."""
    X = table(400).replace({"arm": {"b": "b=2"}})
    eta = 2.0 * (X["arm"] == "b=2") * X["treated"]
    X.assign(y=drawn("continuous", eta), guess=eta, one=1).to_csv("trial.csv", index=False)


def test_they_reach_the_summary_and_the_table(run):
    status, out, _ = run(f"{TRIAL} --focus arm --reference ARM=B=2 --by treated --tables out")
    found = pd.read_csv("out/estimates.csv", index_col=[0, 1]).loc["arm: a"]
    assert status == 0
    assert found["unit"].tolist() == ["a against b=2"] * 2
    assert covers(found.loc[0], 0)
    assert covers(found.loc[1], -2)
    said = " ".join(out.partition("By treated")[2].split())
    assert f"arm = a, against b=2: {found['estimate'][0]:.1f}".replace("-", "−") in said
    assert "where treated is 1. These differ (p < 0.001)." in said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--reference arm", "takes COLUMN=LEVEL"),
        ("--reference arms=a", "--reference 'arms' is not a column.*'arm'"),
        ("--reference arm=b=3", "'arm' has no level 'b=3'.*'b=2'"),
        ("--by treatd", "--by 'treatd' is not a column.*'treated'"),
    ],
)
def test_a_slip_is_named_before_any_fitting(run, calls, flags, message):
    assert_fails(run(f"{TRIAL} {flags}"), message)
    assert not calls


def test_what_only_the_fit_rules_out_is_left_out_and_the_rest_is_kept(run):
    status, out, err = run(f"{TRIAL} --focus arm --reference age=50 --reference arm=c --by one")
    assert (status, Path("report.html").exists()) == (0, True)
    assert "'age' is a measure, so it has no level to be the --reference." in err
    assert "There is no column 'one' for --by." in err
    assert "arm = a, rather than c" in out


def test_saved_models_take_them_too(run):
    run(f"{TRIAL} --save trial.ldviz")
    again = "predict trial.ldviz trial.csv --teacher-column guess --reference treated=1 --by arm"
    assert run(f"{again} --tables out")[0] == 0
    found = pd.read_csv("out/estimates.csv", index_col=[0, 1])
    assert covers(found.loc[("treated: 0", "b=2")], -2)
