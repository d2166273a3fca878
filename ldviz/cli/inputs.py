"""From files and the names of columns to the tables that `distill` takes."""

from argparse import Namespace
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import pandas as pd

from ldviz.data.files.reader import find_column, is_workbook, read_table
from ldviz.data.files.statistical import as_codes
from ldviz.outcomes.reading import EVENT_COLUMN
from ldviz.results.result import Result
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import counted, listed, quoted

#: The column that each flag names.
Roles = dict[str, Hashable]
_OUTCOME_FLAGS = ("--target", "--event", "--entry", "--exposure")


def read_inputs(arguments: Namespace) -> dict[str, Any]:
    """The arguments of `distill` that come from the files."""
    table = _read(arguments.data, arguments, arguments.sheet)
    roles = _find_roles(table, arguments)
    dropped = [find_column(table, typed, "--drop") for typed in arguments.drop]
    table = _labelled(table, roles)
    features = table.drop(columns=[*roles.values(), *dropped])
    if features.columns.empty:
        raise ValueError(
            f"{arguments.data} has no column left to predict from: it has only "
            f"{listed(table.columns)}. Add columns, or drop fewer."
        )
    inputs: dict[str, Any] = {"X": features, "y": _outcome(table, roles)}
    if "--teacher-column" in roles:
        inputs |= {"teacher": "precomputed", "teacher_input": table[roles["--teacher-column"]]}
    if "--weight" in roles:
        inputs["sample_weight"] = as_codes(table[roles["--weight"]])
    if "--fold-by" in roles:
        inputs["cv_groups"] = _fold_groups(table[roles["--fold-by"]], arguments.cv or 5)
    if arguments.group:
        inputs["groups"] = [
            [find_column(features, typed, "--group") for typed in group]
            for group in arguments.group
        ]
    if arguments.query is not None:
        inputs |= _query_inputs(arguments, roles, features.columns)
    return inputs


def read_new_rows(arguments: Namespace, saved: Result) -> dict[str, Any]:
    """The arguments of ``local_models`` that come from the file of new rows."""
    table = _read(arguments.data, arguments, arguments.sheet)
    roles = _find_roles(table, arguments)
    if "--target" in roles and saved.outcome.has_event_times != ("--event" in roles):
        needs = "needs --event as well" if saved.outcome.has_event_times else "takes no --event"
        raise ValueError(f"{arguments.saved} has a {saved.outcome.kind} outcome, which {needs}.")
    has_exposure = "exposure" in saved.outcome.split(saved.student.y)
    if "--target" in roles and has_exposure != ("--exposure" in roles):
        needs = "with exposures, so give" if has_exposure else "without exposures, so leave out"
        raise ValueError(f"{arguments.saved} was fitted {needs} --exposure.")
    table, intake = _labelled(table, roles), saved.context.intake
    is_given = "--teacher-column" in roles
    if intake is not None and intake.teacher and intake.reader.takes_teacher_input != is_given:
        advice = "Leave out" if is_given else "Give its predictions for these rows as"
        raise ValueError(
            f"The teacher of {arguments.saved} is {intake.teacher_name}. {advice} --teacher-column."
        )
    return {
        "X": table if intake and intake.reader.by_name else table.drop(columns=[*roles.values()]),
        "y": _outcome(table, roles) if "--target" in roles else None,
        "teacher_input": table[roles["--teacher-column"]] if is_given else None,
    }


def _query_inputs(arguments: Namespace, roles: Roles, features: pd.Index) -> dict[str, Any]:
    path = arguments.query
    has_sheets = arguments.sheet is not None and is_workbook(path)
    table = _read(path, arguments, arguments.sheet if has_sheets else None)
    found: Roles = {}
    for flag, name in roles.items():
        with suppress(ValueError):
            found[flag] = find_column(table, str(name), flag)
    needed = [
        roles[flag] for flag in roles.keys() - found if flag in ("--label", "--teacher-column")
    ]
    if absent := [*features[~features.isin(table.columns)], *sorted(needed, key=str)]:
        raise ValueError(
            f"{path} lacks columns that {arguments.data} has: {listed(absent)}. Its columns are "
            f"{listed(table.columns)}. Add or rename the absent ones, or use --drop."
        )
    table = _labelled(table, found)
    inputs: dict[str, Any] = {"X_query": table[features]}
    lacking = [roles[flag] for flag in _OUTCOME_FLAGS if flag in roles.keys() - found]
    if not lacking:
        inputs["y_query"] = _outcome(table, found)
    elif "--target" in found:
        warn(f"{path} has the target but not {listed(lacking)}, so accuracy is not measured.")
    if "--teacher-column" in found:
        inputs["teacher_input_query"] = table[found["--teacher-column"]]
    return inputs


def _read(path: str, arguments: Namespace, sheet: str | None) -> pd.DataFrame:
    table = read_table(
        path,
        encoding=arguments.encoding,
        decimal=arguments.decimal,
        sheet=sheet,
        header_row=arguments.header_row,
    )
    if not len(table):
        raise ValueError(f"{path} has column names but no rows. Check that it is the right file.")
    # A Parquet file may hold the labels as its index.
    if arguments.label is not None and table.index.name not in (None, *table.columns):
        return table.reset_index()
    return table


def _find_roles(table: pd.DataFrame, arguments: Namespace) -> Roles:
    typed = {
        "--target": arguments.target,
        "--event": arguments.event,
        "--entry": arguments.entry,
        "--exposure": arguments.exposure,
        "--weight": getattr(arguments, "weight", None),
        "--teacher-column": arguments.teacher_column,
        "--label": arguments.label,
        "--fold-by": getattr(arguments, "fold_by", None),
    }
    roles: Roles = {}
    for flag, name in typed.items():
        if name is None:
            continue
        column = find_column(table, name, flag)
        other = next((other for other, taken in roles.items() if taken == column), None)
        if other is not None and (other, flag) != ("--label", "--fold-by"):
            raise ValueError(f"{other} and {flag} both name {quoted(column)}. Give each its own.")
        roles[flag] = column
    return roles


def _labelled(table: pd.DataFrame, roles: Roles) -> pd.DataFrame:
    return table.set_index(roles["--label"], drop=False) if "--label" in roles else table


def _outcome(table: pd.DataFrame, roles: Roles) -> pd.Series | pd.DataFrame:
    target = roles["--target"]
    if "--event" in roles:
        names = {"time": "--target", "event": "--event", "entry": "--entry"}
    elif "--exposure" in roles:
        is_taken = str(target).strip().lower() == "exposure"
        names = {"count" if is_taken else str(target): "--target", "exposure": "--exposure"}
    else:
        return table[target]
    y = pd.DataFrame({k: as_codes(table[roles[v]]) for k, v in names.items() if v in roles})
    if "--event" in roles:
        y.attrs[EVENT_COLUMN] = roles["--event"]
    return y


def _fold_groups(column: pd.Series, n_folds: int) -> pd.Series:
    where = f"--fold-by {quoted(column.name)}"
    if n_missing := int(column.isna().sum()):
        raise ValueError(f"{where} is missing in {counted(n_missing, 'row')}. Fill them in.")
    if (n_groups := column.nunique()) < n_folds:
        raise ValueError(
            f"{where} has {counted(n_groups, 'distinct value')}, too few for {n_folds} folds. "
            "Give fewer --folds, or another column."
        )
    return column
