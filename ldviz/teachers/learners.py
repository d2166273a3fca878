"""The parts from which built-in teachers are made."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.special import logit
from sklearn.ensemble import ExtraTreesRegressor

from ldviz.runtime.arrays import Floats
from ldviz.teachers.adapters import SurvivalAdapter


class StopSignal:
    """Tells fits on other threads that nobody waits for them. Unlike an Event, it pickles."""

    is_set = False


class Learner(ABC):
    """Learns from a standardised matrix, and predicts on the linear scale."""

    #: Set to False by a fit that has nothing to teach a linear student.
    takes_part = True
    #: A fit that can take long watches this.
    stop = StopSignal()

    @abstractmethod
    def fit(self, x: Floats, y: Floats, seed: int) -> None: ...

    @abstractmethod
    def predict(self, x: Floats) -> Floats: ...


class Boosting(Learner):
    """XGBoost on squared error."""

    objective = "reg:squarederror"

    def __init__(self, **settings: Any) -> None:
        self.settings = settings

    def fit(self, x: Floats, y: Floats, seed: int) -> None:
        from xgboost import XGBRegressor
        from xgboost.callback import TrainingCallback

        stop = self.stop

        class StopWhenAsked(TrainingCallback):
            def after_iteration(self, model: Any, epoch: int, evals_log: Any) -> bool:
                return stop.is_set

        self.model = XGBRegressor(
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

    def _start(self, y: Floats) -> float:
        return float(y.mean())

    def _label(self, y: Floats) -> Floats:
        return y


class LogisticBoosting(Boosting):
    """XGBoost on cross-entropy."""

    objective = "binary:logistic"

    def _start(self, y: Floats) -> float:
        return float(y.sum() + 0.5) / (len(y) + 1)  # inside (0, 1) even if a class is absent


class CoxBoosting(Boosting):
    """XGBoost on the Cox partial likelihood."""

    objective = "survival:cox"

    def _start(self, y: Floats) -> float:
        return 1.0

    def _label(self, y: Floats) -> Floats:
        return SurvivalAdapter().target(self.model, y)


class Forest(Learner):
    """Extremely randomized trees."""

    def __init__(self, **settings: Any) -> None:
        self.settings = settings

    def fit(self, x: Floats, y: Floats, seed: int) -> None:
        self.model = ExtraTreesRegressor(n_jobs=1, random_state=seed, **self.settings).fit(x, y)

    def predict(self, x: Floats) -> Floats:
        return self.model.predict(x)


class LogitForest(Forest):
    """The trees' vote as a logit, with half a vote more for each side to keep it finite."""

    def predict(self, x: Floats) -> Floats:
        n_trees = self.model.n_estimators
        return logit((n_trees * super().predict(x) + 0.5) / (n_trees + 1))
