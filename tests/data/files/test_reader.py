import csv
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldviz.data.files import contents as file_contents
from ldviz.data.files.reader import find_column, read_table
from ldviz.datasets import load_auto_mpg
from ldviz.runtime.notices import LdvizWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def cars():
    X, y = load_auto_mpg()
    return X.astype({"origin": str}).assign(mpg=y).reset_index()


@pytest.fixture
def read(tmp_path):
    """Save the contents under a name that says nothing of their format, and read them."""

    def save_and_read(contents, **options):
        path = tmp_path / "table"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_table(path, **options)

    return save_and_read


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def grouped(cars, mark):
    return cars.assign(weight=[f"{weight:,}".replace(",", mark) for weight in cars["weight"]])


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet(frame):
    pytest.importorskip("pyarrow", exc_type=ImportError)  # its newest releases refuse NumPy 1
    return frame.to_parquet()


def cells(frame):
    return [frame.columns.tolist(), *frame.to_numpy().tolist()]


def archive(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, contents in members.items():
            file.writestr(name, contents)
    return buffer.getvalue()


FORMS = {
    "csv": text,
    "tsv": lambda cars: text(cars, sep="\t"),
    "semicolons": lambda cars: text(cars, sep=";"),
    "declared separator": lambda cars: "sep=:\n" + text(cars, sep=":"),
    "gzip": lambda cars: gzip.compress(text(cars).encode()),
    "parquet": parquet,
    "xlsx": lambda cars: workbook(cars=cells(cars)),
    "xlsx of text": lambda cars: workbook(cars=cells(cars.astype(str))),
    "xlsx with notes, a title and a margin": lambda cars: workbook(
        notes=[["Read me"], ["From UCI"]],
        cars=[[None, "Cars"], [], *([None, *row] for row in cells(cars))],
    ),
    "utf-8 mark": lambda cars: text(cars).encode("utf-8-sig"),
    "utf-16": lambda cars: text(cars, sep="\t").encode("utf-16"),
    "utf-16 with no mark": lambda cars: text(cars).encode("utf-16-be"),
    "decimal commas": lambda cars: text(cars, sep=";", decimal=","),
    "quoted decimal commas": lambda cars: text(cars, decimal=","),
    "thousands commas": lambda cars: text(grouped(cars, ",")),
    "thousands points": lambda cars: text(grouped(cars, "."), sep=";", decimal=","),
    "thousands spaces": lambda cars: text(grouped(cars, "\u00a0"), sep=";", decimal=","),
    "title": lambda cars: "Cars, by year; from UCI\n" + text(cars),
    "padded title": lambda cars: "Cars;;;;;;;;\n;;;;;;;;\n" + text(cars, sep=";", decimal=","),
    "preamble": lambda cars: "# Source: UCI\nYear,1993\n\n" + text(cars),
    "group names": lambda cars: ",Engine,,,Body,,,,\n" + text(cars),
    "empty rows": lambda cars: text(cars).replace("\n", "\n\n", 9) + ",,,,,,,,\n \n",
    "joined files": lambda cars: text(cars[:100]) + text(cars[100:]),
    "stray spaces": lambda cars: text(cars).replace(",", " , "),
    "spaces around quotes": lambda cars: text(cars, quoting=csv.QUOTE_ALL).replace(",", " , "),
    "trailing separators": lambda cars: text(cars).replace("\n", ",\n"),
    "windows line ends": lambda cars: text(cars).replace("\n", "\r\n"),
    "doubled line ends": lambda cars: text(cars).replace("\n", "\r\r\n"),
    "old mac line ends": lambda cars: text(cars).replace("\n", "\r"),
}


@pytest.mark.parametrize("form", FORMS)
def test_auto_mpg_reads_the_same_in_every_form(read, cars, form):
    pd.testing.assert_frame_equal(read(FORMS[form](cars)), cars, check_exact=True)


@pytest.mark.parametrize("blank", ['"",', ""], ids=["write.csv", "write.table"])
def test_the_row_names_of_r_become_the_index(read, cars, blank):
    contents = blank + text(cars, quoting=csv.QUOTE_NONNUMERIC).removeprefix('"car",')
    pd.testing.assert_frame_equal(read(contents), cars.set_index("car").rename_axis(None))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    rows=st.lists(
        st.tuples(
            st.floats(-1e9, 1e9),
            st.text('xé ,;\t"\n|#', max_size=6).map("a{}z".format),
            st.integers(-(10**9), 10**9),
        ),
        max_size=8,
    ),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_table_comes_back_exactly(tmp_path_factory, rows, separator, decimal, encoding):
    frame = pd.DataFrame([*rows, (0.25, "last", 1)], columns=["size", "remark", "count"])
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    frame.to_csv(path, index=False, sep=separator, decimal=decimal, encoding=encoding)
    pd.testing.assert_frame_equal(read_table(path), frame, check_exact=True)


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        ("a\n1\n2\n", {"a": [1, 2]}),
        ("a,b\n1,2", {"a": [1], "b": [2]}),
        ("a,b\nx,y\nz,w\n", {"a": ["x", "z"], "b": ["y", "w"]}),
        ("a,b\n1,?\n2,NA\n3,4\n", {"a": [1, 2, 3], "b": [np.nan, np.nan, 4]}),
        ("a,b\nx,\ny,\nz,3\n", {"a": ["x", "y", "z"], "b": [np.nan, np.nan, 3]}),
        ("a,b\nNone,NA\nNA,EU\n", {"a": ["None", np.nan], "b": ["NA", "EU"]}),
        ("a,b\nTRUE,1\nfalse,2\n", {"a": [True, False], "b": [1, 2]}),
        ("zip,b\n02139,1\n94305,2\n", {"zip": ["02139", "94305"], "b": [1, 2]}),
        ("a,b\n−1.5,x\n", {"a": [-1.5], "b": ["x"]}),
        ("a\tb\n1.234\t2\n", {"a": [1.234], "b": [2]}),
        ("a,,c\n1,2,3\n4,5,6\n", {"a": [1, 4], "column 2": [2, 5], "c": [3, 6]}),
        ("a,b,c\n1,2,\n4,5,\n", {"a": [1, 4], "b": [2, 5], "c": [np.nan] * 2}),
        ("land,2001,2002\nDE,5,3\n", {"land": ["DE"], "2001": [5], "2002": [3]}),
        ("0,1\n5,3\n2,9\n", {"0": [5, 2], "1": [3, 9]}),
        ("w, kg;h, m\n1,5;2,5\n", {"w, kg": [1.5], "h, m": [2.5]}),
        ("a,tags\n1,x;y\n2,y;z\n", {"a": [1, 2], "tags": ["x;y", "y;z"]}),
        ("Source,UCI\n\na,b\n1,2\n3,4\n5,6\n", {"a": [1, 3, 5], "b": [2, 4, 6]}),
        ("# of doors,b\n2,1\n", {"# of doors": [2], "b": [1]}),
        ("PAR1,b\n2,1\n", {"PAR1": [2], "b": [1]}),
    ],
)
def test_small_tables_get_their_names_and_types(read, contents, expected):
    pd.testing.assert_frame_equal(read(contents), pd.DataFrame(expected))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("c,a,b\n,kg,m\nx,1,2\ny,3,4\nz,5,6\n", "Line 2 .* like a row of units"),
        ("c,a,b\n,-,-\nx,1,2\ny,3,4\nz,5,6\n", "Line 2 .* like a row of units"),
        ("c,a,b\nx,1,2\ny,3,4\nz,5,6\nTotal,9,12\n", "Line 5 .* totals"),
        ("c,a,b\nx,1,2\ny,3,4\nz,5,6\n\nSource: UCI\n", "footnotes: 'Source: UCI'"),
        ("c,a,b\nx,1,2\n# checked\ny,3,4\nz,5,6\n", "comments or footnotes: '# checked'"),
    ],
)
def test_rows_that_are_not_data_are_left_out_with_a_warning(read, contents, message):
    with pytest.warns(LdvizWarning, match=message):
        frame = read(contents)
    assert frame.to_dict("list") == {"c": ["x", "y", "z"], "a": [1, 3, 5], "b": [2, 4, 6]}


@pytest.mark.parametrize(
    ("word", "page"),
    [("größe", "cp1252"), ("Мощность двигателя", "cp1251"), ("エンジンの出力", "cp932")],
)
def test_a_code_page_is_guessed_with_a_warning_or_given(read, word, page):
    contents = f"{word},b\n1,2\n".encode(page)
    with pytest.warns(LdvizWarning, match=f"read as {page}, which gives text such as '{word}'"):
        assert read(contents).columns[0] == word
    assert read(contents, encoding=page).columns[0] == word


@pytest.mark.parametrize("contents", ["a;b\n1.234;1\n", "a;b\n1,234;1\n", "a\tb\n1,234\t1\n"])
def test_an_ambiguous_mark_is_an_error_that_decimal_settles(read, contents):
    with pytest.raises(ValueError, match=r"Line 2 .* '1.234' in 'a'.*Set decimal"):
        read(contents)
    assert {read(contents, decimal=mark)["a"][0] for mark in ".,"} == {1.234, 1234}


def test_a_doubtful_comma_in_a_comma_separated_file_marks_thousands_with_a_warning(read):
    with pytest.warns(LdvizWarning, match="'1,234' in 'a'.*thousands"):
        assert read('a,b\n"1,234",1\n')["a"][0] == 1234


def test_numbers_in_a_workbook_are_never_taken_for_thousands(read):
    frame = read(workbook(data=[["a", "b"], [1.234, "2,5"], [2.345, 1.125]]))
    assert frame.to_dict("list") == {"a": [1.234, 2.345], "b": [2.5, 1.125]}


def test_dates_in_a_workbook_are_written_year_first(read):
    rows = [["sold", "b"], [pd.Timestamp("2024-02-01").to_pydatetime(), 1]]
    assert read(workbook(data=rows))["sold"][0] == "2024-02-01"


def test_several_tables_in_a_workbook_are_an_error_that_sheet_settles(read):
    contents = workbook(old=[["a", "b"], [1, 2]], new=[["a", "b"], [3, 4]])
    with pytest.raises(ValueError, match=r"'old' and 'new'\. Set sheet"):
        read(contents)
    assert read(contents, sheet="new")["a"][0] == 3


def test_a_file_without_names_is_an_error_that_header_row_settles(read):
    contents = "\n7,2,5\n1,3,4\n"
    with pytest.raises(ValueError, match=r"Line 2 .* no row above it names the columns"):
        read(contents)
    assert read(contents, header_row=2).to_dict("list") == {"7": [1], "2": [3], "5": [4]}


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        ("", {}, "no rows of data"),
        ("a,b\n", {}, "no rows of data"),
        ("Title\na,b\n", {}, "no rows of data"),
        ("a,a\n1,2\n", {}, "repeated column names: 'a'"),
        ("a,b,c\n1,2,3\n4,5\n7,8,9\n", {}, "Line 3 .* 2 fields, but the header on line 1 has 3"),
        ("a,b,c\n1,2,3\n4,5,6\n7,8,9,1\n", {}, "Line 4 .* has 4 fields"),
        ("x,1,7\ny,4,5\nz,7,8\n", {}, "no row above it names the columns"),
        ('a,b\n1,"x\n2,y\n', {}, "Line 2 .* quotation mark"),
        ("a;b\n1.5;2,5\n", {}, "'a' has decimal points and column 'b' has decimal commas"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", {}, "not a table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "Save it as plain xlsx"),
        (archive({"a.csv": "a\n1\n"}), {}, "not an xlsx workbook"),
        (archive({"xl/workbook.xml": "<"}), {}, "damaged or incomplete xlsx"),
        (workbook(), {}, "no rows of data"),
        (workbook(), {"sheet": "cars"}, "no sheet 'cars'"),
        ("a\n1\n", {"sheet": "cars"}, "not a workbook"),
        ("a\n1\n", {"decimal": ";"}, "decimal must be"),
        ("a\n1\n", {"header_row": 0}, "header_row must be"),
        ("a\n1\n", {"header_row": 9}, "past the end"),
        ("a\n1\n", {"encoding": "klingon"}, "encoding must name"),
        (b"\xe9\n1\n", {"encoding": "utf-8"}, "not valid utf-8"),
    ],
    ids=lambda value: "binary" if isinstance(value, bytes) else None,
)
def test_an_unreadable_file_gets_one_line_that_names_the_cause(read, contents, options, message):
    with pytest.raises(ValueError, match=message) as error:
        read(contents, **options)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("form", ["gzip", "parquet", "xlsx"])
def test_a_file_cut_short_is_refused(read, cars, form):
    with pytest.raises(ValueError, match="damaged or incomplete"):
        read(FORMS[form](cars)[:-100])


@pytest.mark.parametrize(
    "contents",
    [
        lambda: b"1\n" * 10**6,
        lambda: gzip.compress(b"1\n" * 10**6),
        lambda: archive({"xl/sharedStrings.xml": " " * 2 * 10**6}),
        lambda: parquet(pd.DataFrame({"a": np.zeros(250_000)})),
        lambda: parquet(pd.DataFrame({"a": ["x" * 2000] * 1000}, dtype=object)),
    ],
    ids=["text", "gzip", "xlsx", "parquet of numbers", "parquet of text"],
)
def test_a_file_that_expands_past_the_limit_is_refused_with_its_size(read, monkeypatch, contents):
    monkeypatch.setattr(file_contents, "LARGEST_FILE", 10**6)
    with pytest.raises(ValueError, match=r"at least 2\.0 MB .* limit is 1\.0 MB\. Save fewer"):
        read(contents())


def test_a_small_file_with_too_many_cells_is_refused(read, monkeypatch):
    monkeypatch.setattr("ldviz.runtime.memory.memory_limit", lambda: 10**7)
    with pytest.raises(ValueError, match=r"cells of .* would take"):
        read("a" + "," * 1000 + "\n" + "1\n" * 2000)


def test_a_url_is_refused():
    with pytest.raises(ValueError, match="only local files"):
        read_table("https://example.invalid/cars.csv")


def test_a_path_that_is_not_a_file_says_so(tmp_path):
    with pytest.raises(FileNotFoundError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(IsADirectoryError, match="folder"):
        read_table(tmp_path)


class TestFindColumn:
    FRAME = pd.DataFrame(columns=["mpg", "model_year", "G1", "g1", 7])

    @pytest.mark.parametrize(
        ("typed", "name"), [(" MPG ", "mpg"), ("Model Year", "model_year"), ("g1", "g1"), ("7", 7)]
    )
    def test_case_and_spaces_are_forgiven(self, typed, name):
        assert find_column(self.FRAME, typed, "--target") == name

    @pytest.mark.parametrize(
        ("typed", "message"),
        [
            ("mpgg", r"--target 'mpgg' is not a column.*Did you mean 'mpg'\?"),
            ("price", "The columns are 'mpg', 'model_year'"),
            ("g 1", "could mean any of 'G1' and 'g1'"),
        ],
    )
    def test_a_wrong_name_gets_suggestions(self, typed, message):
        with pytest.raises(ValueError, match=message):
            find_column(self.FRAME, typed, "--target")
