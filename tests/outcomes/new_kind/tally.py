"""An outcome that ldviz lacks, written as docs/architecture.md says to."""

from typing import ClassVar

import numpy as np

from ldviz.learners.trees import Boosting
from ldviz.outcomes.base import RowWiseOutcome
from ldviz.outcomes.reading import as_column, finite_numbers, training_name
from ldviz.outcomes.vocabulary import Vocabulary
from ldviz.solvers.losses import Loss


class PoissonLoss(Loss):
    def __init__(self, problem):
        super().__init__(problem)
        self.y = np.append(problem.y, np.exp(problem.target))

    def value(self, eta):
        return float(self.weights @ (np.exp(eta) - self.y * eta))

    def slope(self, eta):
        return self.weights * (np.exp(eta) - self.y)

    def curvature(self, eta):
        return self.weights * np.exp(eta)


class PoissonBoosting(Boosting):
    objective = "count:poisson"


class Tally(RowWiseOutcome):
    kind = "tally"
    loss = PoissonLoss
    metric_names: ClassVar = {"explained": "Share explained"}
    suspicious = 1e-3

    @classmethod
    def _learn(cls, y):
        return cls(training_name(y)), finite_numbers(as_column(y, "y"), "y")

    def _code(self, y, argument):
        return finite_numbers(as_column(y, argument), argument)

    @classmethod
    def _missing(cls, y):
        return np.isnan(finite_numbers(as_column(y, "y"), "y"))

    def row_losses(self, y, eta, weights=None):
        return np.exp(eta) - y - y * (eta - np.log(np.maximum(y, 1)))

    def curvature(self, y, eta, weights=None):
        return np.exp(eta)

    def metrics(self, y, eta, weights=None):
        return {"explained": 1 - self.unexplained(y, eta)}

    def null_eta(self, y, weights=None):
        return np.full(len(y), np.log(y.mean()))

    def prediction(self, eta):
        return np.exp(eta)

    def default_learners(self, n_rows, n_columns):
        return {"XGBoost": self.xgboost_learner(n_rows, n_columns)}

    def xgboost_learner(self, n_rows, n_columns):
        return PoissonBoosting(n_estimators=60, max_depth=2, learning_rate=0.2)

    def check_teacher(self, model):
        pass

    @property
    def words(self):
        return Vocabulary(
            prediction=f"rate of {self.name}",
            linear=f"log rate of {self.name}",
            ratio="rate ratio",
            loss="deviance",
            score="explained",
            score_name="the share explained",
            mean_outcome="Mean tally",
        )
