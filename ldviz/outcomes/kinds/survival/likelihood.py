"""Who is at risk when, and the partial likelihood that compares them."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints, Weights
from ldviz.runtime.weights import or_ones
from ldviz.solvers.losses import Loss, weighted_gram
from ldviz.solvers.problem import NEGLIGIBLE_WEIGHT, Design, Problem

# With late entries a risk set is a difference of sums. Below this share of them, it is rounding.
_FAINTEST_RISK = 1e-13


def starts_of(y: Floats) -> Floats | None:
    """A row is at risk after its start, up to its time. ``None`` if no row entered late.

    One that entered at 0, or at its own time, is at risk at that moment too.
    """
    if y.shape[1] < 3 or not y[:, 2].any():
        return None
    time, _, entry = y.T
    return np.where((entry == 0) | (entry == time), np.nextafter(entry, -np.inf), entry)


class PartialLikelihood(Loss):
    """Cox's, with Breslow ties, plus a squared anchor. ``y`` holds times, events and entries."""

    has_intercept = is_row_wise = False
    takes_many = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.target, self.anchor = problem.target, problem.anchor
        time, event = problem.y.T[:2]
        kept = np.flatnonzero(problem.weights > NEGLIGIBLE_WEIGHT)
        latest_first = kept[np.argsort(-time[kept], kind="stable")]
        self.order: Ints = np.append(latest_first, len(time))
        self._weights, time = problem.weights[latest_first], time[latest_first]
        self._had_event = event[latest_first]
        self._events = self._weights * self._had_event
        # Tied events all sit at the last tied row, where the running sum is their risk set.
        self._last_tied = np.searchsorted(-time, -time, side="right") - 1
        self._deaths = np.bincount(self._last_tied, self._events, len(kept)).astype(float)
        self._times = np.flatnonzero(self._deaths)
        # A row that entered late is in no risk set from this place on.
        starts = starts_of(problem.y)
        self._gone = None if starts is None else np.searchsorted(-time, -starts[latest_first])
        self.is_nearly_row_wise = self._gone is None

    @classmethod
    def of(cls, y: Floats, weights: Weights) -> "PartialLikelihood":
        """With no features and no anchor."""
        return cls(Problem(Design(np.empty((len(y), 0))), y, or_ones(weights, len(y)), np.empty(0)))

    def value(self, eta: Floats) -> float:
        shifted = eta[:-1] - eta[:-1].max()
        at_risk = self._at_risk(self._weights * np.exp(shifted))[self._times]
        if not (at_risk > 0).all():
            return np.inf
        partial = self._deaths[self._times] @ np.log(at_risk) - self._events @ shifted
        return float(partial + self.anchor / 2 * (eta[-1] - self.target) ** 2)

    def mean_at(self, eta: Floats) -> float:
        """For each unit of weight, given the training rows' ``eta`` in their own order."""
        return self.value(np.append(eta, 0)[self.order]) / float(self._weights.sum())

    def efron_mean_at(self, eta: Floats) -> float:
        """The same by Efron's method, in which tied events leave their risk set one by one."""
        shifted = eta[self.order[:-1]] - eta.max()
        risk, events = self._weights * np.exp(shifted), np.flatnonzero(self._had_event)
        time = self._last_tied[events]
        n_tied, tied_risk = (np.bincount(time, part)[time] for part in (None, risk[events]))
        share_gone = (np.arange(len(time)) - np.searchsorted(time, time)) / n_tied
        at_risk = self._at_risk(risk)[time] - share_gone * tied_risk
        partial = self._deaths[time] / n_tied @ np.log(at_risk) - self._events @ shifted
        return float(partial / self._weights.sum())

    def own_terms(self, eta: Floats) -> Floats:
        """For each row that had the event, minus the logarithm of its share of the risk."""
        shifted = eta[:-1] - eta[:-1].max()
        at_risk = self._at_risk(self._weights * np.exp(shifted))[self._last_tied]
        return self._had_event * (np.log(np.maximum(at_risk, 1e-300)) - shifted)

    def slope(self, eta: Floats) -> Floats:
        at_query, eta[:, -1] = self.anchor * (eta[:, -1] - self.target), eta[:, 0]
        self.to_slopes(eta, np.tile(self._weights, (len(eta), 1)), slice(None))
        eta[:, -1] = at_query
        return eta

    def to_slopes(self, eta: Floats, weights: Floats, rows: slice) -> None:
        from ldviz.solvers.kernels.risk_sets import to_excess_events, to_excess_of_entrants

        eta -= eta.max(axis=1, keepdims=True)
        hazard, weights = np.exp(eta, out=eta), np.ascontiguousarray(weights)
        rest = self._had_event, self._last_tied
        if self._gone is None:
            to_excess_events(hazard, weights, *rest)
        else:
            to_excess_of_entrants(hazard, weights, *rest, self._gone, _FAINTEST_RISK)

    def at_anchor(self, eta: Floats, targets: Floats) -> tuple[Floats, Floats]:
        return eta - targets, np.ones(len(eta))

    def curvature(self, eta: Floats) -> Floats:
        """The events expected, with the baseline hazard held."""
        expected = np.maximum(self.slope(eta[None].copy())[0, :-1] + self._events, 0)
        return np.append(expected, self.anchor)

    def hessian(self, eta: Floats, rows: Floats) -> Floats:
        risk = self._weights * np.exp(eta[:-1] - eta[:-1].max())
        means = self._over_risk_sets(risk[:, None] * rows[:-1])[self._times]
        means /= self._at_risk(risk)[self._times, None]
        return super().hessian(eta, rows) - weighted_gram(means, self._deaths[self._times])

    def _at_risk(self, risk: Floats) -> Floats:
        totals = self._over_risk_sets(risk)
        return totals if self._gone is None else np.maximum(totals, _FAINTEST_RISK * risk.cumsum())

    def _over_risk_sets(self, values: Floats) -> Floats:
        """At each place, the sum over the rows up to it that had entered by its time."""
        totals = np.cumsum(values, axis=0)
        if self._gone is not None:
            order = np.argsort(self._gone, kind="stable")
            absent = np.searchsorted(self._gone[order], np.arange(len(values)), side="right")
            totals -= np.insert(np.cumsum(values[order], axis=0), 0, 0.0, axis=0)[absent]
        return totals
