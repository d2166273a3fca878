"""The table of estimates."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ldviz.estimates.averages import Averages
from ldviz.estimates.footing import Footing
from ldviz.estimates.inference import Estimate, holm_adjusted, p_of_equality
from ldviz.outcomes.base import Outcome
from ldviz.results.estimates.kept import Analysis, kept
from ldviz.results.estimates.notes import Reported, columns_of, notes_on
from ldviz.results.estimates.questions import Question, Questions
from ldviz.results.estimates.strata import are_discovered, named_groups
from ldviz.results.explanation import mean_sizes
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.notices import about
from ldviz.runtime.wording import quoted

#: How many columns are estimated by default; and up to how many features all are, so that Holm's
#: adjustment is exact whichever were asked for.
MOST = 100
_DISCOVERED = Message(
    "These subgroups were found from the same outcomes, so the intervals and p_differs are too "
    "sure of their differences. {}.",
    Phrase("confirm", "Test them on new rows with models.confirm(X_new, y_new)"),
)


def estimate_table(
    result: Result,
    columns: Any = None,
    by: Any = None,
    reference: Any = None,
    confidence: float = 0.95,
    *,
    exact_holm: bool = True,
    moving: Sequence[Hashable] = (),
) -> pd.DataFrame:
    """``attrs`` holds the ``notes``; and in ``entangled``, each feature's near determinants.

    Unless ``exact_holm`` is true, only the features asked for are estimated. The others then count
    as having p = 1, which can only raise ``p_adjusted``. The ``moving`` columns are not held fixed.
    """
    check_confidence(confidence)
    context, store = result.context, kept(result)
    questions = Questions(result, reference)
    asked, notes = questions_asked(result, questions, columns)
    asked = [questions.with_moving(one, moving) for one in asked]
    groups = None if by is None else named_groups(result, questions, by)
    if groups is not None and columns is None:  # Within its own levels, a column does not vary.
        asked = [q for q in asked if q.column.name != groups.name or q.levels is None] or asked
    tested = asked
    if exact_holm and len(context.features) <= MOST:
        tested = list(dict.fromkeys([*asked, *_all_of(questions, context.user_columns)]))
    found = answers_to(tested, store.whole if groups is None else store.within(groups.codes))

    places = [""] if groups is None else [f" where {groups.name} is {g}" for g in groups.labels]
    p_values = np.array([e.p_value for one in found for e in one.estimates])
    adjusted = holm_adjusted(p_values, len(context.features) * len(places))
    answers = [
        Reported(question, *parts)
        for question, one in zip(asked, found, strict=False)
        for parts in zip(one.estimates, one.footings, places, strict=True)
    ]
    table = as_table(result.outcome, answers, adjusted[: len(answers)], confidence)
    names = pd.Index([one.name for one in asked], name="feature", tupleize_cols=False)
    if groups is None:
        table.index = names
    else:
        labels = pd.Index(groups.labels, name=groups.name, tupleize_cols=False)
        table.index = pd.MultiIndex.from_arrays(
            [names.repeat(len(labels)), labels[np.tile(range(len(labels)), len(names))]]
        )
        n_clusters = store.study.n_clusters
        p_differs = [p_of_equality(one.estimates, one.covariance, n_clusters) for one in found]
        table["size"] = np.tile(np.bincount(groups.codes), len(asked))
        table["p_differs"] = np.repeat(p_differs[: len(asked)], len(labels))
        notes += [_DISCOVERED] if are_discovered(result, groups) else []
    table.attrs["notes"] = [*store.notes, *notes, *notes_on(context, store.study, answers)]
    table.attrs["entangled"] = {
        one.question.name: columns_of(context, one.footing.partners)
        for one in answers
        if one.footing.partners
    }
    return table


def of_classes(classes: Sequence[Hashable], tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The classes' tables, one below another. A note that not all of them have names its class."""
    notes = {label: table.attrs["notes"] for label, table in zip(classes, tables, strict=True)}
    together = pd.concat(tables, keys=list(classes), names=["class"])
    marked = (
        note if all(note in own for own in notes.values()) else about(str(label), note)
        for label in classes
        for note in notes[label]
    )
    together.attrs = {"notes": list(dict.fromkeys(marked))}
    return together


def answers_to(questions: Sequence[Question], analysis: Analysis) -> list[Averages]:
    """A feature that is derived from others gets no estimate, and those as its partners."""
    found, count = (
        analysis.of([q.exposure for q in questions if not q.sources]),
        len(analysis.studies),
    )
    return [
        Averages([Estimate()] * count, [Footing(partners=one.sources)] * count, np.eye(count))
        if one.sources
        else found[one.exposure][one.place]
        for one in questions
    ]


def as_table(
    outcome: Outcome, answers: Sequence[Reported], p_adjusted: Floats, confidence: float
) -> pd.DataFrame:
    """The columns that every table of estimates has."""
    estimates = [one.estimate for one in answers]
    numbers = [[e.value, e.std_error, *e.interval(confidence), e.p_value] for e in estimates]
    names = ["estimate", "std_error", "conf_low", "conf_high", "p_value"]
    table = pd.DataFrame(np.reshape(numbers, (-1, len(names))), columns=names)
    table["p_adjusted"] = p_adjusted
    table["unit"] = pd.Series([one.question.unit for one in answers], dtype=object)
    if outcome.words.ratio:
        with np.errstate(over="ignore"):
            ratios = np.exp(table[["estimate", "conf_low", "conf_high"]].to_numpy())
        table[["ratio", "ratio_low", "ratio_high"]] = ratios
    return table


def check_confidence(confidence: Any) -> None:
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        text = "{confidence} must be a number between 0 and 1, such as 0.95; got {}."
        raise ValueError(Message(text, quoted(confidence)))


def questions_asked(
    result: Result, questions: Questions, columns: Any
) -> tuple[list[Question], list[str]]:
    if columns is None:
        own = result.context.user_columns
        ranked = np.argsort(-mean_sizes(result), kind="stable")
        text = "These are the {} most important of {:,} columns. {}."
        advice = Phrase("other columns", "Name any others in columns")
        notes = [Message(text, MOST, len(own), advice)] if len(own) > MOST else []
        return _all_of(questions, [own[j] for j in ranked[:MOST]]), list(notes)
    is_one = not isinstance(columns, Iterable) or isinstance(columns, str)
    if isinstance(columns, tuple) and all(isinstance(part, Hashable) for part in columns):
        is_one = columns in questions.columns
    asked = [
        q for name in ([columns] if is_one else columns) for q in questions.named(name, "columns")
    ]
    if not asked:
        raise ValueError(Message("{columns} is empty. Name some, or leave it out to get them all."))
    return list(dict.fromkeys(asked)), []


def _all_of(questions: Questions, columns: Iterable[Any]) -> list[Question]:
    return [question for column in columns for question in questions.of(column)]
