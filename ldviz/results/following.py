"""Keeping a changed row possible: columns that others determine change with them."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.cells import spell
from ldviz.data.related import OneHot, Relation
from ldviz.data.user_columns import rows_as_table
from ldviz.intake.intake import Intake
from ldviz.results.result import Context
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.notices import caution
from ldviz.runtime.wording import listed


def with_followers(
    context: Context, intake: Intake, table: pd.DataFrame, origin: Ints
) -> pd.DataFrame:
    """The table, in which each row's derived columns follow its changes from the row ``origin``."""
    related, encoder = context.related, intake.reader.encoder
    if not (related.relations or related.one_hot):
        return table
    features = encoder.features
    given = intake.products.append_to(features.standardise(encoder.matrix(table)))
    followed = related.follow(given[origin], given)
    values = context.features.in_own_units(followed)
    is_moved, is_given = followed != given, given != given[origin]
    # That two columns were missing together in training is no reason to blank one.
    is_moved[:, [flag for flag in features.missing_flags() if flag >= 0]] = False
    table = table.copy()
    for column in context.user_columns[: len(features.columns)]:
        own = column.features
        if not (rows := is_moved[:, own].any(axis=1) & ~is_given[:, own].any(axis=1)).any():
            continue
        # A level that comes on takes the place of the row's own.
        comes_on = is_moved[:, column.indicators] & (values[:, column.indicators] > 0.5)
        values[:, column.indicators] *= comes_on | ~comes_on.any(axis=1, keepdims=True)
        cells = rows_as_table(encoder, [column], values[rows])[column.name]
        table[column.name] = _with_cells(table[column.name], np.flatnonzero(rows), cells.tolist())
    return table


def on_followers(context: Context, x: Floats, asked: list[Any]) -> list[str]:
    """For a what-if's two rows: which columns followed those ``asked`` for, and which could not."""
    features, notes = context.features, []
    moved = features.columns[np.unique(features.source[x[0] != x[1]])]
    plain = context.intake.reader.encoder.columns if context.intake else moved
    if followers := [name for name in moved if name not in asked and name in plain]:
        verb = "follows" if len(followers) == 1 else "follow"
        notes.append(
            f"In the training rows {listed(followers)} {verb} from {listed(asked)}, and so "
            "changed too."
        )
    return notes + [caution(_on_broken(context, one)) for one in context.related.broken(*x)]


def _on_broken(context: Context, broken: Relation | OneHot) -> str:
    names = context.features.names
    if isinstance(broken, OneHot):
        how_many = "exactly one" if broken.is_complete else "at most one"
        rule = f"Each training row has {how_many} of {listed(names[list(broken.members)])}"
    else:
        nearly = "" if broken.is_exact else "all but "
        rule = (
            f"In the training rows, {listed([names[broken.derived]])} is {nearly}determined by "
            f"{listed(names[list(broken.sources)])}"
        )
    return f"{rule}, and the changed row breaks that. No such row was seen: change them together."


def _with_cells(column: pd.Series, rows: Ints, cells: list[Any]) -> pd.Series:
    """In the column's own type, if that can hold the new cells."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = {spell(level): level for level in column.cat.categories}
        cells = [levels.get(spell(cell), cell) for cell in cells]
    values = column.to_numpy(dtype=object, copy=True)
    values[rows] = cells
    changed = pd.Series(values.tolist(), column.index)
    try:
        kept = changed.astype(column.dtype)
    except (TypeError, ValueError):
        return changed
    return kept if (kept.to_numpy(dtype=object)[rows] == values[rows]).all() else changed
