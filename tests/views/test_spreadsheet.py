import csv
import io

import numpy as np
import pandas as pd
import pytest

from ldviz.views.spreadsheet import to_csv

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1"]


def cells(table):
    return list(csv.reader(io.StringIO(to_csv(table), newline="")))


@pytest.mark.parametrize("text", FORMULAS)
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_cannot_start_a_formula_anywhere(text, dtype):
    index = pd.Index([text], name=text)
    table = pd.DataFrame({text: pd.Series([text], index, dtype)})
    assert cells(table) == [[f"'{text}"] * 2] * 2


def test_every_level_of_the_labels_is_defused():
    index = pd.MultiIndex.from_tuples([("=a", -1, "@b")], names=["x", "-y", "z"])
    assert cells(pd.DataFrame({"v": [1]}, index)) == [
        ["x", "'-y", "z", "v"],
        ["'=a", "-1", "'@b", "1"],
    ]


def test_numbers_stay_numbers_and_plain_text_is_unchanged():
    table = pd.DataFrame(
        {
            "size": [-1.5, np.nan],
            "count": [-3, 4],
            "flag": [True, False],
            "text": ['a,"b"', "c\nd"],
        },
        index=pd.Index([-1, 2], name="row"),
    )
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(to_csv(table)), index_col=0), table)


def test_a_column_of_mixed_cells_keeps_its_numbers_and_the_table_is_left_alone():
    table = pd.DataFrame({"mixed": [-2, "-2 kg", None]})
    assert [line[1] for line in cells(table)[1:]] == ["-2", "'-2 kg", ""]
    assert table["mixed"][1] == "-2 kg"
