"""The tables of a result. Each is a fresh pandas object under the user's labels."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ldviz.outcomes.base import Outcome
from ldviz.results.result import Result
from ldviz.runtime.arguments import check_choice
from ldviz.runtime.arrays import Bools, Floats

_FEW_ROWS = 30
#: The rows of ``metrics``.
MODELS = ("global", "teacher", "local")


def by_feature(result: Result, values: Floats | Bools) -> pd.DataFrame:
    """Query × feature."""
    names = result.context.features.names
    return pd.DataFrame(values, index=result.index.copy(), columns=names.copy(), copy=True)


def by_query(result: Result, values: Any, name: str) -> pd.Series:
    return pd.Series(values, index=result.index.copy(), name=name, copy=True)


def feature_values(result: Result) -> pd.DataFrame:
    return by_feature(result, result.context.features.in_own_units(result.queries.x))


def coef_original(result: Result) -> pd.DataFrame:
    return by_feature(result, result.fits.coef / result.context.features.scale)


def intercept_original(result: Result) -> pd.Series:
    features = result.context.features
    shift = result.fits.coef @ (features.mean / features.scale)
    return by_query(result, result.fits.intercept - shift, "intercept")


def global_coef(result: Result) -> pd.Series:
    names = result.context.features.names.copy()
    return pd.Series(result.student.global_fit.coef, index=names, name="global", copy=True)


def contributions(result: Result, by: str = "feature") -> pd.DataFrame:
    check_choice("by", by, ("feature", "column"))
    terms, columns = result.fits.coef * result.queries.x + 0.0, result.context.features.columns
    if by == "feature":
        return by_feature(result, terms)
    return pd.DataFrame(by_column(result, terms), index=result.index.copy(), columns=columns.copy())


def by_column(result: Result, values: Floats | Bools) -> Floats:
    """Sum a row × feature array over the features of each of the user's columns."""
    source = result.context.features.source
    joining = sparse.csr_matrix((np.ones(len(source)), (np.arange(len(source)), source)))
    return np.asarray(values @ joining) + 0.0


def predictions(result: Result) -> pd.DataFrame:
    linear = held_out(result)
    if result.student.reverted:
        linear["global"] = linear["local"] = result.linear
    outcome, observed = result.outcome, result.observed
    table = {name: outcome.prediction(linear[name]) for name in ("local", "teacher", "global")}
    if observed is not None:
        columns = outcome.split(observed)
        table["observed"] = columns.pop("outcome")
        table |= columns
    return pd.DataFrame(table, index=result.index.copy(), copy=True)


def has_outcomes(result: Result) -> bool:
    """Whether the outcome of any query is known, so that accuracy can be measured."""
    return bool(result.is_observed.any())


def metrics(result: Result) -> pd.DataFrame:
    return scores(result, result.outcome, result.observed, held_out(result))


def scores(
    result: Result, outcome: Outcome, observed: Floats | None, linear: dict[str, Floats]
) -> pd.DataFrame:
    """The metrics of these predictions for the queries of ``result``."""
    if observed is None or not has_outcomes(result):
        raise ValueError(
            "metrics() needs the queries' outcomes. Give y_query to distill, or y to local_models."
        )
    known = result.is_observed
    found = {
        name: outcome.metrics(observed[known], eta[known], result.weights_of(known))
        for name, eta in linear.items()
    }
    return pd.DataFrame(found).T.rename_axis("model")


def shown_metrics(result: Result) -> tuple[pd.DataFrame, int | None] | None:
    """The accuracy to report, with the size of the whole set if it is that set's.

    A few rows say little of accuracy, and one says nothing.
    """
    whole = result.whole
    is_measurable = has_outcomes(result) and len(result) >= (_FEW_ROWS if whole else 2)
    if not is_measurable and whole is not None and whole.metrics is not None:
        return whole.metrics, whole.size
    return (metrics(result), None) if has_outcomes(result) and len(result) > 1 else None


def weights(result: Result, position: int) -> pd.Series:
    values = result.student.weights(result.queries.take(slice(position, position + 1)))[0]
    return pd.Series(values, index=result.context.training_index.copy(), name="weight")


def held_out(result: Result) -> dict[str, Floats]:
    """Each model's linear predictions, from fits that did not see the query's outcome."""
    fit, rows = result.student.global_fit, result.training_rows
    overall = fit.linear(result.queries.x) if rows is None else fit.out_of_fold[rows]
    local = overall if result.student.reverted else result.linear
    return dict(zip(MODELS, (overall, result.queries.teacher, local), strict=True))
