"""The work of ``local_models``: from query rows to their fits."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.frames import row_index
from ldviz.estimators.training import Trained
from ldviz.fitting.local_fits import LocalSolver
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Student, few_rows
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import listed

_FAR_SDS = 10
_SIBLINGS_STAY = (
    "Each local model leaves out its own row but not the rest of its group, so the local accuracy "
    "may be too good. To measure it, query rows from groups that were not used in training."
)


def fit_queries(trained: Trained, X: Any, y: Any, teacher_input: Any) -> Result:
    """Local models for new rows."""
    rows, observed = trained.reader.read(X, teacher_input), None
    if y is not None:
        observed = trained.student.outcome.read_observed(y, n_rows=len(rows.x), index=row_index(X))
    queries = Queries(trained.products.append_to(rows.x), trained.teacher.predict(rows.for_teacher))
    queries = trained.with_distances(queries, rows.original)
    notes = [*rows.notes, *_far_query_notes(trained, queries)]
    return _result(trained, rows.index, queries, observed=observed, rows=None, notes=notes)


def fit_training_rows(trained: Trained) -> Result:
    """Local models for the training rows, each left out of its own fit."""
    student, rows = trained.student, np.arange(len(trained.student.y))
    queries = student.training if student.reverted else replace(student.training, own_rows=rows)
    queries = trained.with_distances(queries)
    notes = [warn(_SIBLINGS_STAY)] if trained.has_cv_groups and not student.reverted else []
    return _result(
        trained, trained.context.training_index, queries, observed=student.y, rows=rows, notes=notes
    )


def _result(
    trained: Trained,
    index: pd.Index,
    queries: Queries,
    *,
    observed: Floats | None,
    rows: Ints | None,
    notes: list[str],
) -> Result:
    fits, solver_notes = LocalSolver(trained.student, queries).fit()
    every = (*trained.notes, *notes, *solver_notes, *_thin_notes(trained.student, fits))
    return Result(
        context=trained.context,
        student=trained.student,
        index=index,
        queries=queries,
        fits=fits,
        observed=observed,
        training_rows=rows,
        fit_notes=every,
    )


def _thin_notes(student: Student, fits: LocalFits) -> list[str]:
    floor = few_rows(student)
    if not (thin := int((fits.n_eff < floor).sum())):
        return []
    return [
        warn(
            Message(
                "{} few similar training rows (a small n_eff, under {:.3g}), so the coefficients "
                "there rest on little data. See {}.",
                _queries_have(thin),
                floor,
                Phrase("find n_eff", "models.n_eff"),
            )
        )
    ]


def _far_query_notes(trained: Trained, queries: Queries) -> list[str]:
    """Trees predict no further than they have seen, so ``n_eff`` alone would miss these."""
    x = trained.student.training.x
    far = (queries.x > x.max(axis=0) + _FAR_SDS) | (queries.x < x.min(axis=0) - _FAR_SDS)
    if not far.any():
        return []
    return [
        warn(
            f"{_queries_have(int(far.any(axis=1).sum()))} a value over {_FAR_SDS} SD outside the "
            f"training range, in {listed(trained.context.features.names[far.any(axis=0)])}. No "
            "training row is really similar, whatever n_eff says: the model there extrapolates."
        )
    ]


def _queries_have(count: int) -> str:
    return "1 query has" if count == 1 else f"{count:,} queries have"
