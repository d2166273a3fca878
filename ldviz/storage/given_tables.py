"""A table as the user gave it, for a teacher of their own that reads it so."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.runtime.arguments import expect
from ldviz.runtime.arrays import Floats
from ldviz.storage.checked import Section
from ldviz.storage.labels import decode_labels, encode_labels

_FORMS = ("table", "matrix", "column", "vector")


def pack_table(table: Any) -> tuple[dict[str, Any], Floats] | tuple[None, None]:
    """Its entry and its columns of doubles; or nothing, if a file cannot hold it."""
    if isinstance(table, list | tuple):
        table = pd.Series(table).to_numpy()
    if isinstance(table, pd.DataFrame | pd.Series):
        form = "table" if table.ndim == 2 else "column"
    elif isinstance(table, np.ndarray) and table.ndim in (1, 2):
        form = "matrix" if table.ndim == 2 else "vector"
    else:
        return None, None
    frame = pd.DataFrame(table)
    is_double = np.array([dtype == np.float64 for dtype in frame.dtypes])
    try:
        cells = [
            None if is_double[j] else encode_labels(_as_index(frame.iloc[:, j]))
            for j in range(frame.shape[1])
        ]
        entry = {"form": form, "columns": encode_labels(frame.columns), "cells": cells}
    except TypeError:
        return None, None
    return entry, frame.loc[:, is_double].to_numpy(dtype=float)


def unpack_table(about: Section, doubles: Floats, index: pd.Index) -> Any:
    cells, form = about.typed("cells", list), about.choice("form", _FORMS)
    expect(cells.count(None) == doubles.shape[1], f"{about.place}cells does not suit its array")
    numbers = iter(doubles.T)
    columns = [
        pd.Series(next(numbers) if entry is None else decode_labels(Section(entry, about.place)))
        for entry in cells
    ]
    expect({len(column) for column in columns} == {len(index)}, f"{about.place}cells is ragged")
    frame = pd.concat(columns, axis="columns").set_axis(index)
    frame.columns = decode_labels(about.section("columns"))
    table = frame if form in ("table", "matrix") else frame.iloc[:, 0]
    return table if form in ("table", "column") else table.to_numpy()


def _as_index(column: pd.Series) -> pd.Index:
    return pd.Index(column.array, dtype=column.dtype, tupleize_cols=False)
