"""The running sums of the Cox partial likelihood."""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.kernels import kernel


@kernel
def to_excess_events(hazard: Floats, weights: Floats, had_event: Floats, last_tied: Ints) -> None:
    """Turn each row of relative ``hazard`` into weighted events expected less events observed.

    Columns run from the latest time to the earliest. Tied rows share the risk set of the last.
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
    """The same, where row ``j`` is in no risk set from column ``gone[j]`` on.

    No risk set counts for less than the share ``faintest`` of all that has been in one.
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
