"""Which learners make up each built-in teacher, for each kind of outcome and size of data."""

from ldviz.teachers.kernel import Kernel, LogitKernel
from ldviz.teachers.learners import (
    Boosting,
    CoxBoosting,
    Forest,
    Learner,
    LogisticBoosting,
    LogitForest,
)
from ldviz.teachers.outcomes import Kind

_LONG = 20_000  # rows; from here on boosting alone is as good as the blend, and much quicker


def xgboost_recipe(kind: Kind, n_rows: int) -> dict[str, Learner]:
    """The paper's settings for a continuous outcome; gentler ones where they would overfit."""
    learners = {
        "continuous": Boosting(n_estimators=500, max_depth=6, learning_rate=0.05),
        "binary": LogisticBoosting(
            n_estimators=300, max_depth=6, learning_rate=0.05, subsample=0.8
        ),
        "survival": CoxBoosting(
            n_estimators=300,
            max_depth=3 if n_rows < _LONG else 5,
            learning_rate=0.02 if n_rows < _LONG else 0.05,
            subsample=0.6,
            min_child_weight=5,
            max_delta_step=1,
        ),
    }
    return {"XGBoost": learners[kind]}


def auto_recipe(kind: Kind, n_rows: int, n_columns: int) -> dict[str, Learner]:
    """Learners that err in different ways."""
    if kind not in _FAMILIES:
        return xgboost_recipe(kind, n_rows)
    boosting, forest, kernel = _FAMILIES[kind]
    return {
        "shallow XGBoost": boosting(
            n_estimators=200,
            max_depth=3,
            learning_rate=0.06,
            subsample=0.7,
            max_bin=64,
            colsample_bynode=min(1.0, 30 / n_columns),
        ),
        "deep XGBoost": boosting(
            n_estimators=150,
            max_depth=6,
            learning_rate=0.08,
            subsample=0.7,
            max_bin=64,
            min_child_weight=3,
            colsample_bynode=min(0.7, 20 / n_columns),
        ),
        "extra trees": forest(n_estimators=60, max_features=min(0.7, 30 / n_columns)),
        "kernel": kernel(),
    }


_FAMILIES: dict[Kind, tuple[type[Boosting], type[Forest], type[Kernel]]] = {
    "continuous": (Boosting, Forest, Kernel),
    "binary": (LogisticBoosting, LogitForest, LogitKernel),
}
