"""The outcome: its kind, and its values as numbers."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import DataConversionWarning

from ldviz.data.cells import MISSING_LABELS, Cells, missing_labels, spell
from ldviz.data.frames import as_frame, as_series, check_alignment, has_names
from ldviz.data.measures import differ
from ldviz.data.quantities import (
    FEW_VALUES,
    find_quantity,
    is_numeric,
    read_quantity,
    refuse_spoiled_numbers,
)
from ldviz.data.survival import check_follow_up, is_survival, read_survival
from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.kinds import Kind
from ldviz.runtime.wording import counted, listed, quoted


@dataclass(frozen=True)
class Outcome:
    """What is predicted. ``classes`` is (negative, positive) if it is binary, else ``None``."""

    kind: Kind
    name: str
    classes: tuple[Any, ...] | None = None


def detect_kind(y: Any) -> Kind:
    """Survival for times with events, binary for two distinct values, else continuous."""
    if is_survival(y):
        return "survival"
    column = _as_column(y, "y")
    labels = _labels(column).dropna().unique()
    if len(labels) == 2:
        return "binary"
    cells = None if is_numeric(column.dtype) else Cells.of(column, "y")
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    if cells is None or (find_quantity(cells) and not declared):
        return "continuous"
    if len(labels) < 2:
        return "binary"
    if not declared:
        refuse_spoiled_numbers(cells)
    raise ValueError(_too_many_classes(labels))


def read_outcome(
    y: Any, kind: Kind, *, n_rows: int, index: pd.Index | None
) -> tuple[Outcome, Floats]:
    """The training outcome, complete and not constant: numbers, 0/1, or (time, event) rows."""
    _check_rows(y, n_rows, index, "y")
    if n_rows == 1:
        raise ValueError("y has only one row (1 sample). Give more rows.")
    if kind == "survival":
        values = read_survival(y, "y")
        _refuse_missing(np.isnan(values[:, 0]))
        check_follow_up(values)
        return Outcome(kind, "survival"), values

    column = _as_column(y, "y")
    if as_series(y) is None:
        warnings.warn(
            "A column-vector y was passed when a 1d array was expected. Its one column was used.",
            DataConversionWarning,
            stacklevel=2,
        )
    name = "y" if column.name is None or column.name == "" else str(column.name)
    if kind == "binary":
        labels = _labels(column)
        _refuse_missing(labels.isna().to_numpy())
        classes = _two_classes(labels)
        return Outcome(kind, name, classes), (labels == classes[1]).to_numpy(dtype=float)

    values = _numbers(column, "y")
    _refuse_missing(np.isnan(values))
    if not differ(values.min(), values.max()):
        raise ValueError(
            f"y is constant (always {values[0]:g}), so there is nothing to predict. "
            "Check that it is the right column."
        )
    return Outcome(kind, name), values


def read_observed(y: Any, outcome: Outcome, *, n_rows: int, index: pd.Index | None) -> Floats:
    """The outcome of query rows, coded as in training, with NaN where it is missing."""
    argument = "y_query"
    _check_rows(y, n_rows, index, argument)
    if outcome.kind == "survival":
        return read_survival(y, argument)
    column = _as_column(y, argument)
    if outcome.classes is None:
        return _numbers(column, argument)
    cells = Cells.of(column, argument)
    blanks = (
        set(cells.texts).difference(cells.present()) if find_quantity(cells) else MISSING_LABELS
    )
    coding = {_key(text): np.nan for text in blanks}
    coding |= {_key(spell(label)): code for code, label in enumerate(outcome.classes)}
    if unknown := [text for text in cells.texts if _key(text) not in coding]:
        raise ValueError(
            f"{argument} holds {listed(unknown)}, but the training classes are "
            f"{listed(outcome.classes)}. Use those labels, or leave the outcome missing."
        )
    return np.array([coding[_key(text)] for text in cells.texts], dtype=float)[cells.codes]


def missing_outcome(y: Any, kind: Kind, *, n_rows: int, index: pd.Index | None) -> Bools:
    """Which rows lack an outcome. For survival, a row needs both its time and its event."""
    _check_rows(y, n_rows, index, "y")
    if kind == "survival":
        return np.isnan(read_survival(y, "y")[:, 0])
    column = _as_column(y, "y")
    values = _labels(column).to_numpy() if kind == "binary" else _numbers(column, "y")
    return np.asarray(pd.isna(values))


def _check_rows(y: Any, n_rows: int, index: pd.Index | None, argument: str) -> None:
    _check_given(y, argument)
    check_alignment(y, n_rows=n_rows, index=index, argument=argument)


def _check_given(y: Any, argument: str) -> None:
    if y is None:
        raise ValueError("ldviz requires y to be passed, but the target y is None.")
    if isinstance(y, str):
        raise TypeError(
            f"{argument} must hold the outcome's values, not its name: pass table[{y!r}], "
            "and drop that column from the features."
        )


def _as_column(y: Any, argument: str) -> pd.Series:
    _check_given(y, argument)
    column = as_series(y)
    if column is None:
        frame = as_frame(y, argument)
        if frame.shape[1] > 1:
            raise ValueError(
                f"{argument} has {counted(frame.shape[1], 'column')}: {listed(frame.columns)}. "
                "Give one outcome at a time; survival takes the columns 'time' and 'event', "
                "and LocalDistillationCox or distill."
            )
        column = frame.iloc[:, 0] if has_names(y) else frame.iloc[:, 0].rename(None)
    if column.dtype.kind in "mM":
        raise TypeError(
            f"{argument} holds dates or durations. Convert it to a number, such as of days."
        )
    return column


def _numbers(column: pd.Series, argument: str) -> Floats:
    values = np.array(read_quantity(column, argument))
    if np.isinf(values).any():
        raise ValueError(
            f"{argument} holds infinity in {counted(np.isinf(values).sum(), 'row')}. "
            "Correct or drop such rows."
        )
    return values


def _labels(column: pd.Series) -> pd.Series:
    """The values as given, less stray spaces, with every kind of missing value as NaN."""
    if is_numeric(column.dtype):
        _numbers(column, "y")  # refuses infinity
        return column
    cells = Cells.of(column, "y")
    blanks = missing_labels(cells.texts)
    n_labels = len(set(cells.texts) - blanks)
    if n_labels > 2 and column.dtype != "category" and find_quantity(cells):
        return pd.Series(_numbers(column, "y"))  # "1" and "1.0" are one class
    first_rows = np.unique(cells.codes, return_index=True)[1]
    labels = np.full(len(cells.texts), None)
    for code, value in enumerate(column.iloc[first_rows].tolist()):
        if cells.texts[code] not in blanks:
            labels[code] = value.strip() if isinstance(value, str) else value
    return pd.Series(labels[cells.codes], dtype=object)


def _two_classes(labels: pd.Series) -> tuple[Any, Any]:
    classes = [c.item() if isinstance(c, np.generic) else c for c in labels.unique()]
    if len(classes) == 1:
        raise ValueError(f"y has only one class, {quoted(classes[0])}. Give rows of both classes.")
    if len(classes) > 2:
        if is_numeric(labels.dtype) and (len(classes) > FEW_VALUES or (labels % 1 != 0).any()):
            raise ValueError(
                f"y is continuous ({len(classes):,} distinct numbers), and a binary "
                "outcome has two classes. Treat it as continuous, or compare it with a threshold."
            )
        raise ValueError(_too_many_classes(classes))
    # Text sorts after numbers, in case the two are mixed.
    negative, positive = sorted(classes, key=lambda label: (isinstance(label, str), label))
    return negative, positive


def _too_many_classes(classes: Any) -> str:
    return (
        f"Only binary classification is supported. y has {len(classes):,} labels: "
        f"{listed(classes)}. Model one class against the rest, as in "
        f"y == {quoted(classes[0])}."
    )


def _key(text: str) -> str:
    """The same for every spelling of one class: True, "1" and "1.0"."""
    try:
        return spell(float(text))
    except ValueError:
        return {"true": "1", "false": "0"}.get(text.lower(), text)


def _refuse_missing(missing: Bools) -> None:
    if missing.any():
        raise ValueError(
            f"y is missing (NaN) in {counted(missing.sum(), 'row')} of {len(missing):,}. "
            "Drop such rows before fitting, or use ldviz.distill, which does."
        )
