"""Reading a ``y`` that names each row's class."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import MISSING_LABELS, Cells, folded, missing_labels, spell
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
    """The values as given, less stray spaces and slips of case. Any missing value is NaN."""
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
    codes = {text: code for code, text in enumerate(cells.texts)}
    for slip, meant in _slips(cells).items():
        labels[codes[slip]] = labels[codes[meant]]
    return pd.Series(labels[cells.codes], dtype=object)


def on_slips(y: Any) -> list[str]:
    """A warning, if ``read_labels`` took some spellings for another."""
    column = as_column(y, "y")
    if is_numeric(column.dtype) or not (slips := _slips(Cells.of(column, named("y")))):
        return []
    text = "In {y}, labels that differ only in letter case are one class: {} read as {}."
    were = f"{listed(slips)} {'was' if len(slips) == 1 else 'were'}"
    return [Message(text, were, listed(dict.fromkeys(slips.values())))]


def _slips(cells: Cells) -> dict[str, str]:
    """For each label that is a commoner one in another letter case, that other."""
    counts, blanks, usual = cells.counts(), missing_labels(cells.texts), dict[str, str]()
    labels = sorted(counts.keys() - blanks, key=lambda text: (-counts[text], text))
    meant = {text: usual.setdefault(folded(text), text) for text in labels}
    # If case is all that tells the labels apart, it is no slip.
    return {text: other for text, other in meant.items() if text != other and len(usual) > 1}


def declared_order(y: Any, classes: Sequence[Any]) -> tuple[int, ...]:
    """The classes' positions in the order of an ordered categorical; empty for any other ``y``."""
    column = as_column(y, "y")
    if not (isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered):
        return ()
    levels = as_spelled_in(column.cat.categories.tolist(), classes)
    return tuple(dict.fromkeys(classes.index(level) for level in levels if level in classes))


def as_spelled_in(labels: Sequence[Any], classes: Sequence[Any]) -> list[Any]:
    """Each label as the class that it spells, or as it is if there is none."""
    known = {_key(spell(one)): one for one in classes}
    return [one if one in classes else known.get(_key(spell(one)), one) for one in labels]


def in_class_order(probabilities: Any, classes: Sequence[Any]) -> Any:
    """A table whose columns are named for the classes may have them in any order."""
    if not isinstance(probabilities, pd.DataFrame):
        return probabilities
    names = as_spelled_in(probabilities.columns.tolist(), classes)
    # Columns 0, 1, 2 are what any array gets from pandas, and name nothing.
    is_named = not isinstance(probabilities.columns, pd.RangeIndex)
    if not (is_named and len(names) == len(classes) and set(names) == set(classes)):
        return probabilities
    return probabilities.iloc[:, [names.index(one) for one in classes]]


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
    """The same for every spelling of one class: True, "1" and "1.0"; or "good" and "GOOD"."""
    try:
        return spell(float(text))
    except ValueError:
        return {"true": "1", "false": "0"}.get(text.lower(), folded(text))
