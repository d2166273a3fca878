"""Row labels and feature names as the text a person reads."""

import re
from collections.abc import Hashable, Iterable

from ldviz.results.result import Result
from ldviz.runtime.wording import did_you_mean, label_text, listed, quoted

MODEL_NAMES = {"global": "Global model", "teacher": "Teacher", "local": "Local models"}
# What stands between a column's name, its levels and its limits in a label.
_JOINTS = re.compile(r"(: | [=≤>→] | against | and | or |, per )")
_SHORTEST_PIECE, _SHORT_LEVEL = 9, 12


def label_texts(labels: Iterable[Hashable]) -> list[str]:
    return [label_text(label) for label in labels]


def abridged(label: str, room: int = 58) -> str:
    """In about so many characters. Its longest names and levels lose their middles."""
    pieces = _JOINTS.split(label)
    most = max(map(len, pieces))
    while most > _SHORTEST_PIECE and sum(min(len(piece), most) for piece in pieces) > room:
        most -= 1
    start = most // 3  # What tells two names apart is more often at the end.
    return "".join(
        piece if len(piece) <= most else f"{piece[:start]}…{piece[start + 1 - most :]}"
        for piece in pieces
    )


def wrapped(text: str, room: int) -> list[str]:
    """As lines of about so many characters, which break after a space or an underscore."""
    lines = [""]
    for word in re.split(r"(?<=[ _])", text):
        if lines[-1] and len((lines[-1] + word).rstrip()) > room:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines]


def telling(levels: list[str]) -> list[str]:
    """Long levels without the opening words that they share, as ``js/measure.js`` has them."""

    def own(level: str) -> str:
        ends = [gap.end() for gap in re.finditer(r"[\s_/-](?=.)", level)]
        others = [other for other in levels if other != level]
        shared = [end for end in ends if any(other.startswith(level[:end]) for other in others)]
        return f"…{level[shared[-1] :]}" if shared and len(level) > _SHORT_LEVEL else level

    shorter = list(map(own, levels))
    return shorter if len(set(shorter)) == len(set(levels)) else levels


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
