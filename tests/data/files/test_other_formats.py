"""Statistical files, xls and ods workbooks, durations, and columns set off by spaces."""

import csv
import datetime
import gzip
import io
import zipfile
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

from ldviz.data.files import contents as file_contents
from ldviz.data.files.reader import read_table
from ldviz.datasets import load_auto_mpg
from ldviz.runtime.notices import LdvizWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def cars():
    X, y = load_auto_mpg()
    table = X.astype({"origin": str}).assign(mpg=y).reset_index()[::8].reset_index(drop=True)
    table = table.astype({"displacement": int})  # In these rows it is whole.
    return table.rename(columns=lambda name: name[:8].replace(" ", "_").upper())


@pytest.fixture
def path(tmp_path):
    """A name that says nothing of the format."""
    return tmp_path / "table"


def write_xls(path, style=xlwt.Style.default_style, **sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value, style if j == 0 else xlwt.Style.default_style)
    book.save(path)


def write_ods(path, rows):
    """``rows`` is XML, since only so can a test repeat cells as LibreOffice does."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="data">{rows}'
            "</table:table></office:document-content>",
        )


def ods_row(kind, attribute, value, n_rows=1, n_columns=1):
    return (
        f'<table:table-row table:number-rows-repeated="{n_rows}"><table:table-cell '
        f'table:number-columns-repeated="{n_columns}" office:value-type="{kind}" '
        f'office:{attribute}="{value}"/></table:table-row>'
    )


def ods_by_pandas(table, path):
    table.to_excel(buffer := io.BytesIO(), engine="odf", index=False)
    path.write_bytes(buffer.getvalue())


def spaced(table, **options):
    return table.to_csv(sep=" ", **{"index": False} | options)


BINARY = {
    "Stata 10": lambda table, path: table.to_stata(path, write_index=False, version=114),
    "Stata 14": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "sav": pyreadstat.write_sav,
    "zsav": lambda table, path: pyreadstat.write_sav(table, path, compress=True),
    "por": pyreadstat.write_por,
    "sas7bdat": pyreadstat.write_sas7bdat,
    "xpt 5": lambda table, path: pyreadstat.write_xport(table, path, file_format_version=5),
    "xpt 8": pyreadstat.write_xport,
    "xls": lambda table, path: write_xls(path, cars=[table.columns, *table.to_numpy().tolist()]),
    "ods": ods_by_pandas,
}
SPACED = {
    "single spaces": spaced,
    "decimal commas": lambda table: spaced(table, decimal=","),
    "title": lambda table: "Cars, from UCI\n\n" + spaced(table),
    "margins": lambda table: "".join(f"  {line}  \n" for line in spaced(table).splitlines()),
    "a tab among them": lambda table: spaced(table, quoting=csv.QUOTE_NONNUMERIC).replace(
        '" ', '"\t', 1
    ),
    "aligned": lambda table: table.to_string(index=False),
}


@pytest.mark.parametrize("form", BINARY)
def test_auto_mpg_reads_the_same_in_every_format_plain_or_gzipped(path, cars, form):
    BINARY[form](cars, path)
    pd.testing.assert_frame_equal(read_table(path), cars)
    path.write_bytes(gzip.compress(path.read_bytes()))
    pd.testing.assert_frame_equal(read_table(path), cars)


@pytest.mark.parametrize("form", BINARY)
def test_a_file_cut_short_is_refused(path, cars, form):
    BINARY[form](cars, path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 - 7])
    with pytest.raises(ValueError, match="damaged"):
        read_table(path)


@pytest.mark.parametrize("form", BINARY)
def test_more_cells_than_memory_holds_are_refused(path, cars, form, monkeypatch):
    BINARY[form](cars, path)
    monkeypatch.setattr("ldviz.runtime.memory.memory_limit", lambda: 10_000)
    with pytest.raises(ValueError, match=r"Reading 4\d\d cells"):
        read_table(path)


def test_a_compressed_file_that_expands_past_the_limit_is_refused(path, monkeypatch):
    pyreadstat.write_sav(pd.DataFrame({"a": np.zeros(20_000)}), path, compress=True)
    monkeypatch.setattr(file_contents, "LARGEST_FILE", 100_000)
    assert path.stat().st_size < 10_000
    with pytest.raises(ValueError, match=r"at least 0\.2 MB once unpacked"):
        read_table(path)


def test_an_ods_file_is_measured_with_its_repeats_but_not_its_empty_cells(path):
    header = ods_row("string", "string-value", "a")
    write_ods(path, header + ods_row("float", "value", 1, n_rows=10**6, n_columns=10**4))
    with pytest.raises(ValueError, match="Reading 10,000,010,000 cells"):
        read_table(path)
    padding = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    write_ods(path, header + ods_row("float", "value", 7, n_rows=3) + padding)
    assert read_table(path).to_dict("list") == {"a": [7, 7, 7]}


def test_spss_labels_become_categories_and_declared_values_missing(path):
    pyreadstat.write_sav(
        pd.DataFrame({"sex": [2, 1, 9, 2], "pay": [5, -1, -8, 7.5], "town": ["x", "", "?!", "y"]}),
        path,
        column_labels={"pay": "Pay per hour"},
        variable_value_labels={"sex": {1: "male", 2: "female", 9: "refused"}, "pay": {-1: "none"}},
        missing_ranges={"sex": [9], "pay": [{"lo": -9, "hi": -1}], "town": ["?!"]},
    )
    expected = {
        "sex": pd.Categorical(["female", "male", None, "female"], ["male", "female"]),
        "pay": [5, np.nan, np.nan, 7.5],
        "town": ["x", np.nan, np.nan, "y"],
    }
    pd.testing.assert_frame_equal(table := read_table(path), pd.DataFrame(expected))
    assert table.attrs["variable_labels"] == {"pay": "Pay per hour"}


def test_stata_labels_become_categories_and_lettered_values_missing(path):
    pyreadstat.write_dta(
        pd.DataFrame({"job": [3, "a", 1, 2], "age": [30, 41, "b", 52]}),
        path,
        variable_value_labels={"job": {1: "paid", 2: "other", 3: "other", "a": "refused"}},
        missing_user_values={"job": ["a"], "age": ["b"]},
    )
    levels = ["paid", "other (2)", "other (3)"]
    expected = {
        "job": pd.Categorical(["other (3)", None, "paid", "other (2)"], levels),
        "age": [30, 41, np.nan, 52],
    }
    pd.testing.assert_frame_equal(read_table(path), pd.DataFrame(expected))


def test_partly_labelled_numbers_stay_numbers_unless_they_are_nominal(path):
    pyreadstat.write_sav(
        pd.DataFrame({"age": [30, 99, 41], "area": [1, 2, 7]}),
        path,
        variable_value_labels={"age": {99: "refused"}, "area": {1: "north", 2: "south"}},
        variable_measure={"area": "nominal"},
    )
    with pytest.warns(LdvizWarning, match=r"labels: 'age \(99 = refused\)'\. .*declare it missing"):
        table = read_table(path)
    assert table.to_dict("list") == {"age": [30, 99, 41], "area": ["north", "south", "7"]}


def test_sas_labels_come_from_the_catalogue_beside_the_file(path, monkeypatch):
    """No library writes a catalogue, so the answer of its reader is a stand-in."""
    pyreadstat.write_sas7bdat(
        pd.DataFrame({"sex": [2.0, 1.0]}), path, variable_format={"sex": "SEXF"}
    )
    assert read_table(path)["sex"].tolist() == [2, 1]
    path.with_name("formats.sas7bcat").write_bytes(b"")
    about = SimpleNamespace(value_labels={"SEXF": {1.0: "male", 2.0: "female"}})
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda _: (None, about))
    assert read_table(path)["sex"].tolist() == ["female", "male"]


def test_dates_are_dates_and_a_time_keeps_its_whole_days(path):
    table = pd.DataFrame({"on": [datetime.date(2024, 2, 1), None], "took": [30 * 3600.0, np.nan]})
    pyreadstat.write_sav(table, path, variable_format={"took": "TIME8"})
    first, second = read_table(path).itertuples(index=False)
    assert first == (pd.Timestamp("2024-02-01"), pd.Timedelta(hours=30))
    assert second == (pd.NaT, pd.NaT)


def test_text_in_an_undeclared_encoding_is_an_error_that_encoding_settles(path):
    pyreadstat.write_xport(pd.DataFrame({"town": ["K?ln"]}), path)
    path.write_bytes(path.read_bytes().replace(b"K?ln", "Köln".encode("cp1252")))
    with pytest.raises(ValueError, match="Set encoding"):
        read_table(path)
    assert read_table(path, encoding="cp1252")["town"][0] == "Köln"


def test_an_xls_sheet_is_chosen_by_name_and_its_rows_keep_their_numbers(path):
    write_xls(path, old=[["a", "b"], [1, 2]], new=[[], [], [7, 2], [3, 4.5]])
    with pytest.raises(ValueError, match=r"'old' and 'new'\. Set sheet"):
        read_table(path)
    assert read_table(path, sheet="new", header_row=3).to_dict("list") == {"7": [3], "2": [4.5]}


HOURS = [1.5, 0.25, 30, None]


@pytest.mark.parametrize("shown_as", ["[h]:mm:ss", "h:mm"])
@pytest.mark.parametrize("form", ["xlsx", "xls"])
def test_durations_in_a_workbook_are_durations(path, form, shown_as):
    rows = [["took", "b"], *([hours / 24 if hours else "n/a", 1] for hours in HOURS)]
    if form == "xls":
        write_xls(path, xlwt.easyxf(num_format_str=shown_as), data=rows)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
            book.active.cell(book.active.max_row, 1).number_format = shown_as
        book.save(path)
    hours = read_table(path)["took"].dt.total_seconds() / 3600
    np.testing.assert_allclose(hours, np.array(HOURS, dtype=float))


def test_durations_in_an_ods_file_are_durations(path):
    lengths = [ods_row("time", "time-value", text) for text in ("PT01H30M00S", "PT30H00M00S")]
    write_ods(path, ods_row("string", "string-value", "took") + "".join(lengths))
    assert read_table(path)["took"].tolist() == [pd.Timedelta(hours=h) for h in (1.5, 30)]


@pytest.mark.parametrize("form", SPACED)
def test_columns_may_be_set_off_by_spaces(path, cars, form):
    path.write_text(SPACED[form](cars))
    pd.testing.assert_frame_equal(read_table(path), cars)


@pytest.mark.parametrize(
    ("contents", "expected", "index"),
    [
        ('"a" "b"\n"r" 1 "x y"\n"s" NA "z"\n', {"a": [1, np.nan], "b": ["x y", "z"]}, ["r", "s"]),
        ("   a  b\nr  1  2\ns  3  4\n", {"a": [1, 3], "b": [2, 4]}, ["r", "s"]),
        ("a   b   c\n1       3\n4   5   6\n", {"a": [1, 4], "b": [np.nan, 5], "c": [3, 6]}, None),
        (
            "a  model year\n1          70\n2          82\n",
            {"a": [1, 2], "model year": [70, 82]},
            None,
        ),
        ("full name\nAda King\nAl Turing\n", {"full name": ["Ada King", "Al Turing"]}, None),
        ("weight\n12 kg\n13 kg\n15 kg\n", {"weight": ["12 kg", "13 kg", "15 kg"]}, None),
        ("Two words\na\tb\n1\t2\n3\t4\n", {"a": [1, 3], "b": [2, 4]}, None),
    ],
)
def test_spaces_divide_only_what_they_should(path, contents, expected, index):
    path.write_text(contents)
    pd.testing.assert_frame_equal(read_table(path), pd.DataFrame(expected, index=index))


def test_a_spaced_line_with_a_field_too_many_is_named(path):
    path.write_text("town people\nRome 28\nNew York 83\nOslo 7\n")
    with pytest.raises(ValueError, match=r"Line 3 .* 3 fields.*quotation marks"):
        read_table(path)
