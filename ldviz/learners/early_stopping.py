"""Boosters that need validation rows to know when to stop."""

import inspect
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import GroupShuffleSplit
from sklearn.pipeline import Pipeline

from ldviz.learners.inspection import has_own_fit, library, parts_of, settings_of
from ldviz.runtime.arrays import Floats, Ints, Weights

VALIDATION_SHARE = 0.15

_CATBOOST_COLUMNS = ("cat_features", "text_features", "embedding_features")
_SETTINGS = {
    "xgboost": ("early_stopping_rounds", "callbacks"),
    "lightgbm": (
        "early_stopping_round",
        "early_stopping_rounds",
        "early_stopping",
        "n_iter_no_change",
    ),
    "catboost": ("early_stopping_rounds", "od_wait", "od_pval", "use_best_model"),
}


def stops_early(model: Any) -> bool:
    """Whether the model, or the last step of a pipeline, is such a booster."""
    return bool(_stopping_settings(_last_step(model)))


def switch_off_inner_stopping(model: Any) -> bool:
    """Switch it off in boosters that another estimator fits, and say whether there were any."""
    found = False
    for part in parts_of(model).values():
        if part is _last_step(model) or not (names := _stopping_settings(part)):
            continue
        if library(part) != "catboost":
            part.set_params(**dict.fromkeys(names))
        elif "use_best_model" in names:  # CatBoost ignores its other settings without such rows.
            part.set_params(use_best_model=False)
        found = True
    return found


def validation_split(
    n_rows: int, strata: Floats | None, groups: Any, seed: int
) -> tuple[Ints, Ints]:
    """The rows to learn from and those to stop by. Groups stay whole, or else strata in balance."""
    if groups is not None:
        splitter = GroupShuffleSplit(1, test_size=VALIDATION_SHARE, random_state=seed)
        learning, validation = next(splitter.split(np.zeros(n_rows), groups=groups))
        return learning, validation
    order = np.random.default_rng(seed).permutation(n_rows)
    if strata is not None:
        order = order[np.argsort(strata[order], kind="stable")]
    is_validation = np.diff(np.floor(VALIDATION_SHARE * np.arange(n_rows + 1))) > 0
    return np.sort(order[~is_validation]), np.sort(order[is_validation])


class Labelled(NamedTuple):
    """Some rows of a table, their target, and their weights."""

    table: Any
    target: Any
    weights: Weights


def fit_until_best(model: Any, learning: Labelled, validation: Labelled) -> None:
    """Fit a model that ``stops_early``."""
    (x, y, weights), (x_check, y_check, check_weights) = learning, validation
    if isinstance(model, Pipeline):
        for _, step in model.steps[:-1]:
            if hasattr(step, "fit_resample"):  # imbalanced-learn resamples the learning rows only
                x, y = step.fit_resample(x, y)
            elif step not in (None, "passthrough"):
                x, x_check = step.fit_transform(x, y), step.transform(x_check)
        last = model.steps[-1][1]
        fit_until_best(last, Labelled(x, y, weights), validation._replace(table=x_check))
        return
    if library(model) == "catboost":
        check: Any = (x_check, y_check)
        if check_weights is not None:  # Only a Pool holds them.
            from catboost import Pool

            kinds = {k: v for k, v in settings_of(model).items() if k in _CATBOOST_COLUMNS}
            check = Pool(x_check, y_check, weight=check_weights, **kinds)
        model.fit(x, y, sample_weight=weights, eval_set=[check])
        return
    options: dict[str, Any] = {"eval_set": [(x_check, y_check)]}
    if "eval_X" in inspect.signature(model.fit).parameters:  # LightGBM, from 4.7
        options = {"eval_X": x_check, "eval_y": y_check}
    if library(model) == "xgboost":
        options |= {"verbose": False} if _takes(model, "verbose") else {}
    if weights is not None:
        name = "sample_weight_eval_set" if library(model) == "xgboost" else "eval_sample_weight"
        options |= {"sample_weight": weights, name: [check_weights]}
    try:
        model.fit(x, y, **options)
    except TypeError as error:  # A subclass's own ``fit`` may set aside its own validation rows.
        if not (has_own_fit(model) and "multiple values" in str(error)):
            raise
        model.fit(x, y, **({} if weights is None else {"sample_weight": weights}))


def _takes(model: Any, keyword: str) -> bool:
    parameters = inspect.signature(model.fit).parameters
    return keyword in parameters or any(one.kind is one.VAR_KEYWORD for one in parameters.values())


def _last_step(model: Any) -> Any:
    return _last_step(model.steps[-1][1]) if isinstance(model, Pipeline) else model


def _stopping_settings(model: Any) -> list[str]:
    if has_own_fit(model) and not _takes(model, "eval_set"):  # It finds its own rows to stop by.
        return []
    settings = settings_of(model)
    if not any(type(one).__name__ == "EarlyStopping" for one in settings.get("callbacks") or ()):
        settings.pop("callbacks", None)
    return [name for name in _SETTINGS.get(library(model), ()) if settings.get(name)]
