"""What differs between continuous, binary and survival outcomes.

``eta`` is always on the linear scale: the outcome itself, a logit, or a log relative hazard.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy.special import expit
from scipy.stats import trim_mean

from ldviz.runtime.arrays import Floats
from ldviz.runtime.kinds import Kind
from ldviz.solvers.losses import CrossEntropy, Loss, PartialLikelihood, SquaredError
from ldviz.solvers.problem import Design, Problem


class Family(ABC):
    """A kind of outcome: its loss, its residuals, and how its predictions are judged."""

    kind: ClassVar[Kind]
    loss: ClassVar[type[Loss]]

    @abstractmethod
    def mean_loss(self, y: Floats, eta: Floats) -> float:
        """The loss by which ``λ``, ``μ`` and teachers are chosen."""

    @abstractmethod
    def refit_loss(self, y: Floats, eta: Floats) -> float:
        """The loss by which ``t`` is chosen; ``eta`` has one column for each draw."""

    @abstractmethod
    def residuals(self, y: Floats, eta: Floats) -> Floats: ...

    @abstractmethod
    def metrics(self, y: Floats, eta: Floats) -> dict[str, float]: ...

    def null_eta(self, y: Floats) -> Floats:
        """The fit with no features."""
        return np.zeros(len(y))

    def prediction(self, eta: Floats) -> Floats:
        """From the linear scale to the one on which predictions are reported."""
        return eta

    def scale(self, y: Floats) -> float:
        """The size of the response, to which the solver's tolerance is relative."""
        return 1.0

    def strata(self, y: Floats) -> Floats | None:
        """What folds should balance."""
        return None

    def shortage(self, y: Floats) -> str | None:
        """What, if anything, makes these rows too poor to fit a model to."""
        return None


class _RowWise(Family):
    """A family whose loss is a sum over rows."""

    @abstractmethod
    def row_losses(self, y: Floats, eta: Floats) -> Floats: ...

    def mean_loss(self, y: Floats, eta: Floats) -> float:
        return float(self.row_losses(y, eta).mean())

    def refit_loss(self, y: Floats, eta: Floats) -> float:
        """The mean of the rows' losses, less the lowest and the highest tenth.

        A median hangs on one or two rows, and by chance alone would often rise by the tolerance.
        A plain mean would let a few outliers excuse any amount of noise in the other rows.
        """
        return float(trim_mean(self.row_losses(y[:, None], eta).mean(axis=1), 0.1))

    def residuals(self, y: Floats, eta: Floats) -> Floats:
        return y - self.prediction(eta)


class Continuous(_RowWise):
    kind = "continuous"
    loss = SquaredError

    def row_losses(self, y: Floats, eta: Floats) -> Floats:
        return (y - eta) ** 2

    def metrics(self, y: Floats, eta: Floats) -> dict[str, float]:
        mse, variance = self.mean_loss(y, eta), float(y.var())
        return {"mse": mse, "r2": 1 - mse / variance if np.ptp(y) > 0 else np.nan}

    def null_eta(self, y: Floats) -> Floats:
        return np.full(len(y), y.mean())

    def scale(self, y: Floats) -> float:
        return float(y.std())


class Binary(_RowWise):
    kind = "binary"
    loss = CrossEntropy

    def row_losses(self, y: Floats, eta: Floats) -> Floats:
        return np.logaddexp(0, (1 - 2 * y) * eta)

    def metrics(self, y: Floats, eta: Floats) -> dict[str, float]:
        from sklearn.metrics import roc_auc_score

        auc = float(roc_auc_score(y, eta)) if np.ptp(y) > 0 else np.nan
        return {"log_loss": self.mean_loss(y, eta), "auc": auc}

    def null_eta(self, y: Floats) -> Floats:
        return np.full(len(y), np.log(y.mean() / (1 - y.mean())))

    def prediction(self, eta: Floats) -> Floats:
        return expit(eta)

    def strata(self, y: Floats) -> Floats:
        return y

    def shortage(self, y: Floats) -> str | None:
        return None if np.ptp(y) > 0 else "only one class"


class Survival(Family):
    """``y`` has two columns: the time, and whether it ended in an event."""

    kind = "survival"
    loss = PartialLikelihood

    def mean_loss(self, y: Floats, eta: Floats) -> float:
        loss = self._likelihood(y)
        return loss.value(np.append(eta, 0)[loss.order]) / len(y)

    def refit_loss(self, y: Floats, eta: Floats) -> float:
        return float(np.mean([self.mean_loss(y, draw) for draw in eta.T]))

    def residuals(self, y: Floats, eta: Floats) -> Floats:
        """Martingale residuals: events observed less events expected."""
        loss, slope = self._likelihood(y), np.append(eta, 0.0)
        slope[loss.order] = loss.slope(slope[loss.order][None])[0]
        return -slope[:-1]

    def metrics(self, y: Floats, eta: Floats) -> dict[str, float]:
        return {"concordance": _concordance(y[:, 0], y[:, 1] > 0, eta)}

    def strata(self, y: Floats) -> Floats:
        return y[:, 1]

    def shortage(self, y: Floats) -> str | None:
        return None if y[:, 1].any() else "no events"

    @staticmethod
    def _likelihood(y: Floats) -> PartialLikelihood:
        nothing = np.empty((len(y), 0))
        return PartialLikelihood(Problem(Design(nothing), y, np.ones(len(y)), np.empty(0)))


def _concordance(time: Floats, event: np.ndarray, risk: Floats) -> float:
    """Harrell's C: of the pairs in which one row is known to fail first, the share ranked so."""
    order = np.lexsort((~event, time))  # At equal times, a censored row outlives an event.
    time, event, risk = time[order], event[order], risk[order]
    events = np.flatnonzero(event)
    last_tied = events[np.searchsorted(time[events], time[events], side="right") - 1]
    score = pairs = 0.0
    for row, tied in zip(events, last_tied, strict=True):
        later = risk[tied + 1 :]
        score += np.count_nonzero(later < risk[row]) + np.count_nonzero(later == risk[row]) / 2
        pairs += len(later)
    return score / pairs if pairs else np.nan


FAMILIES: dict[str, Family] = {
    family.kind: family for family in (Continuous(), Binary(), Survival())
}
