"""What a set can do for rows that it has not seen: fit them, place them, and change one."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import spell
from ldviz.data.user_columns import MISSING, rows_as_table
from ldviz.fitting.queries import Queries
from ldviz.intake.intake import Consulted, Intake
from ldviz.intake.retraining import with_teacher
from ldviz.results.following import on_followers, with_followers
from ldviz.results.querying import fit_queries, result_of
from ldviz.results.result import Result
from ldviz.results.steps import whole_of
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.messages import Message
from ldviz.runtime.wording import did_you_mean, listed, quoted
from ldviz.stability.randomize import randomize
from ldviz.teachers import FittedTeacher

WHAT_IF_ROWS = ("as it is", "what if")
NOT_A_CAUSE = (
    "A what-if shows how the prediction differs for rows with these values. That is an "
    "association, and not the effect of making the change."
)


def fit_new_rows(results: Sequence[Result], X: Any, y: Any, teacher_input: Any) -> list[Result]:
    """The plain fits alone, from each of some results that have one teacher."""
    _intake(results[0])
    found = fit_queries([(one.context, one.student) for one in results], X, y, teacher_input)
    return [replace(new, whole=whole_of(old)) for new, old in zip(found, results, strict=True)]


def like(result: Result, fitted: Result) -> Result:
    """``fitted`` with refits at the ``t`` of ``result``, and placed in its subgroups."""
    if (stability := result.stability) is None:
        return fitted
    refitted = randomize(
        result.student,
        fitted.queries,
        fitted.fits,
        n_refits=stability.refits.n_refits,
        t=stability.t,
        tolerance=0.0,
    )
    grouping = result.grouping and result.grouping.place(
        _standing_for(result, fitted), result.clustered_coef
    )
    return replace(
        fitted,
        stability=replace(refitted, curve=stability.curve),
        grouping=grouping,
        no_subgroups=result.no_subgroups,
    )


def _standing_for(result: Result, fitted: Result) -> Floats:
    """The coefficients by which rows are placed: for one that the set has, those it has there.

    Sent in again, a training row gets another model, since the teacher has now seen it.
    """
    coef, by_teacher = fitted.fits.coef.copy(), _intake(result).reader.takes_teacher_input

    def keys(queries: Queries) -> list[int]:
        rows = np.column_stack([queries.x, queries.teacher]) if by_teacher else queries.x
        return [hash(row.tobytes()) for row in rows]

    known = dict(zip(keys(result.queries), result.fits.coef, strict=True))
    for position, key in enumerate(keys(fitted.queries)):
        coef[position] = known.get(key, coef[position])
    return coef


class Changed(NamedTuple):
    """A ``table`` of some queries as they are, and then with each change; and what was read of it.

    For each of its rows, ``origin`` is the place in the table of the row as it is, and ``queries``
    is that row's position in the result.
    """

    table: pd.DataFrame
    origin: Ints
    queries: Ints
    consulted: Consulted


def what_if(result: Result, position: int, changes: Mapping[Hashable, Any]) -> Result:
    """The plain fits of one query as it is, and with ``changes``."""
    changed = change_rows(result, np.array([position]), [(np.array([0]), changes)])
    queries = changed_queries(result, changed)
    related = on_followers(result.context, queries.x, list(changes.keys()))
    notes = [*changed.consulted.rows.notes, *related, NOT_A_CAUSE]
    fitted = result_of(result.context, result.student, pd.Index(WHAT_IF_ROWS), queries, notes)
    table = changed.table if _intake(result).needs_table else None
    stand_ins = _intake(result).stand_ins(changed.consulted.rows)
    if result.stand_ins is not None:  # What stood in for the row's own value still does.
        kept = np.where(queries.x == queries.x[0], result.stand_ins[position], 0).astype(np.int8)
        stand_ins = kept if stand_ins is None else np.maximum(kept, stand_ins)
    return replace(fitted, whole=whole_of(result), table=table, stand_ins=stand_ins)


def is_what_if(result: Result) -> bool:
    return NOT_A_CAUSE in result.fit_notes and tuple(result.index) == WHAT_IF_ROWS


def change_rows(
    result: Result, positions: Ints, changes: Sequence[tuple[Ints, Mapping[Hashable, Any]]]
) -> Changed:
    """Ask the teacher about these queries. Each of ``changes`` names some of them, by place."""
    if reason := why_no_what_if(result):
        raise ValueError(reason)
    intake = _intake(result)
    before = _rows_as_given(result, intake, positions)
    blocks = [before]
    for places, values in changes:
        block = before.iloc[places].reset_index(drop=True)
        for name, value in _checked(intake, values).items():
            block[name] = _changed(block[name], value)
        blocks.append(block)
    origin = np.concatenate([np.arange(len(before)), *(places for places, _ in changes)])
    table = with_followers(result.context, intake, _stacked(blocks), origin)
    return Changed(table, origin, positions[origin], intake.consult(table, None, result.outcome))


def moved_teacher(result: Result, changed: Changed) -> Floats:
    """The teacher's prediction moves by what a change makes of it, from where the query had it.

    So a training row stays out of fold, and no change makes no difference.
    """
    read = result.outcome.own_column(changed.consulted.teacher)
    own = result.queries.teacher[changed.queries]
    return result.outcome.clip(own + (read - read[changed.origin]))


def changed_queries(result: Result, changed: Changed) -> Queries:
    """One for each row of the table. A training row stays out of its own fits."""
    own = result.queries.take(changed.queries)
    read = _intake(result).queries(changed.consulted, result.outcome)
    x = np.where(read.x == read.x[changed.origin], own.x, read.x)
    return Queries(x, moved_teacher(result, changed), own.own_rows, read.distances)


def taught_by(results: Sequence[Result], teacher: Any) -> list[Result]:
    """Loaded results with their user's own teacher, which they share."""
    fitted = with_teacher(_intake(results[0]), results[0].student, teacher).teacher
    return [with_fitted_teacher(result, fitted) for result in results]


def with_fitted_teacher(result: Result, teacher: FittedTeacher | None) -> Result:
    intake = result.context.intake and replace(result.context.intake, teacher=teacher)
    return replace(result, context=replace(result.context, intake=intake))


def why_no_what_if(result: Result) -> str | None:
    if reason := _why_no_new_rows(result):
        return reason
    intake = _intake(result)
    if intake.reader.takes_teacher_input:
        return (
            "A what-if needs the teacher's prediction for the changed row, and this teacher reads "
            "teacher_input. Give the changed row and its teacher_input to models.local_models."
        )
    if intake.teacher is None:
        return Message("{}.", intake.missing_teacher())
    return None


def _why_no_new_rows(result: Result) -> str | None:
    if (intake := result.context.intake) is None:
        return (
            "This set came from a file of format 1, which holds neither the teacher nor how the "
            "columns were read, so it cannot fit other rows. Fit it again, and save it anew."
        )
    if result.student.locality.needs_distances and intake.own_locality is None:
        return (
            "This set's locality is a function of your own, which a saved file does not hold, so "
            "it cannot fit other rows. Fit it again with that function."
        )
    return None


def _intake(result: Result) -> Intake:
    if reason := _why_no_new_rows(result):
        raise ValueError(reason)
    assert result.context.intake is not None
    return result.context.intake


def _rows_as_given(result: Result, intake: Intake, positions: Ints) -> pd.DataFrame:
    if not intake.needs_table:
        values = result.context.features.in_own_units(result.queries.x[positions])
        return rows_as_table(intake.reader.encoder, result.context.user_columns, values)
    if result.table is None:
        raise ValueError(
            "The file could not hold this row as the teacher reads it. Send it in first, with "
            "models.local_models(rows).what_if(query, changes)."
        )
    return result.table.iloc[positions]


def _checked(intake: Intake, changes: Any) -> dict[Hashable, Any]:
    """A mistyped level is refused, where in a new row it would only be noted."""
    if not isinstance(changes, Mapping | pd.Series):
        raise TypeError(f"changes must be a dict of column: value; got a {type(changes).__name__}.")
    encoder, checked = intake.reader.encoder, {}
    names = encoder.columns.tolist()
    for name, value in changes.items():
        if name not in names:
            advice = did_you_mean(name, names) or f"They are {listed(names)}."
            raise ValueError(f"changes names {quoted(name)}, which is not a column. {advice}")
        if not pd.api.types.is_scalar(value):
            raise TypeError(f"{quoted(name)} must be given one value; got {quoted(value)}.")
        checked[name] = value
        levels = encoder.design.categories.get(names.index(name))
        if levels is None or pd.isna(value) or levels.known_as(text := spell(value)) is not None:
            continue
        if text in levels.names:  # "other" and "missing" stand for what they gather.
            checked[name] = None if text == MISSING else levels.example(levels.names.index(text))
        elif text not in levels.blanks:
            advice = did_you_mean(text, levels.positions) or f"It has {listed(levels.names)}."
            raise ValueError(f"No training row has {name} = {quoted(value)}. {advice}")
    return checked


def _changed(column: pd.Series, value: Any) -> pd.Series:
    """With ``value`` in every row, and in the same dtype if that can hold it."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        value = {spell(level): level for level in column.cat.categories}.get(spell(value), value)
    changed = pd.Series([np.nan if pd.isna(value) else value] * len(column))
    try:
        kept = changed.astype(column.dtype)
    except (TypeError, ValueError):
        return changed
    is_same = pd.isna(kept.iloc[0]) if pd.isna(value) else spell(kept.iloc[0]) == spell(value)
    return kept if is_same or column.dtype.kind in "fmM" else changed


def _stacked(blocks: list[pd.DataFrame]) -> pd.DataFrame:
    """One below another. A column whose blocks differ in dtype gets one that suits them all."""
    dtypes = pd.DataFrame([block.dtypes.to_numpy() for block in blocks])
    mixed = blocks[0].columns[dtypes.ne(dtypes.iloc[0]).any().to_numpy()]
    table = pd.concat([b.astype(dict.fromkeys(mixed, object)) for b in blocks], ignore_index=True)
    for name in mixed:
        table[name] = pd.Series(table[name].tolist())
    return table
