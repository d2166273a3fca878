"""The clustered rows, by which other rows are placed in the same subgroups."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ldviz.runtime.arrays import Floats, Ints

_ROWS_AT_ONCE = 256


class Landmarks(NamedTuple):
    """Their plain coefficients, and what `Grouping` holds of them, in linkage order."""

    coef: Floats
    labels: Ints
    confidence: Floats
    refit_labels: Ints

    def nearest(self, coef: Floats) -> Ints:
        """For each of these models, the landmark whose model is most like it.

        Refits are not compared, since a later NumPy may not repeat the draws of a saved set.
        """
        varies = np.ptp(self.coef, axis=0) > 0
        known = self.coef[:, varies]
        blocks = np.split(coef[:, varies], range(_ROWS_AT_ONCE, len(coef), _ROWS_AT_ONCE))
        return np.concatenate([cdist(block, known).argmin(axis=1) for block in blocks])
