"""Which learners make up the default teacher, for each size of data."""

from ldviz.learners.base import Learner
from ldviz.learners.gaussian_process import Kernel
from ldviz.learners.trees import Boosting, Forest

MANY_ROWS = 20_000  # from here on the forest and the kernel are too slow for what they add
MANY_COLUMNS = 30  # beyond this a split looks at a sample of them, in coarser bins


def mixture(
    n_rows: int,
    n_columns: int,
    *,
    boosting: type[Boosting] = Boosting,
    forest: type[Forest] = Forest,
    kernel: type[Kernel] | None = Kernel,
) -> dict[str, Learner]:
    """Learners that err in different ways, cut down as the table grows."""
    seen = min(1.0, MANY_COLUMNS / n_columns)
    bins = 128 if n_columns <= MANY_COLUMNS else 32 if n_columns <= 100 else 16
    shared = {"subsample": 0.7, "min_child_weight": 2, "max_bin": bins}
    shallow = boosting(
        n_estimators=200, max_depth=3, learning_rate=0.06, colsample_bytree=seen**0.5, **shared
    )
    deep = boosting(
        n_estimators=300 if n_rows >= 500 else 150,
        max_depth=6,
        learning_rate=0.1 if n_rows >= MANY_ROWS else 0.06,
        colsample_bytree=seen**0.5,
        colsample_bynode=0.7,
        **shared,
    )
    learners: dict[str, Learner] = {"shallow XGBoost": shallow, "deep XGBoost": deep}
    if n_rows < MANY_ROWS:
        # Trees grown to the last row cost the most; cap the rows that all of them see together.
        n_trees = min(100, max(30, 200_000 // n_rows))
        learners["extra trees"] = forest(n_estimators=n_trees, max_features=0.8 * seen)
        if kernel is not None:
            learners["kernel"] = kernel()
    return learners
