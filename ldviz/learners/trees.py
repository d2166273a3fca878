"""Boosted trees and a forest, on squared error. An outcome subclasses them for its own loss."""

from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

from ldviz.learners.base import Learner
from ldviz.learners.stored import StoredTrees
from ldviz.learners.xgboost_install import load_xgboost
from ldviz.runtime.arrays import Floats


class Boosting(Learner):
    """XGBoost on squared error."""

    objective = "reg:squarederror"
    is_storable = True

    def __init__(self, **settings: Any) -> None:
        self.settings = settings

    def fit(self, x: Floats, y: Floats, seed: int) -> None:
        xgboost, stop = load_xgboost(), self.stop

        class StopWhenAsked(xgboost.callback.TrainingCallback):  # type: ignore[name-defined]
            def after_iteration(self, model: Any, epoch: int, evals_log: Any) -> bool:
                return stop.is_set

        self.model = xgboost.XGBRegressor(
            objective=self.objective,
            base_score=self._start(y),
            n_jobs=1,
            random_state=seed,
            callbacks=[StopWhenAsked()],
            **self.settings,
        )
        self.model.fit(x, self._label(y))
        self.model.callbacks = None  # a local class would not pickle

    def predict(self, x: Floats) -> Floats:
        return self.model.predict(x, output_margin=True).astype(np.float64)

    def stored(self) -> StoredTrees:
        return StoredTrees.of_booster(self.model.get_booster())

    def _start(self, y: Floats) -> float:
        return float(y.mean())

    def _label(self, y: Floats) -> Floats:
        return y


class Forest(Learner):
    """Extremely randomized trees."""

    is_storable = True

    def __init__(self, **settings: Any) -> None:
        self.settings = settings

    def fit(self, x: Floats, y: Floats, seed: int) -> None:
        self.model = ExtraTreesRegressor(n_jobs=1, random_state=seed, **self.settings).fit(x, y)

    def predict(self, x: Floats) -> Floats:
        return self.model.predict(x)

    def stored(self) -> StoredTrees:
        return StoredTrees.of_forest(self.model)
