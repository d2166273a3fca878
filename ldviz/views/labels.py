"""Row labels and feature names as the text a person reads."""

from collections.abc import Hashable, Iterable
from difflib import get_close_matches

import pandas as pd

from ldviz.data.wording import listed, quoted
from ldviz.results.result import Result


def label_text(label: Hashable) -> str:
    """A label as typed: the levels of a tuple in a list, and a date with no idle midnight."""
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return label.date().isoformat()
    return str(label)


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
    near = get_close_matches(str(name), [known for known in names if isinstance(known, str)], n=1)
    advice = f"Did you mean {quoted(near[0])}?" if near else f"They are {listed(names)}."
    raise ValueError(f"{argument} must be one of the features; got {quoted(name)}. {advice}")
