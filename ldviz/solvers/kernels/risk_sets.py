"""The running sums of the Cox partial likelihood."""

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.kernels import kernel


@kernel
def to_excess_events(hazard: Floats, weights: Floats, events: Floats, deaths: Floats) -> None:
    """Turn each row of relative ``hazard`` into weighted events expected less events observed.

    Columns run from the latest time to the earliest, and ``deaths`` holds each time's weight of
    events at the last of its ties.
    """
    n = len(deaths)
    running = np.empty(n)
    for b in range(len(hazard)):
        at_risk = 0.0
        for j in range(n):
            at_risk += weights[j] * hazard[b, j]
            running[j] = at_risk
        for j in range(n):
            running[j] = deaths[j] / running[j] if deaths[j] > 0.0 else 0.0
        cumulative = 0.0
        for j in range(n - 1, -1, -1):
            cumulative += running[j]
            running[j] = cumulative
        for j in range(n):
            hazard[b, j] = weights[j] * hazard[b, j] * running[j] - events[j]
