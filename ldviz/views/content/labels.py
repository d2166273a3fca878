"""Row labels and feature names as the text a person reads."""

from collections.abc import Hashable, Iterable

import pandas as pd

from ldviz.results.result import Result
from ldviz.runtime.wording import did_you_mean, listed, quoted

MODEL_NAMES = {"global": "Global model", "teacher": "Teacher", "local": "Local models"}


def label_text(label: Hashable) -> str:
    """A label as typed: the levels of a tuple in a list, and a date with no idle midnight."""
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return label.date().isoformat()
    return str(label)


def row_text(label: Hashable) -> str:
    """A bare number would not be read as a row's label."""
    text = label_text(label)
    return f"row {text}" if text.isdecimal() else text


def label_texts(labels: Iterable[Hashable]) -> list[str]:
    return [label_text(label) for label in labels]


def subgroup_name(label: int) -> str:
    return str(label) if label else "none"


def column_of(result: Result, name: Hashable, argument: str) -> int:
    """The position of the feature with this name."""
    names = result.context.features.names.tolist()
    if not isinstance(name, Hashable):
        raise TypeError(f"{argument} must be one feature's name; got a {type(name).__name__}.")
    if name in names:
        return names.index(name)
    advice = did_you_mean(name, names) or f"They are {listed(names)}."
    raise ValueError(f"{argument} must be one of the features; got {quoted(name)}. {advice}")


def estimate(x: float, sign: str = "") -> str:
    """To three digits, as ``js/format.js`` writes an estimate."""
    if x == 0:
        return "0"
    form = ",.0f" if 999.5 <= abs(x) < 1e9 else "#.3g"
    return format(x, sign + form).removesuffix(".").replace("-", "−")
