"""What a reader of some estimates should be told."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from ldviz.estimates.footing import Footing
from ldviz.estimates.inference import Estimate
from ldviz.estimates.study import Study
from ldviz.results.estimates.questions import Question
from ldviz.results.result import Context
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import condensed, counted, listed, quoted

ASSOCIATION = (
    "These are associations, with the other columns held fixed. One is a cause only if its column "
    "was randomised, or nothing outside the table confounds it."
)
_FEW, _FEW_CLUSTERS = 10, 20


class Reported(NamedTuple):
    """One effect's estimate. ``where`` names its group of rows, if it has one."""

    question: Question
    estimate: Estimate
    footing: Footing
    where: str = ""


def notes_on(context: Context, study: Study, answers: Sequence[Reported]) -> list[str]:
    return [
        *condensed(_on_partners(context, answers)),
        *condensed(_on_followers(context, answers)),
        *_on_shortages(study, answers),
    ]


def warned(table: pd.DataFrame) -> pd.DataFrame:
    """Give a warning for each of a table's notes."""
    for note in table.attrs["notes"]:
        warn(note)
    return table


def columns_of(context: Context, features: Iterable[int]) -> list[Hashable]:
    source, columns = context.features.source, context.features.columns
    return list(dict.fromkeys(columns[source[j]] for j in features))


def _on_partners(context: Context, answers: Sequence[Reported]) -> list[str]:
    """One note for the features that have the same partners."""
    alike: dict[tuple[bool, frozenset[Hashable]], tuple[list[Hashable], list[Hashable]]] = {}
    for one in answers:
        if others := columns_of(context, one.footing.partners):
            key = one.estimate.is_known, frozenset(others)
            alike.setdefault(key, ([], others))[0].append(one.question.name)
    notes = []
    for (is_known, _), (found, others) in alike.items():
        names = list(dict.fromkeys(found))
        verb, its = ("is", "its") if len(names) == 1 else ("are", "their")
        notes.append(
            f"{listed(names)} {verb} nearly determined by {listed(others)}, so {its} effect can "
            "hardly be told apart, and the interval is wide."
            if is_known
            else f"{listed(names)} {verb} determined by {listed(others)}, so {its} effect cannot "
            "be told apart, and there is no estimate."
        )
    return notes


def _on_followers(context: Context, answers: Sequence[Reported]) -> list[str]:
    notes = {}
    for question in (one.question for one in answers if one.estimate.is_known):
        own, exposure = question.column, question.exposure
        if moving := sorted(exposure.followers.difference(own.features.tolist())):
            names = context.features.names[moving]
            notes[own.name] = (
                f"The effect of {quoted(own.name)} includes that of {listed(names)}, which "
                f"{'changes' if len(names) == 1 else 'change'} with it."
            )
    return list(notes.values())


def _on_shortages(study: Study, answers: Sequence[Reported]) -> list[str]:
    """Each estimate is named for the first of its shortages."""
    event = "rows of one class" if study.outcome.has_classes else "events"
    kinds: dict[str, list[str]] = {}
    for question, estimate, footing, where in answers:
        if question.sources or (footing.partners and not estimate.is_known):
            continue
        if footing.rows and study.clusters is not None and footing.clusters < 2:
            text = "There is no estimate of {}: the rows of one level are all in one cluster."
        elif not estimate.is_known:
            text = "There is no estimate of {}: too few rows differ in it, or in their outcome."
        elif footing.open_side:
            text = f"The interval of {{}} is open on one side: a level has no {event}."
        elif footing.rows < _FEW:
            text = f"Fewer than {_FEW} rows inform {{}}, so the interval is only rough."
        elif footing.events is not None and footing.events < _FEW:
            text = f"Fewer than {_FEW} {event} inform {{}}, so the interval is only rough."
        elif study.clusters is not None and footing.clusters < _FEW <= study.n_clusters / 2:
            text = f"Fewer than {_FEW} clusters inform {{}}, so the interval is only rough."
        else:
            continue
        kinds.setdefault(text, []).append(f"{quoted(question.name)}{where}")
    notes = [text.format(listed(map(_Bare, names))) for text, names in kinds.items()]
    if study.clusters is not None and study.n_clusters < _FEW_CLUSTERS:
        notes.append(
            f"The rows come in only {counted(study.n_clusters, 'cluster')}. The intervals are "
            "widened for that, but with so few they are only rough."
        )
    return notes


class _Bare(str):
    """Text that ``listed`` does not quote again."""

    __repr__ = str.__str__
