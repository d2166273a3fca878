"""Boosted trees and a forest, on squared error. An outcome subclasses them for its own loss."""

from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

from ldviz.learners.base import Learner
from ldviz.learners.stored import StoredTrees
from ldviz.learners.xgboost_install import load_xgboost
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.weights import in_rows, mean_of

_LEAF_ROWS = 2  # what a forest's leaf must be worth, if the rows have weights


class Boosting(Learner):
    """XGBoost on squared error."""

    objective = "reg:squarederror"
    is_storable = True

    def __init__(self, **settings: Any) -> None:
        self.settings = settings

    def fit(self, x: Floats, y: Floats, seed: int, weights: Weights = None) -> None:
        xgboost, stop = load_xgboost(), self.stop
        weights = None if weights is None else in_rows(weights)

        class StopWhenAsked(xgboost.callback.TrainingCallback):  # type: ignore[name-defined]
            def after_iteration(self, model: Any, epoch: int, evals_log: Any) -> bool:
                return stop.is_set

        self.model = xgboost.XGBRegressor(
            objective=self._objective(y, weights),
            base_score=self._start(y, weights),
            n_jobs=1,
            random_state=seed,
            callbacks=[StopWhenAsked()],
            **self.settings,
        )
        labels, label_weights = self._lesson(y, weights)
        self.model.fit(x, labels, sample_weight=label_weights)
        self.model.callbacks, self.model.objective = (
            None,
            self.objective,
        )  # Local ones do not pickle.

    def predict(self, x: Floats) -> Floats:
        return self.model.predict(x, output_margin=True).astype(np.float64)

    def stored(self) -> StoredTrees:
        return StoredTrees.of_booster(self.model.get_booster())

    def _objective(self, y: Floats, weights: Weights) -> Any:
        """Its name in XGBoost, or a function that gives each row's slope and curvature."""
        return self.objective

    def _start(self, y: Floats, weights: Weights) -> float:
        return mean_of(y, weights)

    def _lesson(self, y: Floats, weights: Weights) -> tuple[Floats, Weights]:
        """The labels and the weights that XGBoost is given."""
        return y, weights


class Forest(Learner):
    """Extremely randomized trees."""

    is_storable = True

    def __init__(self, **settings: Any) -> None:
        self.settings = settings

    def fit(self, x: Floats, y: Floats, seed: int, weights: Weights = None) -> None:
        self.model = ExtraTreesRegressor(n_jobs=1, random_state=seed, **self.settings)
        if weights is not None:  # In a leaf of its own, a row would count whatever its weight.
            self.model.min_weight_fraction_leaf = min(_LEAF_ROWS / in_rows(weights).sum(), 0.5)
        self.model.fit(x, y, sample_weight=weights)

    def predict(self, x: Floats) -> Floats:
        return self.model.predict(x)

    def stored(self) -> StoredTrees:
        return StoredTrees.of_forest(self.model)
