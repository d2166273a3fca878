"""Reading a ``y`` that names each row's class."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import MISSING_LABELS, Cells, missing_labels, spell
from ldviz.data.columns.written_numbers import (
    FEW_VALUES,
    find_quantity,
    is_numeric,
    refuse_spoiled_numbers,
)
from ldviz.outcomes.reading import as_column, finite_numbers
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, Phrase, named
from ldviz.runtime.wording import listed, quoted


def count_classes(y: Any) -> int | None:
    """How many classes ``y`` has; ``None`` if it holds numbers, and not just two."""
    column, count = as_column(y, "y"), read_labels(y).nunique()
    if count == 2:
        return count
    cells = None if is_numeric(column.dtype) else Cells.of(column, named("y"))
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    if cells is None or (find_quantity(cells) and not declared):
        return None
    if count > 2 and not declared:
        refuse_spoiled_numbers(cells)
    return count


def read_labels(y: Any) -> pd.Series:
    """The values as given, less stray spaces, with every kind of missing value as NaN."""
    column = as_column(y, "y")
    if is_numeric(column.dtype):
        finite_numbers(column, "y")  # refuses infinity
        return column
    cells = Cells.of(column, named("y"))
    blanks = missing_labels(cells.texts)
    n_labels = len(set(cells.texts) - blanks)
    if n_labels > 2 and column.dtype != "category" and find_quantity(cells):
        return pd.Series(finite_numbers(column, "y"))  # "1" and "1.0" are one class
    first_rows = np.unique(cells.codes, return_index=True)[1]
    labels = np.full(len(cells.texts), None)
    for code, value in enumerate(column.iloc[first_rows].tolist()):
        if cells.texts[code] not in blanks:
            labels[code] = value.strip() if isinstance(value, str) else value
    return pd.Series(labels[cells.codes], dtype=object)


def sorted_classes(labels: pd.Series) -> tuple[Any, ...]:
    """Of complete labels: two or more, in scikit-learn's order."""
    classes = [c.item() if isinstance(c, np.generic) else c for c in labels.unique()]
    if len(classes) == 1:
        raise ValueError(
            Message("{y} has only one class, {}. Give rows of both classes.", quoted(classes[0]))
        )
    if len(classes) > 2 and is_numeric(labels.dtype):
        is_mostly_distinct = len(classes) > max(FEW_VALUES, len(labels) / 4)
        if is_mostly_distinct or (labels % 1 != 0).any():
            raise ValueError(
                Message(
                    "{y} is continuous ({:,} distinct numbers), and does not name classes. {}, or "
                    "compare it with a threshold.",
                    len(classes),
                    Phrase("other outcome", "Treat it as {}", "continuous"),
                )
            )
    # Text sorts after numbers, in case the two are mixed.
    return tuple(sorted(classes, key=lambda label: (isinstance(label, str), label)))


def class_codes(y: Any, classes: Sequence[Any], argument: str) -> Floats:
    """Each row's position in ``classes``, however it is spelled; NaN where it is missing."""
    cells = Cells.of(as_column(y, argument), named(argument))
    blanks = (
        set(cells.texts).difference(cells.present()) if find_quantity(cells) else MISSING_LABELS
    )
    coding = {_key(text): np.nan for text in blanks}
    coding |= {_key(spell(label)): code for code, label in enumerate(classes)}
    exact = {spell(label): code for code, label in enumerate(classes)}
    if unknown := [text for text in cells.texts if _key(text) not in coding]:
        raise ValueError(
            Message(
                "{} holds {}, but the training classes are {}. Use those labels, or leave the "
                "outcome missing.",
                named(argument),
                listed(unknown),
                listed(classes),
            )
        )
    codes = [exact.get(text, coding[_key(text)]) for text in cells.texts]
    return np.array(codes, dtype=float)[cells.codes]


def _key(text: str) -> str:
    """The same for every spelling of one class: True, "1" and "1.0"."""
    try:
        return spell(float(text))
    except ValueError:
        return {"true": "1", "false": "0"}.get(text.lower(), text)
