"""The work of ``local_models``: from query rows to their fits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.clusters import find_copies
from ldviz.data.frames import row_index
from ldviz.fitting.local_fits import LocalSolver
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Student, thin_models
from ldviz.intake.intake import Consulted
from ldviz.results.marks import outside_range
from ldviz.results.result import Context, Result
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.notices import caution, concerning, warn
from ldviz.runtime.wording import listed
from ldviz.stability.support import Verdicts

_MANY_COPIED = 0.05  # of the queries


def fit_queries(
    parts: Sequence[tuple[Context, Student]], X: Any, y: Any, teacher_input: Any
) -> list[Result]:
    """Local models for new rows, from each of some students who have one teacher."""
    context, student = parts[0]
    assert context.intake is not None
    consulted = context.intake.consult(X, teacher_input, student.outcome)
    return [_fit_consulted(*part, consulted, X, y) for part in parts]


def _fit_consulted(context: Context, student: Student, new: Consulted, X: Any, y: Any) -> Result:
    assert context.intake is not None
    rows, queries, observed = new.rows, context.intake.queries(new, student.outcome), None
    if y is not None:
        observed = student.outcome.read_observed(y, n_rows=len(rows.x), index=row_index(X))
    notes = [*rows.notes, *_absent_column_notes(student, observed)]
    with concerning(student.outcome.part_name):
        notes += _copied_query_notes(context, student, queries.x, observed)
    fitted = result_of(context, student, rows.index, queries, notes)
    table = rows.frame.copy() if context.intake.needs_table else None
    return replace(fitted, observed=observed, table=table, stand_ins=context.intake.stand_ins(rows))


def fit_training_rows(context: Context, student: Student, left_in: str | None) -> Result:
    """Local models for the training rows, each left out of its own fit.

    ``left_in`` warns of near copies that stay in the fit, if there are any.
    """
    rows = np.arange(len(student.y))
    queries = student.training if student.reverted else replace(student.training, own_rows=rows)
    if context.intake is not None and (own := context.intake.own_locality) is not None:
        queries = own.measure(queries, own.training)
    notes = [caution(left_in)] if left_in and not student.reverted else []
    fitted = result_of(context, student, context.training_index, queries, notes)
    return replace(fitted, observed=student.y, training_rows=rows)


def result_of(
    context: Context, student: Student, index: pd.Index, queries: Queries, notes: Sequence[str]
) -> Result:
    """Fit the queries. ``notes`` are what came up in reading them."""
    notes = [*context.notes, *notes, *_far_query_notes(context, student, index, queries)]
    with concerning(student.outcome.part_name):
        fits, solver_notes = LocalSolver(student, queries).fit()
        notes += [*solver_notes, *_thin_notes(student, fits, index)]
        notes += student.outcome.on_predictions(student.y, fits.linear(queries))
    return Result(
        context=context,
        student=student,
        index=index,
        queries=queries,
        fits=fits,
        verdicts=Verdicts.none(fits),
        observed=None,
        training_rows=None,
        fit_notes=tuple(notes),
    )


def _absent_column_notes(student: Student, observed: Floats | None) -> list[str]:
    split = student.outcome.split
    if observed is None or not (absent := split(student.y).keys() - split(observed).keys()):
        return []
    text = f"The training outcome has {listed(absent)} and the queries' has not, so "
    return [warn(f"{text}their scores ignore it, and may mislead.")]


def _thin_notes(student: Student, fits: LocalFits, index: pd.Index) -> list[str]:
    if (thin := index[thin_models(student, fits)]).empty:
        return []
    return [
        warn(
            Message(
                "{} few similar training rows (a small n_eff: very few, or fewer than the model "
                "has coefficients), so no coefficient there is supported: {}. See {}.",
                _queries_have(len(thin)),
                listed(thin),
                Phrase("find n_eff", "models.n_eff"),
            )
        )
    ]


def _far_query_notes(
    context: Context, student: Student, index: pd.Index, queries: Queries
) -> list[str]:
    """Trees predict no further than they have seen, so ``n_eff`` alone would miss these."""
    if queries.x is student.training.x:
        return []
    rows, features = map(np.unique, outside_range(student.training.x, queries.x).nonzero())
    if not len(rows):
        return []
    return [
        warn(
            f"{_queries_have(len(rows))} a value well outside the training range, "
            f"in {listed(context.features.names[features])}: "
            f"{listed(index[rows])}. No training row is really similar, whatever n_eff "
            "says: the model there extrapolates."
        )
    ]


def _copied_query_notes(
    context: Context, student: Student, x: Floats, y: Floats | None
) -> list[str]:
    """A table that was split at random after its rows were repeated has copies on both sides."""
    if student.clusters is None or y is None or y.shape[1:] != student.y.shape[1:]:
        return []
    both = np.vstack([student.training.x, x]), np.concatenate([student.y, y])
    if (copies := find_copies(*both, context.features)) is None:
        return []
    if (count := int(np.isin(copies[-len(x) :], copies[: -len(x)]).sum())) < _MANY_COPIED * len(x):
        return []
    return [
        caution(
            f"{_queries_have(count)} a copy among the training rows, outcome and all, so the "
            "scores are too good. Keep copies on one side when you split a table."
        )
    ]


def _queries_have(count: int) -> str:
    return "1 query has" if count == 1 else f"{count:,} queries have"
