"""What can be told about a user's estimator by looking at it."""

from typing import Any

from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

_MATRIX_LIBRARIES = {"sklearn", "sksurv", "xgboost", "lightgbm"}
_CATEGORY_SETTINGS = ("categorical_features", "categorical_feature", "enable_categorical")


def final_step(model: Any) -> Any:
    """The estimator that predicts, inside any freezing, pipeline or search."""
    if isinstance(model, Pipeline):
        return final_step(model.steps[-1][1])
    if isinstance(model, FrozenEstimator):
        return final_step(model.estimator)
    if hasattr(model, "refit") and hasattr(model, "estimator"):
        return final_step(getattr(model, "best_estimator_", model.estimator))
    return model


def library(model: Any) -> str:
    """The package that defines the model's class."""
    return type(model).__module__.partition(".")[0]


def estimator_type(model: Any) -> str | None:
    """``"classifier"``, ``"regressor"``, or ``None`` if the model does not say."""
    try:
        return get_tags(model).estimator_type
    except AttributeError:
        return None


def xgboost_objective(model: Any) -> Any:
    """The objective if the model is XGBoost's, without importing XGBoost to find out."""
    last = final_step(model)
    return last.objective if hasattr(last, "get_booster") else None


def does_own_preprocessing(estimator: Any) -> bool:
    """Whether the estimator is better served by the user's table than by a numeric matrix."""
    if library(estimator) not in _MATRIX_LIBRARIES:
        return True
    settings = estimator.get_params()
    return any(
        isinstance(part, Pipeline | ColumnTransformer) for part in [estimator, *settings.values()]
    ) or any(
        name.endswith(_CATEGORY_SETTINGS) and str(value) not in {"None", "False", "from_dtype"}
        for name, value in settings.items()
    )
