"""The running sums of the Cox partial likelihood."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel


@kernel
def to_excess_events(hazard: Floats, weights: Floats, had_event: Floats, last_tied: Ints) -> None:
    """Overwrite each fit's relative ``hazard`` with the derivative of its Cox loss in ``η``.

    That is a subject's weight times its expected less its observed events. Arrays are fit ×
    subject, from the latest time to the earliest, so a running sum is a risk set. Tied subjects
    share the risk set at ``last_tied`` (Breslow's rule).
    """
    n = len(had_event)
    running = np.empty(n)
    for b in range(len(hazard)):
        at_risk = deaths = 0.0
        for j in range(n):
            at_risk += weights[b, j] * hazard[b, j]
            deaths += weights[b, j] * had_event[j]
            running[j] = 0.0
            if last_tied[j] == j and deaths > 0.0:
                running[j], deaths = deaths / at_risk, 0.0
        cumulative = 0.0
        for j in range(n - 1, -1, -1):
            cumulative += running[j]
            hazard[b, j] = weights[b, j] * (hazard[b, j] * cumulative - had_event[j])


@kernel
def to_excess_of_entrants(
    hazard: Floats, weights: Floats, had_event: Floats, last_tied: Ints, gone: Ints, faintest: float
) -> None:
    """As `to_excess_events`, with delayed entry: subject ``j`` is at risk only before ``gone[j]``.

    A risk set is then a difference of two running sums, which rounding could take to zero. So it
    counts for at least the share ``faintest`` of the larger sum.
    """
    n = len(had_event)
    leaving, cumulative = np.empty(n + 1), np.zeros(n + 1)
    for b in range(len(hazard)):
        leaving[:] = 0.0
        come = left = deaths = 0.0
        for j in range(n):
            risk = weights[b, j] * hazard[b, j]
            leaving[gone[j]] += risk
            come += risk
            left += leaving[j]
            deaths += weights[b, j] * had_event[j]
            cumulative[j] = 0.0
            if last_tied[j] == j and deaths > 0.0:
                cumulative[j], deaths = deaths / max(come - left, faintest * come), 0.0
        for j in range(n - 1, -1, -1):
            cumulative[j] += cumulative[j + 1]
            exposed = cumulative[j] - cumulative[gone[j]]
            hazard[b, j] = weights[b, j] * (hazard[b, j] * exposed - had_event[j])
