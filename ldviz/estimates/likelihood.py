"""An outcome's log likelihood near given linear predictions ``eta``: its slope and curvature."""

import numpy as np
from scipy import sparse

from ldviz.estimates.study import Study
from ldviz.runtime.arrays import Floats

_NUDGE = 1e-4
_TINY = 1e-300


class Expansion:
    """A likelihood that is a sum over rows. All that it holds is multiplied by their weights.

    Attributes
    ----------
    loss
        Minus the log likelihood, up to a constant.
    residuals, curvature
        Its first derivative by each row's ``eta``, and minus its second.
    """

    def __init__(self, study: Study, eta: Floats) -> None:
        outcome, y, weights = study.outcome, study.y, study.weights
        self.study, self.eta = study, eta
        self.loss = float(weights @ outcome.row_losses(y, eta)) / (1 + outcome.has_dispersion)
        self.residuals = weights * outcome.residuals(y, eta)
        self.curvature = weights * outcome.curvature(y, eta)

    def moved(self, eta: Floats) -> "Expansion":
        return Expansion(self.study, eta)

    def information_times(self, x: Floats) -> Floats:
        """The matrix of second derivatives of the loss by ``eta``, times the columns of ``x``."""
        return self.curvature[:, None] * x

    def scores(self, x: Floats) -> Floats:
        """Each row's part of the likelihood's slope along each column of ``x``."""
        return self.residuals[:, None] * x

    def pseudo_residuals(self, leverage: Floats) -> Floats:
        """What Firth (1993) adds to the residuals, to take away the bias of many coefficients.

        It also keeps a coefficient finite where a level has no events. For least squares it is 0.
        """
        outcome, y = self.study.outcome, self.study.y
        below, above = (outcome.curvature(y, self.eta + step) for step in (-_NUDGE, _NUDGE))
        return leverage / 2 * (above - below) / (_NUDGE * (above + below) + _TINY)

    def step_correction(self, leverage: Floats) -> Floats:
        """The same for a single Newton step, which needs none if the curvature is free of ``y``."""
        return np.zeros_like(leverage)


class RiskSets:
    """Who is at risk at each event. Tied events leave the risk set bit by bit (Efron, 1977).

    The local models use Breslow's simpler rule, which draws a ratio toward 1 if ties are many.
    """

    def __init__(self, study: Study) -> None:
        columns, n = study.outcome.split(study.y), len(study)
        time, self.event = columns["outcome"], columns["event"] > 0
        entry = columns.get("entry", np.zeros(n))
        times, self.moment, self.n_tied = np.unique(
            time[self.event], return_inverse=True, return_counts=True
        )
        # A row is at risk at ``times[first:last]``. One that entered at 0, or at its own time, is
        # at risk at that moment too.
        self.last = np.searchsorted(times, time, side="right")
        self.first = np.searchsorted(times, entry, side="right")
        self.first[entry == time] = np.searchsorted(times, entry[entry == time])
        self.first[entry == 0] = 0

        place = np.argsort(np.argsort(self.moment, kind="stable"))
        earlier_ties = place - (self.n_tied.cumsum() - self.n_tied)[self.moment]
        #: For each event, the share of its moment's events that have left its risk set.
        self.gone = (earlier_ties / self.n_tied[self.moment])[:, None]
        self.by_moment = sparse.csr_matrix((np.ones(len(place)), (self.moment, range(len(place)))))
        self.event_weights = self.mean_of_ties(study.weights[self.event, None])
        leaving, entering = (
            sparse.csr_matrix((np.ones(n), (ends, np.arange(n))), (len(times) + 1, n))
            for ends in (self.last, self.first)
        )
        self._changes = leaving - entering

    def mean_of_ties(self, by_event: Floats) -> Floats:
        return (self.by_moment @ by_event / self.n_tied[:, None])[self.moment]

    def over_rows(self, by_row: Floats) -> Floats:
        """For each event, the sum over its risk set."""
        at_risk = np.cumsum((self._changes @ by_row)[:0:-1], axis=0)[::-1]
        return (
            (at_risk[self.moment]) - self.gone * (self.by_moment @ by_row[self.event])[self.moment]
        )

    def over_events(self, by_event: Floats) -> Floats:
        """For each row, the sum over the events for which it is at risk."""
        running = np.insert(np.cumsum(self.by_moment @ by_event, axis=0), 0, 0.0, axis=0)
        totals = running[self.last] - running[self.first]
        totals[self.event] -= (self.by_moment @ (self.gone * by_event))[self.moment]
        return totals


class CoxExpansion(Expansion):
    """The partial likelihood of times to an event. ``curvature`` is the events expected."""

    def __init__(self, study: Study, eta: Floats, sets: RiskSets) -> None:
        self.study, self.eta, self._sets = study, eta, sets
        weights, shifted = study.weights, eta - eta.max()
        self._risk = (weights * np.exp(shifted))[:, None]
        self._at_risk = np.maximum(sets.over_rows(self._risk), _TINY)
        self._hazard = sets.event_weights / self._at_risk
        self.loss = float(
            np.sum(sets.event_weights * np.log(self._at_risk))
            - weights[sets.event] @ shifted[sets.event]
        )
        self.curvature = np.maximum(self._risk * sets.over_events(self._hazard), 0.0)[:, 0]
        self.residuals = weights * sets.event - self.curvature

    def moved(self, eta: Floats) -> "CoxExpansion":
        return CoxExpansion(self.study, eta, self._sets)

    def information_times(self, x: Floats) -> Floats:
        """A constant does not change this likelihood, so it is given the curvature of a rate's."""
        overall = self.curvature @ x / self.curvature.sum()
        return self.curvature[:, None] * (x + overall) - self._expected(self._risk_set_means(x))

    def scores(self, x: Floats) -> Floats:
        """The score residuals of Lin and Wei (1989)."""
        sets, means = self._sets, self._risk_set_means(x)
        scores = super().scores(x) + self._expected(means)
        scores[sets.event] -= self.study.weights[sets.event, None] * sets.mean_of_ties(means)
        return scores

    def pseudo_residuals(self, leverage: Floats) -> Floats:
        """Those of a Poisson model, and the ``step_correction``."""
        return self._centred(leverage / 2) + self.step_correction(leverage)

    def step_correction(self, leverage: Floats) -> Floats:
        """A row that survives long has both more leverage and a lower residual.

        The mean of a martingale residual times the events expected is minus half their square.
        """
        return self._centred(-leverage / 2 * self.curvature / self.study.weights)

    def _centred(self, residuals: Floats) -> Floats:
        """Less what the baseline hazard would take up of them."""
        return residuals - self.curvature * residuals.sum() / self.curvature.sum()

    def _risk_set_means(self, x: Floats) -> Floats:
        return self._sets.over_rows(self._risk * x) / self._at_risk

    def _expected(self, by_event: Floats) -> Floats:
        return self._risk * self._sets.over_events(self._hazard * by_event)


def null_expansion(study: Study) -> Expansion:
    """The likelihood at the fit that has no features."""
    eta = study.outcome.null_eta(study.y, study.weights)
    if study.outcome.has_event_times:
        return CoxExpansion(study, eta, RiskSets(study))
    return Expansion(study, eta)
