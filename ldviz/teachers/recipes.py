"""Which learners make up each built-in teacher, for each kind of outcome and size of data."""

from collections.abc import Callable

from ldviz.runtime.kinds import Kind
from ldviz.teachers.kernel import Kernel, LogitKernel
from ldviz.teachers.learners import (
    Boosting,
    CoxBoosting,
    Forest,
    Learner,
    LogisticBoosting,
    LogitForest,
)

#: From the kind of outcome and the numbers of rows and columns to unfitted learners, by name.
Recipe = Callable[[Kind, int, int], dict[str, Learner]]

_LONG = 20_000  # rows; from here on the forest and the kernel are too slow for what they add
_WIDE = 30  # columns; beyond this a split looks at a sample of them, in coarser bins

_LEARNERS: dict[Kind, tuple[type[Boosting], type[Forest], type[Kernel]]] = {
    "continuous": (Boosting, Forest, Kernel),
    "binary": (LogisticBoosting, LogitForest, LogitKernel),
}


def xgboost_recipe(kind: Kind, n_rows: int, n_columns: int) -> dict[str, Learner]:
    """The paper's settings for a continuous outcome; gentler ones where they would overfit."""
    learners = {
        "continuous": Boosting(n_estimators=500, max_depth=6, learning_rate=0.05),
        "binary": LogisticBoosting(
            n_estimators=300, max_depth=6, learning_rate=0.05, subsample=0.8
        ),
        "survival": _cox_boosting(3, n_rows, n_columns),
    }
    return {"XGBoost": learners[kind]}


def auto_recipe(kind: Kind, n_rows: int, n_columns: int) -> dict[str, Learner]:
    """Learners that err in different ways, cut down as the table grows."""
    if kind not in _LEARNERS:  # the forest and the kernel cannot learn from censored times
        return {
            "shallow XGBoost": _cox_boosting(2, n_rows, n_columns),
            "deep XGBoost": _cox_boosting(4, n_rows, n_columns),
        }
    boosting, forest, kernel = _LEARNERS[kind]
    seen = min(1.0, _WIDE / n_columns)
    bins = 128 if n_columns <= _WIDE else 32 if n_columns <= 100 else 16
    shared = {"subsample": 0.7, "min_child_weight": 2, "max_bin": bins}
    shallow = boosting(
        n_estimators=200, max_depth=3, learning_rate=0.06, colsample_bytree=seen**0.5, **shared
    )
    deep = boosting(
        n_estimators=300 if n_rows >= 500 else 150,
        max_depth=6,
        learning_rate=0.1 if n_rows >= _LONG else 0.06,
        colsample_bytree=seen**0.5,
        colsample_bynode=0.7,
        **shared,
    )
    learners: dict[str, Learner] = {"shallow XGBoost": shallow, "deep XGBoost": deep}
    if n_rows < _LONG:
        # Trees grown to the last row cost the most; cap the rows that all of them see together.
        n_trees = min(100, max(30, 200_000 // n_rows))
        learners["extra trees"] = forest(n_estimators=n_trees, max_features=0.8 * seen)
        learners["kernel"] = kernel()
    return learners


def _cox_boosting(depth: int, n_rows: int, n_columns: int) -> Learner:
    """Survival data hold little signal per row, so the steps are small until rows are many."""
    return CoxBoosting(
        n_estimators=300,
        max_depth=depth,
        learning_rate=0.02 if n_rows < _LONG else 0.08,
        subsample=0.6,
        min_child_weight=5,
        max_delta_step=1,
        colsample_bynode=min(0.7, 2 * _WIDE / n_columns),
        max_bin=64 if n_columns <= _WIDE else 16,
    )
