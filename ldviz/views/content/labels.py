"""Row labels and feature names as the text a person reads."""

from collections.abc import Hashable, Iterable

from ldviz.results.result import Result
from ldviz.runtime.wording import did_you_mean, label_text, listed, quoted

MODEL_NAMES = {"global": "Global model", "teacher": "Teacher", "local": "Local models"}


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
