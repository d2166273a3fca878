"""The steps from one prediction to another, with the small ones gathered into one."""

from dataclasses import dataclass, replace

import numpy as np

from ldviz.data.user_columns import UserColumn
from ldviz.results import explanation
from ldviz.results.result import Result
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.wording import counted, label_text, plain_number
from ldviz.views.content.variables import Variable

_AFRESH = "Fitting its model afresh"


@dataclass(frozen=True)
class Step:
    """``Step`` in ``js/types.d.ts``. Between two rows, it goes from ``before`` to ``after``."""

    label: str
    amount: float
    supported: bool | None = None
    before: float | None = None
    after: float | None = None
    is_rest: bool = False


@dataclass(frozen=True)
class Waterfall:
    """On the linear scale. ``start`` and the steps sum to the prediction that is explained."""

    start: float
    steps: list[Step]


def reading(result: Result, linear: Floats) -> tuple[str, Floats] | None:
    """Linear predictions on the scale that people think in, with its name, if that is another."""
    return None if result.outcome.words.ratio is None else result.outcome.reading(linear)


def of_row(result: Result, position: int, most: int) -> Waterfall:
    """From a typical row's prediction to this row's."""
    table = explanation.explain(result, position, "columns")
    columns = table.iloc[len(table) - len(result.context.features.columns) :]
    steps = map(Step, columns["label"], columns["contribution"], map(bool, columns["supported"]))
    return Waterfall(explanation.average(result), _gathered(list(steps), most))


def of_what_if(both: Result, supported: Bools) -> Waterfall:
    """Each change by the row's present coefficients, and then all that fitting afresh adds.

    ``supported`` marks those coefficients.
    """
    features, columns = both.context.features, both.context.user_columns
    before, after = features.in_own_units(both.queries.x)[:, None]
    moves, steps = both.fits.coef[0] * (both.queries.x[1] - both.queries.x[0]), []
    holds = explanation.mostly_supported(both, moves[None], supported)[0]
    for j in np.unique(features.source[before[0] != after[0]]):
        size = float(moves[features.source == j].sum())
        steps.append(Step(_change(columns[j], before, after), size, bool(holds[j])))
    afresh = float(both.linear[1] - both.linear[0] - moves.sum())
    return Waterfall(float(both.linear[0]), [*steps, Step(_AFRESH, afresh, is_rest=True)])


def between(result: Result, start: Ints, end: Ints, most: int) -> Waterfall:
    """From the mean linear prediction of some rows to that of others."""
    features, columns = result.context.features, result.context.user_columns
    before, after = (explanation.shared_steps(result, rows).mean(axis=0) for rows in (start, end))
    values = [features.in_own_units(result.queries.x[rows]) for rows in (start, end)]
    order = np.argsort(-np.abs(after - before), kind="stable").tolist()
    labels = [_change(columns[j], *values) for j in order[: most + 1]] + [""] * len(order)
    steps = [
        _difference(label, before[j], after[j]) for j, label in zip(order, labels, strict=False)
    ]
    return Waterfall(float(result.linear[start].mean()), _gathered(steps, most))


def _difference(label: str, before: float, after: float) -> Step:
    return Step(label, float(after - before), before=float(before), after=float(after))


def _gathered(steps: list[Step], most: int) -> list[Step]:
    if len(steps) <= most + 1:
        return steps
    rest = steps[most:]
    others = Step(
        counted(len(rest), "other column"), sum(step.amount for step in rest), is_rest=True
    )
    if rest[0].before is not None:
        before = sum(step.before or 0 for step in rest)
        others = replace(others, before=before, after=before + others.amount)
    return [*steps[:most], others]


def _change(column: UserColumn, start: Floats, end: Floats) -> str:
    name, before, after = label_text(column.name), _typical(column, start), _typical(column, end)
    if before == after:
        return f"{name} = {before}"
    return f"{name}: {before} → {after.removeprefix('mean ') if len(start) > 1 else after}"


def _typical(column: UserColumn, values: Floats) -> str:
    """One row's value; of several, their mean or their most common level."""
    if len(values) == 1:
        return column.text(values[0])
    variable = Variable.of_column(column, values)
    if variable.levels is None:
        known = variable.numbers[~np.isnan(variable.numbers)]
        return f"mean {plain_number(known.mean())}" if len(known) else column.text(values[0])
    counts = np.bincount(variable.numbers.astype(int))
    return f"{counts.max() / len(values):.0%} {variable.levels[counts.argmax()]}"
