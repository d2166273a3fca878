"""Finding a kind of outcome, by its name or from the look of ``y``.

The names come from the files in ``kinds/``, so that the command line can list them without
waiting for the libraries that they import.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Any

from ldviz.outcomes import kinds

if TYPE_CHECKING:
    from ldviz.outcomes.base import Outcome
    from ldviz.runtime.arrays import Floats

#: The kinds whose ``y`` has an event beside each time, and may have an exposure beside each count.
TIMED_KIND, COUNTED_KIND = "survival", "count"

#: The kind whose ``parts`` are its classes.
CLASSES_KIND = "multiclass"

_LISTED_FIRST = ("continuous", "binary", CLASSES_KIND, COUNTED_KIND, TIMED_KIND)
_FILES = sorted(module.name for module in iter_modules(kinds.__path__))

#: From the most general to the most particular.
KINDS = tuple(dict.fromkeys([*_LISTED_FIRST, *_FILES]))


def outcome_type(kind: str) -> "type[Outcome]":
    """The class in ``kinds/<kind>.py`` whose ``kind`` this is."""
    module = import_module(f"{kinds.__name__}.{kind}")
    classes = (entry for entry in vars(module).values() if isinstance(entry, type))
    return next(entry for entry in classes if getattr(entry, "kind", None) == kind)


def detect_type(y: Any) -> "type[Outcome]":
    """The most particular kind that recognises ``y``."""
    return next(found for found in map(outcome_type, reversed(KINDS)) if found.recognises(y))


def resemblances(kind: "type[Outcome]", y: "Floats") -> list[str]:
    """If ``y`` was taken for the most general kind, a note on each other that it may be."""
    if kind.kind != KINDS[0]:
        return []
    return [note for other in KINDS if (note := outcome_type(other).resemblance(y))]
