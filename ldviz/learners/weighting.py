"""Handing the rows' weights to a user's estimator."""

from typing import Any

from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from ldviz.learners.inspection import library

_KEYWORD = "sample_weight"


def weight_keyword(model: Any) -> str | None:
    """The keyword of ``fit`` by which weights reach the estimator that predicts, if they can."""
    if isinstance(model, Pipeline):
        if any(hasattr(step, "fit_resample") for _, step in model.steps):  # It changes the rows.
            return None
        name, last = model.steps[-1]
        return (inner := weight_keyword(last)) and f"{name}__{inner}"
    if hasattr(model, "refit") and hasattr(model, "estimator"):
        return weight_keyword(model.estimator)
    if isinstance(model, TransformedTargetRegressor):
        return _KEYWORD if model.regressor is None else weight_keyword(model.regressor)
    if library(model) == "sklearn" and isinstance(getattr(model, "estimators", None), list):
        members = [member for _, member in model.estimators if member != "drop"]
        return _KEYWORD if all(weight_keyword(one) == _KEYWORD for one in members) else None
    return _KEYWORD if has_fit_parameter(model, _KEYWORD) else None
