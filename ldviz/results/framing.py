"""What the maker of a page chose to put first."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from ldviz.results.estimates import estimate_table
from ldviz.results.result import Result
from ldviz.runtime.messages import Message
from ldviz.runtime.wording import did_you_mean, listed, quoted


@dataclass(frozen=True)
class Framing:
    """A ``title``; the column in ``focus``; and pairs of a column and its ``reference`` level."""

    title: str | None = None
    focus: Hashable | None = None
    reference: tuple[tuple[Hashable, Hashable], ...] = ()

    @classmethod
    def checked(cls, result: Result, title: Any, focus: Any, reference: Any) -> "Framing":
        if title is not None and not isinstance(title, str):
            raise TypeError(f"title must be text; got {quoted(title)}.")
        if focus is not None:
            check_focus(focus, result.context.features.columns[: result.context.n_given].tolist())
        if reference is not None and not isinstance(reference, Mapping):
            raise TypeError(f"reference must be a dict of column: level; got {quoted(reference)}.")
        if reference:  # The estimates know which levels there are.
            estimate_table(result, list(reference), reference=reference, exact_holm=False)
        return cls(title and title.strip(), focus, tuple((reference or {}).items()))

    @property
    def levels(self) -> dict[Hashable, Hashable] | None:
        """As the estimates take them."""
        return dict(self.reference) or None


def check_focus(focus: Any, columns: list[Hashable]) -> None:
    if not isinstance(focus, Hashable):
        raise TypeError(f"focus must be the name of one column; got a {type(focus).__name__}.")
    if focus not in columns:
        advice = did_you_mean(focus, columns) or f"They are {listed(columns)}."
        text = "{focus} must be one of the columns that the models use; got {}. {}"
        raise ValueError(Message(text, quoted(focus), advice))


#: No title, focus or reference.
PLAIN = Framing()
