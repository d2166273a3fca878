"""Handing the rows' weights to a user's estimator, and to the estimators inside it.

Each of scikit-learn's wrappers passes weights on in its own way, which is taken from its source.
Metadata routing would do it for all, but CatBoost and several of those wrappers lack it.
"""

from typing import Any, NamedTuple

import sklearn
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC, NuSVC
from sklearn.utils.validation import has_fit_parameter

from ldviz.learners.inspection import final_step, library

_KEYWORD = "sample_weight"
_THRESHOLDS = (FixedThresholdClassifier, TunedThresholdClassifierCV)
_SEARCHES_WEIGH_SCORES = tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 7)


class Weighting(NamedTuple):
    """The ``keywords`` of ``fit`` that take the weights, and the parts that go without them.

    With no keyword, the whole estimator is fitted without weights, because of those parts.
    """

    keywords: tuple[str, ...]
    unweighted: tuple[str, ...] = ()


def weighting_of(model: Any) -> Weighting:
    name = type(model).__name__
    if isinstance(model, Pipeline):
        return _of_pipeline(model)
    if isinstance(model, _THRESHOLDS):
        return Weighting((), (name,))
    if hasattr(model, "refit") and hasattr(model, "estimator"):
        keywords, unweighted = weighting_of(model.estimator)
        if keywords and not (_KEYWORD in keywords and _SEARCHES_WEIGH_SCORES):
            unweighted += (f"the score by which {name} chooses",)
        return Weighting(keywords, unweighted)
    if isinstance(model, TransformedTargetRegressor):
        return Weighting((_KEYWORD,)) if model.regressor is None else weighting_of(model.regressor)
    if isinstance(model, CalibratedClassifierCV) and model.estimator is not None:
        keywords, unweighted = weighting_of(model.estimator)
        if _KEYWORD in keywords and not has_fit_parameter(model.estimator, _KEYWORD):
            keywords, unweighted = (), (type(model.estimator).__name__,)
        return Weighting(tuple(dict.fromkeys([_KEYWORD, *keywords])), unweighted)
    if library(model) == "sklearn" and isinstance(getattr(model, "estimators", None), list):
        return _of_ensemble(model)
    if isinstance(model, SVC | NuSVC) and model.probability is True:
        return Weighting((_KEYWORD,), (f"the step by which {name} makes probabilities",))
    return Weighting((_KEYWORD,)) if has_fit_parameter(model, _KEYWORD) else Weighting((), (name,))


def without_threshold(model: Any) -> Any:
    """The classifier inside a wrapper that only moves its threshold, and that refuses weights.

    A teacher is read by its probabilities, which are the same. ``model`` may be changed in place.
    """
    if isinstance(model, Pipeline):
        name, last = model.steps[-1]
        model.steps[-1] = name, without_threshold(last)
    return without_threshold(model.estimator) if isinstance(model, _THRESHOLDS) else model


def _of_pipeline(model: Pipeline) -> Weighting:
    for _, step in model.steps:
        if hasattr(step, "fit_resample"):  # It changes the rows, and their weights cannot follow.
            return Weighting((), (type(step).__name__,))
    name, last = model.steps[-1]
    keywords, unweighted = weighting_of(last)
    return Weighting(tuple(f"{name}__{keyword}" for keyword in keywords), unweighted)


def _of_ensemble(model: Any) -> Weighting:
    """A stack or a vote gives ``sample_weight`` to all its members, and fails if one refuses."""
    members = [member for _, member in model.estimators if member != "drop"]
    if getattr(model, "final_estimator", None) is not None:
        members.append(model.final_estimator)
    found = [weighting_of(member) for member in members]
    refusing = [
        f"{'the pipeline of ' if isinstance(member, Pipeline) else ''}"
        f"{type(final_step(member)).__name__} in {type(model).__name__}"
        for member, weighting in zip(members, found, strict=True)
        if weighting.keywords != (_KEYWORD,)
    ]
    if refusing:
        return Weighting((), tuple(refusing))
    return Weighting((_KEYWORD,), tuple(part for one in found for part in one.unweighted))
