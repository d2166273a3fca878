"""The commands, their flags, their outputs and their messages."""

import io
import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz import cli
from ldviz.cli.flag_words import in_flags
from ldviz.cli.outputs import TABLE_FILES
from ldviz.runtime.messages import Message
from tests.cli.commands import BARE, REPORT, assert_fails, contents


def table(name):
    return pd.read_csv(Path("out", name), index_col=0)


def test_the_demo_prints_a_summary_and_writes_a_report(run):
    status, out, err = run("demo -o demo.html")
    assert (status, err) == (0, "")
    assert out.startswith("What goes with mpg\nOver these 392 rows the mean of mpg is 23.4.")
    assert out.endswith("Report: demo.html\n")
    assert "ford torino (1970)" in Path("demo.html").read_text(encoding="utf-8")


def test_the_tables_and_the_saved_set_are_those_of_distill(run, cars):
    status, out, err = run(f"{REPORT} --tables out --save cars.ldviz")
    X = cars.set_index("car")
    y, guess = X.pop("mpg"), X.pop("guess")
    options = {"lam": 0.1, "locality": "uniform", "n_refits": 4, "t": 0.5, "k": 2, "n_jobs": 1}
    models = ldviz.distill(X, y, teacher="precomputed", teacher_input=guess, **options)
    assert (status, err) == (0, "")
    pd.testing.assert_frame_equal(table("estimates.csv"), models.estimates(), check_dtype=False)
    assert out.startswith(repr(models))
    assert contents("out").keys() == set(TABLE_FILES) - {"modifiers.csv", "variation.csv"}
    for name in "coef", "coef_original", "predictions", "selection_frequency":
        pd.testing.assert_frame_equal(table(f"{name}.csv"), getattr(models, name))
    pd.testing.assert_series_equal(table("queries.csv")["subgroup"], models.subgroups.labels)
    pd.testing.assert_frame_equal(ldviz.load("cars.ldviz").coef, models.coef)


def test_a_title_and_a_focus_lead_the_summary_and_the_report(run):
    status, out, err = run(f"{REPORT} --focus WEIGHT --title", "Cars & <b>fuel</b>")
    assert (status, err) == (0, "")
    assert out.startswith("Cars & <b>fuel</b>\n")
    assert "weight" in next(line for line in out.splitlines() if line.startswith("- "))
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<title>Cars &amp; &lt;b&gt;fuel&lt;/b&gt;</title>" in page


def test_a_focus_that_is_no_column_is_refused_and_one_that_is_left_out_costs_no_fit(run, cars):
    status, _, err = run(f"{REPORT} --focus wieght")
    assert status != 0
    assert "--focus" in err
    assert not Path("report.html").exists()
    cars.assign(wheels=4).to_csv("cars.csv", index=False)
    status, _, err = run(f"{REPORT} --focus wheels")
    assert (status, Path("report.html").exists()) == (0, True)
    assert "--focus must be one of the columns that the models use; got 'wheels'" in err


def test_each_flag_reaches_its_parameter(run, calls, cars):
    run(
        "report cars.csv --target MPG --outcome continuous --teacher xgboost --l1-ratio 0.5 "
        "--lam 2 --locality features --penalty group --group Weight größe --group origin "
        "--interactions 3 --folds 4 --fold-by year --refits 7 --t auto --k 3 --seed 9 --jobs -2 "
        "--drop guess --drop car",
        "horse power",
    )
    (given,) = calls
    assert list(given.pop("X")) == ["cylinders", "größe", "weight", "acceleration", "origin"]
    assert given.pop("y").equals(cars["mpg"])
    assert given.pop("cv_groups").equals(cars["year"])
    assert given == {
        **{"outcome": "continuous", "teacher": "xgboost", "l1_ratio": 0.5, "lam": 2},
        **{"locality": "features", "penalty": "group", "groups": [["weight", "größe"], ["origin"]]},
        **{"interactions": 3, "cv": 4, "n_refits": 7, "t": "auto", "k": 3},
        **{"random_state": 9, "n_jobs": -2},
    }


def test_a_query_file_is_matched_by_name_and_need_not_have_the_target(run, cars):
    queries = cars.iloc[:6, ::-1].assign(colour="red")
    queries.to_csv("new.csv", index=False)
    assert run(f"{REPORT} --query new.csv --tables out")[0] == 0
    known = table("predictions.csv")
    assert known["observed"].to_dict() == queries.set_index("car")["mpg"].to_dict()

    queries.drop(columns="mpg").to_csv("new.csv", index=False)
    status, _, err = run(f"{REPORT} --query new.csv --tables out")
    pd.testing.assert_frame_equal(table("predictions.csv"), known.drop(columns="observed"))
    assert status == 0
    assert "metrics.csv is left from before" in err


def test_a_binary_target_is_found_and_its_positive_class_named(run, cars):
    frugal = cars.assign(mpg=np.where(cars["mpg"] > 23, "yes", "no"))
    frugal.assign(guess=cars["guess"].rank() / 80).to_csv("cars.csv", index=False)
    status, out, _ = run(f"{REPORT} --refits 0 --tables out")
    assert status == 0
    assert "yes" in out.partition("\n\n")[0]
    assert list(table("metrics.csv")) == ["log_loss", "auc"]


def test_an_event_column_makes_the_target_a_survival_time(run, cars):
    risks = cars.assign(guess=-cars["guess"] / 5, failed=np.resize([1, 1, 0], len(cars)))
    risks.to_csv("cars.csv", index=False)
    status, printed, *_ = run(f"{REPORT} --event failed --refits 0 --tables out")
    assert status == 0
    assert "had the event (failed = 1) during" in printed
    assert table("predictions.csv")["event"].tolist() == risks["failed"].tolist()
    assert table("metrics.csv").loc["local", "concordance"] > 0.8
    assert "failed" not in table("coef.csv")


def test_repeated_labels_are_kept_and_may_group_the_folds(run, cars):
    cars.assign(car=cars["year"]).to_csv("cars.csv", index=False)
    assert run(f"{REPORT} --fold-by car --tables out")[0] == 0
    assert table("queries.csv").index.tolist() == cars["year"].tolist()


def test_no_data_keeps_the_labels_out_of_the_report(run, cars):
    run(f"{REPORT} -o full.html")
    run(f"{REPORT} -o bare.html --no-data")
    full, bare = (Path(name).read_text(encoding="utf-8") for name in ("full.html", "bare.html"))
    assert cars["car"][0] in full
    assert not any(label in bare for label in cars["car"])


def test_the_tables_hold_no_formula(run, cars):
    cars.rename(columns={"weight": "=1+1"}).to_csv("cars.csv", index=False)
    run(f"{REPORT} --tables out")
    assert "'=1+1" in table("coef.csv")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "required: {demo,report,predict}"),
        ("report cars.csv", "required: --target"),
        ("report cars.csv --target mpg --ref 3", "unrecognized arguments: --ref 3"),
        (f"{REPORT} --l1-ratio 2", "--l1-ratio: .* at most 1; got 2"),
        (f"{REPORT} --refits 1.5", "--refits: .* a whole number"),
        (f"{REPORT} --t nan", "--t: .* 'auto' or a number"),
        (f"{REPORT} --jobs 0", "--jobs must not be 0"),
        (f"{REPORT} --teacher xgboost", "not both"),
        (f"{REPORT} --outcome survival", "needs --event"),
        (f"{REPORT} --outcome binary --event year", "--event is for survival"),
        (f"{REPORT} --group year", "--group needs --penalty group"),
        (f"{REPORT} --penalty fused --l1-ratio 0", "needs an --l1-ratio above 0"),
    ],
)
def test_bad_flags_get_one_line_and_status_2(run, command, message):
    assert_fails(run(command), message, status=2)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report absent.csv --target mpg", "Cannot read absent.csv: there is no such file"),
        ("report cars.csv --target mgp", "--target 'mgp' is not a column.* Did you mean 'mpg'"),
        (f"{REPORT} --drop wieght", "--drop 'wieght' .* Did you mean 'weight'"),
        (f"{REPORT} --label mpg", "--target and --label both name 'mpg'"),
        (f"{BARE} --target origin --outcome binary", "3 labels.* Use --outcome multiclass, or"),
        (f"{REPORT} --outcome binary", "The target is continuous.* --outcome continuous"),
        (f"{REPORT} --event cylinders", "The event in the target must be 1.* Recode that column"),
        (f"{REPORT} --fold-by origin", "--fold-by 'origin' has 3 distinct values, too few"),
        (f"{REPORT} --folds 100", "the data has 79.* --folds 100 needs at least 100"),
        (f"{REPORT} --k 90", "--k 90 needs more .* a smaller --k, or --k auto"),
        (f"{REPORT} --penalty group --group year --group year", "--group must not overlap"),
        (f"{REPORT} --header-row 999", "--header-row is 999"),
        (f"{REPORT} --encoding klingon", "--encoding must name a text encoding"),
        (f"{REPORT} --sheet Cars", "--sheet is 'Cars'.* Leave --sheet out"),
        (f"{REPORT} --query few.csv", "few.csv lacks columns .*: 'weight' and 'guess'"),
        ("report none.csv --target mpg", "none.csv has column names but no rows"),
    ],
)
def test_bad_data_gets_one_line_in_terms_of_flags_and_no_report(run, cars, command, message):
    cars.drop(columns=["weight", "guess"]).to_csv("few.csv", index=False)
    cars[:0].to_parquet("none.csv")
    assert_fails(run(command), message)
    assert not Path("report.html").exists()


def test_rewording_leaves_the_users_own_names_alone():
    message = Message(
        "In {}, column {!r} of {X} isn't {!r}. Set {decimal} to '.' or ','.",
        "data/X y.csv",
        "y",
        "lam",
    )
    expected = "In data/X y.csv, column 'y' of the data isn't 'lam'. Set --decimal to '.' or ','."
    assert in_flags(message) == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o cars.csv", "--output cars.csv would overwrite the input cars.csv"),
        ("-o link.html", "would overwrite the input cars.csv"),
        ("--save folder/../cars.csv", "would overwrite the input cars.csv"),
        ("--query folder/coef.csv --tables folder", "would overwrite the input folder/coef.csv"),
        ("--save report.html", "--save report.html would overwrite the file of --output"),
        ("-o out --tables out", "would overwrite the folder of --tables"),
        ("-o absent/report.html", "absent does not exist"),
        ("-o folder", "it is a folder"),
        ("--tables cars.csv/out", "cars.csv is not a folder"),
    ],
)
def test_a_bad_output_is_refused_before_the_work_starts(run, calls, flags, message):
    Path("folder").mkdir()
    Path("folder/coef.csv").write_bytes(Path("cars.csv").read_bytes())
    os.link("cars.csv", "link.html")
    assert_fails(run(f"{REPORT} {flags}"), message)
    assert not calls


def test_a_folder_without_write_permission_is_refused_before_the_work_starts(
    run, calls, monkeypatch
):
    def refuse(**_):  # Permission bits would not stop an administrator who runs the tests.
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    assert_fails(run("demo"), "Cannot write --output report.html: Permission denied")
    assert not calls


def test_the_report_may_go_in_the_new_folder_of_tables(run):
    assert run(f"{REPORT} --refits 0 --tables new/out -o new/out/report.html")[0] == 0
    assert {"report.html", "coef.csv"} <= contents("new/out").keys()


def test_a_warning_appears_once_and_other_notes_stay_in_the_summary(run, cars):
    cars.assign(mpg=cars["mpg"].mask(cars.index < 2), wheels=4).to_csv("cars.csv", index=False)
    status, out, err = run(REPORT)
    assert (status, err) == (0, "ldviz: warning: Dropped 2 training rows with a missing outcome.\n")
    assert "Dropped" not in out
    assert out.count("Left out as constant: 'wheels'") == 1


def test_a_guess_made_in_reading_the_file_is_kept_in_the_notes(run, cars):
    cars.to_csv("cars.csv", index=False, encoding="cp1252")
    status, _, err = run(f"{REPORT} --save cars.ldviz")
    assert (status, err.count("warning")) == (0, 1)
    assert "encoding" in ldviz.load("cars.ldviz").notes[0]


def test_a_repeated_warning_and_an_unexpected_error_get_one_line_each(run, monkeypatch):
    def misbehave(**_):
        for _ in range(2):
            warnings.warn("Take\ncare.", ldviz.LdvizWarning, stacklevel=1)
        raise RuntimeError("two\nlines")

    monkeypatch.setattr("ldviz.cli.commands.distill", misbehave)
    lines = "ldviz: warning: Take care.\nldviz: error: unexpected RuntimeError: two lines\n"
    assert run(REPORT) == (1, "", lines)


def test_an_interrupt_exits_cleanly_and_leaves_the_earlier_report(run, calls):
    Path("report.html").write_text("earlier")
    assert run(REPORT) == (130, "", "ldviz: interrupted\n")
    assert Path("report.html").read_text() == "earlier"


def test_a_terminal_that_cannot_print_greek_gets_it_spelled_out(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
        assert run(f"{REPORT} -o größe.html")[0] == 0
    assert b" mu = " in terminal.buffer.getvalue()
    assert rb"Report: gr\xf6\xdfe.html" in terminal.buffer.getvalue()


def test_the_report_is_written_even_if_nobody_reads_the_summary(run, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert run(REPORT) == (0, "", "")
    assert Path("report.html").exists()


def test_the_help_and_the_docs_list_the_same_flags(capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(["report", "--help"])
    page = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    helped, documented = (set(re.findall(r"--\w[\w-]*", s)) for s in (capsys.readouterr()[0], page))
    assert helped == documented | {"--help"}
    assert all(f"| `{name}` |" in page for name in TABLE_FILES)


def test_the_package_runs_as_a_program_and_passes_on_its_status(tmp_path):
    command = [sys.executable, "-m", "ldviz", "report", str(tmp_path / "absent"), "--target", "y"]
    root = Path(ldviz.__file__).parents[1]
    done = subprocess.run(
        [*command, "-o", tmp_path / "r"], capture_output=True, text=True, cwd=root
    )
    assert_fails((done.returncode, done.stdout, done.stderr), "there is no such file")
