"""The built-in teacher of times to an event."""

from typing import Any

import numpy as np

from ldviz.learners.base import Learner
from ldviz.learners.mixture import MANY_COLUMNS, MANY_ROWS
from ldviz.learners.trees import Boosting
from ldviz.outcomes.kinds.survival.likelihood import PartialLikelihood, starts_of
from ldviz.runtime.arrays import Floats, Weights
from ldviz.solvers.quadratic_model import derivatives

#: XGBoost's name for the partial likelihood.
COX_OBJECTIVE = "survival:cox"


class CoxBoosting(Boosting):
    """XGBoost on the Cox partial likelihood."""

    objective = COX_OBJECTIVE

    def _objective(self, y: Floats, weights: Weights) -> Any:
        """XGBoost's own has neither entries nor weights in its risk sets."""
        if weights is None and starts_of(y) is None:
            return self.objective
        loss = PartialLikelihood.of(y, weights)

        def slopes(_: Floats, eta: Floats) -> tuple[Floats, Floats]:
            slope, curvature = derivatives(loss, np.append(eta, 0.0))
            return slope[:-1], curvature[:-1]

        return slopes

    def _start(self, y: Floats, weights: Weights) -> float:
        return 1.0

    def _lesson(self, y: Floats, weights: Weights) -> tuple[Floats, Weights]:
        return signed_ranks(y), None


def signed_ranks(y: Floats) -> Floats:
    """XGBoost marks censoring by a minus sign, so time 0 is lost; ranks lose nothing."""
    rank = np.unique(y[:, 0], return_inverse=True)[1] + 1.0
    return np.where(y[:, 1] > 0, rank, -rank)


def cox_boosting(depth: int, n_rows: int, n_columns: int) -> Learner:
    """Survival data hold little signal per row, so the steps are small until rows are many."""
    return CoxBoosting(
        n_estimators=300,
        max_depth=depth,
        learning_rate=0.02 if n_rows < MANY_ROWS else 0.08,
        subsample=0.6,
        min_child_weight=5,
        max_delta_step=1,
        colsample_bynode=min(0.7, 2 * MANY_COLUMNS / n_columns),
        max_bin=64 if n_columns <= MANY_COLUMNS else 16,
    )
