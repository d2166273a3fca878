"""Unfitted copies of a user's estimator, to be fitted side by side."""

import copy
from functools import partial
from typing import Any

from sklearn.base import clone

from ldviz.learners.inspection import library, parts_of, settings_of

_CATBOOST_LOGGING = {"verbose", "silent", "logging_level", "verbose_eval"}


def unfitted_copy(estimator: Any) -> Any:
    """scikit-learn's ``clone``, for an estimator that may be or hold one of CatBoost's."""
    fresh = {
        id(part): _fresh_catboost(part)
        for part in parts_of(estimator).values()
        if library(part) == "catboost" and hasattr(part, "fit")
    }
    # deepcopy takes the objects in its memo for copies that it has already made.
    return clone(copy.deepcopy(estimator, fresh) if fresh else estimator, safe=False)


def repeatable_copy(estimator: Any, seed: int) -> Any:
    """A copy with every unset seed set, and with no threads of its own to reorder its sums."""
    template = unfitted_copy(estimator)
    for name, value in settings_of(template).items():
        setting = name.rpartition("__")[2]
        if setting == "random_state" and value is None:
            template.set_params(**{name: seed})
        elif setting == "n_jobs" and value not in (None, 1):
            template.set_params(**{name: 1})
        elif hasattr(value, "get_n_splits") and getattr(value, "random_state", seed) is None:
            value.random_state = seed
    for part in parts_of(template).values():
        if hasattr(part, "set_params") and (changes := _calm_settings(part)):
            part.set_params(**changes)
    return template


def _fresh_catboost(model: Any) -> Any:
    """CatBoost copies the lists and dicts that it is given, which ``clone`` takes for a fault.

    The copy tells ``clone`` how to copy it in turn, since a search clones it again.
    """
    if type(model).__name__ == "CatBoost":
        fresh = type(model)(model.get_params())
    else:
        fresh = type(model)(**model.get_params())
    fresh.__sklearn_clone__ = partial(_fresh_catboost, fresh)
    return fresh


def _calm_settings(part: Any) -> dict[str, Any]:
    """Left alone, these libraries take every core and log each fit, and CatBoost leaves files."""
    given = settings_of(part).keys()
    if library(part) == "lightgbm":
        quiet = {} if given & {"verbose", "verbosity"} else {"verbose": -1}
        return {"n_jobs": 1, **quiet}
    if library(part) == "catboost":
        quiet = {} if given & _CATBOOST_LOGGING else {"verbose": False}
        tidy = (
            {} if given & {"allow_writing_files", "train_dir"} else {"allow_writing_files": False}
        )
        return {"thread_count": 1, **quiet, **tidy}
    return {}
