"""The command line reads a table in any of its forms."""

import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ldviz import cli
from tests.cli.commands import REPORT, assert_fails, contents


def text(cars, **options):
    return cars.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def workbook(cars):
    cars.to_excel(buffer := io.BytesIO(), index=False, sheet_name="Cars")
    return buffer.getvalue()


def thousands(cars, mark):
    return cars.assign(weight=[f"{weight:,}".replace(",", mark) for weight in cars["weight"]])


FORMS = {
    "tsv": lambda cars: text(cars, sep="\t"),
    "gzip": lambda cars: gzip.compress(text(cars).encode()),
    "parquet": lambda cars: cars.to_parquet(),
    "parquet with an index": lambda cars: cars.set_index("car").to_parquet(),
    "xlsx": workbook,
    "byte-order mark": lambda cars: text(cars).encode("utf-8-sig"),
    "utf-16": lambda cars: text(cars, sep="\t").encode("utf-16"),
    "windows code page": lambda cars: text(cars).encode("cp1252"),
    "semicolons": lambda cars: text(cars, sep=";"),
    "decimal commas": lambda cars: text(cars, sep=";", decimal=","),
    "thousands commas": lambda cars: text(thousands(cars, ",")),
    "thousands points": lambda cars: text(thousands(cars, "."), sep=";", decimal=","),
    "title": lambda cars: "Auto MPG, from UCI\n\n" + text(cars),
    "empty rows": lambda cars: text(cars).replace("\n", "\n\n", 5) + ",,,,,,,,,\n",
    "stray spaces": lambda cars: text(cars).replace(",", " , "),
    "windows line ends": lambda cars: text(cars, lineterminator="\r\n"),
    "old mac line ends": lambda cars: text(cars, lineterminator="\r"),
    "row names of R": lambda cars: text(cars.set_axis(cars.index + 1), index=True),
}


@pytest.fixture(scope="module")
def tables_of(tmp_path_factory):
    def report(data):
        folder = tmp_path_factory.mktemp("form")
        (folder / "cars.csv").write_bytes(data.encode() if isinstance(data, str) else data)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            assert cli.main([*REPORT.split(), "--tables", "out"]) == 0
        return contents(folder / "out")

    return report


@pytest.fixture(scope="module")
def clean_tables(tables_of, cars):
    return tables_of(text(cars))


@pytest.mark.parametrize("form", FORMS)
def test_auto_mpg_gives_the_same_tables_in_every_form(tables_of, clean_tables, cars, form):
    assert tables_of(FORMS[form](cars)) == clean_tables


def test_the_reading_flags_settle_an_ambiguous_file(run, calls):
    Path("a.csv").write_bytes("old;names\nčas;y\n1.234;2\n3.456;5\n".encode("cp1250"))
    run("report a.csv --target y --encoding cp1250 --decimal , --header-row 2")
    assert calls[0]["X"].to_dict("list") == {"čas": [1234, 3456]}


def test_a_sheet_is_chosen_in_the_workbook_and_not_asked_of_a_text_query(run, calls, cars):
    with pd.ExcelWriter("cars.xlsx") as book:
        cars.to_excel(book, sheet_name="All", index=False)
        cars[:20].to_excel(book, sheet_name="Some", index=False)
    assert_fails(run("report cars.xlsx --target mpg"), "Set --sheet to one of them")
    run("report cars.xlsx --target mpg --sheet Some --query cars.csv")
    assert (len(calls[0]["X"]), len(calls[0]["X_query"])) == (20, len(cars))


def test_a_labelled_event_in_a_stata_file_is_read_by_its_codes(run, cars, calls):
    codes = np.arange(len(cars)) % 2
    labels = {"status": {0: "survived", 1: "died"}}
    table = cars[["weight", "mpg"]].assign(status=codes)
    table.to_stata("cars.dta", write_index=False, value_labels=labels)
    run("report cars.dta --target mpg --event status")
    assert calls[0]["y"]["event"].tolist() == codes.tolist()
