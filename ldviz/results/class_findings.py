"""The findings of several classes together: the changes that matter most, and to which classes."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ldviz.results import statements
from ldviz.results.findings import MOST_FINDINGS, Finding, findings_of, is_extreme, strength
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.results.statements import Sentence
from ldviz.runtime.weights import mean_of
from ldviz.runtime.wording import joined, label_text

EACH_CLASS = "Odds are of one class against all the others."
#: Of more classes, a finding names those that it moves most.
_MOST_CLASSES = 6


class SharedFinding(NamedTuple):
    """One change, such as a rise of 10 in age, and its finding in each of some classes."""

    by_class: dict[Result, Finding]

    @property
    def first(self) -> Finding:
        return next(iter(self.by_class.values()))


def shared_findings(parts: Sequence[Result], framing: Framing) -> list[SharedFinding]:
    """The focus, and then the strongest change in each of the columns that matter most.

    A class counts by ``share × (1 − share)``, which turns its log odds into probability. A rare
    class's ratios are otherwise the largest, though they concern the fewest rows.
    """
    changes = defaultdict[Hashable, dict[Result, Finding]](dict)
    of_column, focus = defaultdict[Hashable, float](float), []
    for part in parts:
        by_column = defaultdict[Hashable, list[Finding]](list)
        for one in findings_of(part, framing):
            changes[one.question.name][part] = one
            by_column[one.question.column.name].append(one)
            focus += [one.question.name] * one.is_focus
        for name, own in by_column.items():
            of_column[name] += _moved(part, own)
    moved = {
        name: {part: _moved(part, [one]) for part, one in own.items()}
        for name, own in changes.items()
    }
    strongest = dict[Hashable, Hashable]()
    for name in sorted(
        changes, key=lambda name: (_is_unmeasured(changes[name]), -sum(moved[name].values()))
    ):
        if any(moved[name].values()) and name not in focus:
            strongest.setdefault(SharedFinding(changes[name]).first.question.column.name, name)
    chosen = list(dict.fromkeys(focus))[:MOST_FINDINGS]
    columns = sorted(strongest, key=lambda column: -of_column[column])
    chosen += [strongest[column] for column in columns[: max(MOST_FINDINGS - len(chosen), 3)]]
    found = []
    for name in chosen:
        named = sorted(changes[name], key=moved[name].__getitem__, reverse=True)[:_MOST_CLASSES]
        found.append(SharedFinding({p: one for p, one in changes[name].items() if p in named}))
    return found


def _moved(part: Result, own: list[Finding]) -> float:
    share = mean_of(part.student.y, part.student.row_weights)
    return share * (1 - share) * strength(part, own)


def _is_unmeasured(by_class: dict[Result, Finding]) -> bool:
    """A level that rules a class out has no size to quote, so another speaks for its column."""
    return any(is_extreme(part, one.size.estimate) for part, one in by_class.items())


def class_name(part: Result) -> str:
    return label_text(part.outcome.classes[1])


def listed_name(part: Result) -> str:
    """In a list, a name of several words needs quotes to show where it ends."""
    return f"“{name}”" if " " in (name := class_name(part)) else name


def direction(shared: SharedFinding) -> Sentence:
    """``A rise of 10 in age goes with higher odds of class b, and lower odds of a and c``."""
    sides = list[str]()
    for way, sign in ("higher", 1), ("lower", -1):
        if names := [listed_name(part) for part in _clear(shared, sign)]:
            classes = "" if sides else "class " if len(names) == 1 else "classes "
            sides.append(f"{way} odds of {classes}{joined(names)}")
    *opening, last = statements.opening(shared.first)
    if not sides:
        return [*opening, f"{last}shows ", "no clear difference", " in any class"]
    return [*opening, f"{last}goes with ", ", and ".join(sides), ""]


def sentence(shared: SharedFinding) -> Sentence:
    """The direction, and then the size in each class where it is clear; for the focus, in all."""
    parts = list(shared.by_class)
    if not shared.first.is_focus:
        parts = [*_clear(shared, 1), *_clear(shared, -1)]
    sizes = [
        "{1} times{3} for {0} ({2})".format(
            listed_name(part),
            *statements.figures(part, shared.by_class[part].size),
            "" if place else " the odds",
        )
        for place, part in enumerate(parts)
    ]
    *said, last = direction(shared)
    return [*said, f"{last}: {joined(sizes)}.{caveats(shared)}"]


def caveats(shared: SharedFinding) -> str:
    """The classes for which it surely has the other sign somewhere; and what was not held fixed."""
    clear = {part: one for part, one in shared.by_class.items() if one.is_clear}
    turning = [
        listed_name(part)
        for part, one in clear.items()
        if one.reverses or any(size.least * one.size.estimate < 0 for _, size in one.groups)
    ]
    moving = list(dict.fromkeys(name for one in clear.values() for name in one.moving))
    reverse = f" For {joined(turning)}, it is the reverse in some rows." if turning else ""
    return reverse + statements.not_held_fixed(moving)


def _clear(shared: SharedFinding, sign: int) -> list[Result]:
    pairs = shared.by_class.items()
    return [part for part, one in pairs if one.is_clear and sign * one.size.estimate > 0]
