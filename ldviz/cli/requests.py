"""What the flags ask of the findings: a title, a focus, reference levels, and groups to compare."""

from argparse import Namespace
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import pandas as pd

from ldviz.data.columns.cells import spell
from ldviz.data.files.reader import find_column
from ldviz.results.estimates import estimate_table, warned
from ldviz.results.estimates.questions import Questions
from ldviz.results.estimates.sentences import within_groups
from ldviz.results.estimates.strata import named_groups
from ldviz.results.findings import Finding, findings_of
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.result import Result
from ldviz.results.summary import Summary
from ldviz.runtime.messages import Message, message_of
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import did_you_mean, listed, loosely, quoted

_MOST_COMPARED = 3


@dataclass(frozen=True)
class Request:
    """``by`` is the column within whose groups the estimates are wanted."""

    framing: Framing = PLAIN
    by: Hashable | None = None

    @classmethod
    def read(cls, arguments: Namespace, table: pd.DataFrame) -> "Request":
        """Read before any fitting, so that a misspelt name costs no wait."""
        focus, by = (
            None if typed is None else find_column(table, typed, flag)
            for flag, typed in [("--focus", arguments.focus), ("--by", arguments.by)]
        )
        reference = dict(_reference(table, typed) for typed in arguments.reference)
        return cls(Framing(arguments.title, focus, tuple(reference.items())), by)

    def possible_for(self, result: Result) -> "Request":
        """Less what the fit rules out, such as a column that it left out."""
        asked, framing, by = self.framing, Framing(self.framing.title), None
        with _optional():
            framing = Framing.checked(result, asked.title, asked.focus, None)
        for column, level in asked.reference:
            with _optional():
                levels = {**(framing.levels or {}), column: level}
                framing = Framing.checked(result, framing.title, framing.focus, levels)
        if self.by is not None:
            with _optional():
                by = named_groups(result, Questions(result), self.by).name
        return Request(framing, by)

    def with_groups(self, summary: Summary, results: Sequence[Result]) -> Summary:
        """The summary, and in it the leading findings within each group of ``by``."""
        sections = list(summary.sections)
        for result in results if self.by is not None else ():
            found = findings_of(result, self.framing).leading
            others = [one for one in found if one.question.column.name != self.by]
            if said := [[self._within_groups(result, one)] for one in others[:_MOST_COMPARED]]:
                sizes = f"{result.outcome.words.ratio or 'difference'}s"
                sizes += f" for {result.outcome.topic}" * (len(results) > 1)
                sections.append((f"By {self.by}, taken as chosen beforehand ({sizes})", said))
        return replace(summary, sections=sections)

    def _within_groups(self, result: Result, finding: Finding) -> str:
        question, levels = finding.question, self.framing.levels
        table = estimate_table(
            result, [question.name], self.by, levels, exact_holm=False, moving=finding.moving
        )
        return within_groups(question, warned(table).droplevel(0))


@contextmanager
def _optional() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        warn(Message("{} The report goes without it.", message_of(error)))


def _reference(table: pd.DataFrame, typed: str) -> tuple[Hashable, Hashable]:
    """Either side may hold an equals sign. Only text can be checked before the table is encoded."""
    splits = [(typed[:k], typed[k + 1 :]) for k, sign in enumerate(typed) if sign == "="]
    if not splits:
        raise ValueError(f"--reference takes COLUMN=LEVEL, as in arm=placebo; got {typed!r}.")
    names = {loosely(name) for name in table.columns}
    name, level = next((pair for pair in splits if loosely(pair[0]) in names), splits[0])
    column = find_column(table, name, "--reference")
    cells = table[column].dropna()
    if cells.empty or not all(isinstance(cell, str) for cell in cells):
        return column, level
    levels = list(dict.fromkeys(map(spell, cells)))
    for alike in [level] * (level in levels), [x for x in levels if loosely(x) == loosely(level)]:
        if len(alike) == 1:
            return column, alike[0]
    hint = did_you_mean(level, levels) or f"Its levels are {listed(levels)}."
    raise ValueError(f"--reference: {quoted(column)} has no level {level!r}. {hint}")
