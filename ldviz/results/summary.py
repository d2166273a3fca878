"""The summary of a set: what was found, for a terminal, a notebook or the top of a page."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ldviz.results import doubts, explanation, method, new_rows, statements
from ldviz.results.findings import findings_of
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.result import Result
from ldviz.results.statements import Sentence
from ldviz.runtime.notices import is_caution
from ldviz.runtime.wording import counted, joined, row_text, three_digits

_WIDTH = 88
_REASONS = 3
_ROOM_FOR_NOTES = 8 * _WIDTH  # characters


@dataclass(frozen=True)
class Summary:
    """In reading order. Each of the ``sections`` is a line that introduces some sentences."""

    cautions: list[str]
    title: str
    opening: str | None = None
    sections: list[tuple[str, list[Sentence]]] = field(default_factory=list)
    closing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    method: str | None = None
    #: Reasons not to lean on one row's model. They are shown above the notes.
    doubts: list[str] = field(default_factory=list)

    def as_text(self, reword: Callable[[str], str] = str, *, all_notes: bool = False) -> str:
        """``reword`` puts the names of arguments in a reader's own terms.

        Notes that would dwarf the findings are only counted, unless ``all_notes`` are asked for.
        """
        notes = self.notes
        if len(notes) > 1 and sum(map(len, notes)) > _ROOM_FOR_NOTES and not all_notes:
            notes = [f"See models.notes for {len(notes)} notes on the data and the fit."]
        sections = [(lead, list(map("".join, own))) for lead, own in self.sections]
        blocks = [
            _listed("Read this first", list(map(reword, self.cautions))),
            "\n".join(map(_filled, filter(None, [self.title, self.opening]))),
            *(_listed(f"{lead}:", own) for lead, own in sections),
            "\n".join(map(_filled, self.closing)),
            _listed("Notes", list(map(reword, [*self.doubts, *notes]))),
            self.method,
        ]
        return "\n\n".join(filter(None, blocks))


def summary_of(result: Result, framing: Framing = PLAIN, *, include_data: bool = True) -> Summary:
    """Without ``include_data``, it holds no value, label or outcome, nor any mean of them."""
    if new_rows.is_what_if(result) and include_data:
        return _of_what_if(result, framing)
    cautions = doubts.cautions(result.notes, include_data=include_data)
    notes, doubted = shown_notes(result.notes, include_data=include_data), doubts.of_models(result)
    accuracy, line = list(filter(None, [statements.accuracy(result)])), method.in_one_line(result)
    if len(result) == 1:
        title = framing.title or f"One row's predicted {_reading(result)[0]}"
        opening = _of_one_row(result) if include_data else None
        placed = [method.subgroup_sentence(result, result.grouping)] if result.grouping else []
        return Summary(cautions, title, opening, [], [*placed, *accuracy], notes, line, doubted)
    found = findings_of(result, framing)
    chosen, rest = finding_sentences(result, framing, include_data=include_data)
    of_focus, of_rest = statements.headings(found)
    *on_others, last = remarks(result, framing, include_data=include_data)
    groupings = {result: result.grouping}
    differences = statements.differences(groupings, framing, include_data=include_data)
    closing = [
        *([" ".join(on_others)] if on_others else []),
        f"{statements.HELD_FIXED} {last}" if found.leading else last,
        f"{statements.SUBGROUPS} {differences}",
        *accuracy,
    ]
    return Summary(
        cautions,
        framing.title or f"What goes with {result.outcome.topic}",
        statements.outcome_sentence(result) if include_data else None,
        [*([(of_focus, chosen)] if of_focus else []), (f"{of_rest}, {statements.RANKING}", rest)],
        closing,
        notes,
        line,
        doubted,
    )


def finding_sentences(
    result: Result, framing: Framing, *, include_data: bool
) -> tuple[list[Sentence], list[Sentence]]:
    """Those on the focus, with whether it varies; and those on the other findings."""
    found, chosen, rest = findings_of(result, framing), list[Sentence](), list[Sentence]()
    for one in found.leading:
        *parts, end = statements.sentence(result, one, include_data=include_data)
        (chosen if one.is_focus else rest).append([*parts, end + statements.inclusion(one)])
    if varying := statements.focus_sentence(result, found, include_data=include_data):
        chosen.append([varying])
    return chosen, rest


def remarks(result: Result, framing: Framing, *, include_data: bool) -> list[str]:
    """What follows the findings."""
    found = findings_of(result, framing)
    has_any = found.leading or any(one.varies for one in found)
    last = statements.NOT_CAUSES if has_any else statements.no_finding(result, found)
    return [*statements.remarks(result, found, include_data=include_data), last]


def shown_notes(all_notes: Sequence[str], *, include_data: bool = True) -> list[str]:
    """Those that are no cautions. They can quote cells, so without the data they are counted."""
    notes = [note for note in all_notes if not is_caution(note)]
    if include_data or not notes:
        return notes
    return [f"Left out with the data: {counted(len(notes), 'note')} on the fit."]


def _of_what_if(result: Result, framing: Framing) -> Summary:
    """Only what the change brought up: the set's own notes have been read already."""
    before, after = result.context.features.in_own_units(result.queries.x)
    columns = result.context.user_columns[: result.context.n_given]
    changes = [
        f"{column.name} were {column.text(after)} (it is {column.text(before)})"
        for column in columns
        if (before[column.features] != after[column.features]).any()
    ]
    name, (old, new) = _reading(result)
    notes = [n for n in result.notes if n not in (*result.context.notes, new_rows.NOT_A_CAUSE)]
    return Summary(
        cautions=doubts.cautions(notes),
        title=framing.title or f"What if {joined(changes) or 'nothing were changed'}?",
        opening=f"The predicted {name} goes from {three_digits(old)} to {three_digits(new)}, a "
        f"difference of {three_digits(new - old, '+')}.",
        closing=[new_rows.NOT_A_CAUSE],
        notes=shown_notes(notes),
    )


def _of_one_row(result: Result) -> str:
    (own,) = _reading(result)[1]
    typical = result.outcome.reading(np.array([explanation.average(result)]))[1][0]
    steps = explanation.explain(result, 0, "columns").iloc[1:]
    steps = steps[steps["contribution"] != 0][:_REASONS]
    text = (
        f"For {row_text(result.index[0])} it is {three_digits(own)}, against "
        f"{three_digits(typical)} for a typical row."
    )
    for verb, sign in ("raised", 1), ("lowered", -1):
        if labels := steps["label"][sign * steps["contribution"] > 0].tolist():
            text += f" It is {verb} most by {joined(labels)}."
    return text


def _reading(result: Result) -> tuple[str, list[float]]:
    name, values = result.outcome.reading(result.linear)
    return name, values.tolist()


def _filled(text: str, bullet: str = "") -> str:
    hanging = " " * len(bullet)
    return textwrap.fill(
        text, _WIDTH, initial_indent=bullet, subsequent_indent=hanging, break_on_hyphens=False
    )


def _listed(heading: str, items: list[str]) -> str | None:
    bullets = [_filled(item, "- ") for item in items]
    return "\n".join([_filled(heading), *bullets]) if items else None
