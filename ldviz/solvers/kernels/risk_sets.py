"""The running sums of the Cox partial likelihood."""

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.kernels import kernel


@kernel
def expected_events(risk: Floats, deaths: Floats) -> Floats:
    """Each row's risk times its Breslow cumulative hazard, for every row of ``risk``.

    Rows run from the latest time to the earliest, and ``deaths`` holds each time's weight of
    events at the last of its tied rows.
    """
    n = len(deaths)
    expected, jump = np.empty((len(risk), n)), np.empty(n)
    for b in range(len(risk)):
        at_risk = 0.0
        for j in range(n):
            at_risk += risk[b, j]
            jump[j] = at_risk
        for j in range(n):
            jump[j] = deaths[j] / jump[j] if deaths[j] > 0.0 else 0.0
        hazard = 0.0
        for j in range(n - 1, -1, -1):
            hazard += jump[j]
            expected[b, j] = hazard * risk[b, j]
    return expected
