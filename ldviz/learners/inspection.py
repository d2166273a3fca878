"""What can be told about a user's estimator by looking at it."""

from typing import Any

from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

_BOOSTERS = {"xgboost", "lightgbm", "catboost"}
_MATRIX_LIBRARIES = {"sklearn", "sksurv", "xgboost", "lightgbm"}
_CATEGORY_SETTINGS = ("categorical_features", "categorical_feature", "cat_features")
_WEIGHT_SETTINGS = ("class_weight", "class_weights", "scale_pos_weight", "is_unbalance")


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
    """The package that defines the model's class; for a subclass of a booster, the booster's."""
    packages = [owner.__module__.partition(".")[0] for owner in type(model).__mro__]
    return next((package for package in packages if package in _BOOSTERS), packages[0])


def has_own_fit(model: Any) -> bool:
    """Whether it is a user's subclass of a booster, with a ``fit`` of the user's."""
    package = getattr(getattr(model, "fit", None), "__module__", "") or ""
    return library(model) in _BOOSTERS and package.partition(".")[0] not in _BOOSTERS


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


def settings_of(model: Any) -> dict[str, Any]:
    """Its parameters and those of the estimators in it; none if it is not an estimator."""
    has_settings = hasattr(model, "get_params") and not isinstance(model, type)
    return dict(model.get_params()) if has_settings else {}


def parts_of(model: Any) -> dict[str, Any]:
    """The model under the empty name, and the estimators in it under their parameters' names."""
    inner = {name: part for name, part in settings_of(model).items() if hasattr(part, "get_params")}
    return {"": model, **inner}


def is_fitted(estimator: Any) -> bool:
    """Whether the estimator shows signs of having learned from data."""
    last = final_step(estimator) if isinstance(estimator, Pipeline) else estimator
    if library(last) == "catboost":
        return bool(last.is_fitted())
    try:
        check_is_fitted(last)
        return get_tags(last).requires_fit
    except (AttributeError, TypeError):  # NotFittedError is one of these
        return False


def reweights_classes(model: Any) -> bool:
    """Whether it weighs or resamples its classes, so that its probabilities are not the data's."""
    if isinstance(model, FrozenEstimator):
        model = model.estimator
    return any(library(part) == "imblearn" for part in parts_of(model).values()) or any(
        name.endswith(_WEIGHT_SETTINGS) and str(value) not in {"None", "False", "1", "1.0"}
        for name, value in settings_of(model).items()
    )


def does_own_preprocessing(estimator: Any) -> bool:
    """Whether the estimator is better served by the user's table than by a numeric matrix."""
    is_foreign = library(estimator) not in _MATRIX_LIBRARIES or has_own_fit(estimator)
    return is_foreign or any(
        isinstance(part, Pipeline | ColumnTransformer) or _is_told_of_categories(part)
        for part in parts_of(estimator).values()
    )


def _is_told_of_categories(estimator: Any) -> bool:
    settings = settings_of(estimator)
    if settings.get("enable_categorical") and hasattr(estimator, "get_booster"):
        from xgboost import XGBModel

        # From XGBoost 3.4 this is the default, and so says nothing of what the user wants.
        return not XGBModel().enable_categorical or settings.get("feature_types") is not None
    return any(
        str(settings.get(name)) not in {"None", "False", "from_dtype"}
        for name in _CATEGORY_SETTINGS
    )
