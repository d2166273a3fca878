"""What matters overall, and why one row got its prediction, in the user's own columns."""

import numpy as np
import pandas as pd

from ldviz.results import baselines, effects
from ldviz.results.marks import described
from ldviz.results.result import Result
from ldviz.results.tables import by_column
from ldviz.runtime.arguments import check_choice
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.wording import joined

#: The steps of an explanation that are no column's.
AVERAGE, BASELINE = "average prediction", "local baseline"
_NAMED_MODIFIERS = 3


def steps(result: Result, rows: Ints | slice = slice(None)) -> Floats:
    """Row × column: what each column adds to the linear prediction."""
    return by_column(result, result.fits.coef[rows] * result.queries.x[rows])


def shared_steps(result: Result, rows: Ints) -> Floats:
    """As ``steps``, with each row's baseline shared out among them."""
    return steps(result, rows) + baselines.shares(result, rows)


def mean_sizes(result: Result) -> Floats:
    """For each column, the mean size of its step."""
    return np.average(np.abs(steps(result)), axis=0, weights=result.weights_of())


def supported_steps(result: Result, rows: Ints | slice = slice(None)) -> Bools:
    """Row × column: whether supported coefficients make up most of the step."""
    supported = result.support.of(np.arange(len(result))[rows])
    return mostly_supported(result, result.fits.coef[rows] * result.queries.x[rows], supported)


def mostly_supported(result: Result, terms: Floats, supported: Bools) -> Bools:
    """Row × column: whether the ``supported`` features make up most of the column's ``terms``."""
    return by_column(result, np.where(supported, 1, -1) * np.abs(terms)) > 0


def average(result: Result) -> float:
    """The global model's linear prediction at the training mean, from which steps are measured."""
    return float(result.student.global_fit.intercept)


def baseline_rows(result: Result) -> str:
    """The rows from which a local model gets its baseline."""
    shares = effects.modifiers(result)
    if shares is not None and shares.any():
        leading = [str(column) for column in effects.leading_modifiers(shares)[:_NAMED_MODIFIERS]]
        return f"rows alike in {joined(leading)}"
    return result.student.locality.baseline_rows


def baseline_label(result: Result) -> str:
    """What moves a local model's baseline away from the average."""
    if result.student.locality.is_on_a_line:  # "Rows with a similar prediction" would be circular.
        return "Its model's own baseline, traced to no one column"
    return f"Baseline of {baseline_rows(result)}"


def has_baseline(result: Result) -> bool:
    """Whether a local model's intercept can differ from the average prediction."""
    return result.student.has_intercept and not result.student.reverted


def supported_columns(result: Result, rows: Ints) -> Bools:
    """Row × column: whether any of the column's coefficients is supported."""
    return by_column(result, result.support.of(rows)) > 0


def importance(result: Result) -> pd.DataFrame:
    table = {
        "mean_abs_contribution": mean_sizes(result),
        "used": (by_column(result, result.fits.coef != 0) > 0).mean(axis=0),
        "supported": supported_columns(result, np.arange(len(result))).mean(axis=0),
    }
    found = pd.DataFrame(table, result.context.features.columns.rename("column"))
    return found.sort_values("mean_abs_contribution", ascending=False, kind="stable")


def explain(result: Result, position: int, baseline: str = "step") -> pd.DataFrame:
    check_choice("baseline", baseline, ("step", "columns"))
    row, start, is_shared = np.array([position]), average(result), baseline == "columns"
    sizes = (shared_steps if is_shared else steps)(result, row)[0]
    supported = supported_steps(result, row)
    values = result.context.features.in_own_units(result.queries.x[position])
    # Each step's name, label, value, contribution and support.
    found: list[tuple] = [(AVERAGE, "Average prediction", "", start, None)]
    if has_baseline(result):
        shift = 0.0 if is_shared else result.fits.intercept[position] - start
        label = "Baseline, shared out among the columns" if is_shared else baseline_label(result)
        found.append((BASELINE, label, "", shift, None))
    for j in np.argsort(-np.abs(sizes), kind="stable"):
        column = result.context.user_columns[j]
        label, value = described(column, values, result.marks[position])
        found.append((column.name, label, value, sizes[j], supported[0, j]))
    names, labels, texts, contributions, support = zip(*found, strict=True)
    total = np.cumsum(contributions)
    table = {
        "label": labels,
        "value": texts,
        "contribution": contributions,
        "cumulative": total,
        "prediction": result.outcome.prediction(total),
        "supported": pd.array(support, dtype="boolean"),
    }
    return pd.DataFrame(table, pd.Index(names, dtype=object, name="step", tupleize_cols=False))
