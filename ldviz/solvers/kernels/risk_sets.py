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
