"""The clustered rows, by which other rows are placed in the same subgroups."""

from typing import NamedTuple

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.workers import one_thread
from ldviz.solvers.blocks import BLOCK, combine


class Landmarks(NamedTuple):
    """The clustered rows' plain coefficients, and their part of a `Grouping`, in linkage order."""

    coef: Floats
    labels: Ints
    confidence: Floats
    refit_labels: Ints

    def nearest(self, coef: Floats) -> Ints:
        """For each of these models, the landmark whose model is most like it.

        Refits are not compared, since a later NumPy may not repeat the draws of a saved set.
        """
        varies = np.ptp(self.coef, axis=0) > 0
        centre = self.coef[:, varies].mean(axis=0)
        known = np.ascontiguousarray((self.coef[:, varies] - centre).T)
        # The nearest k to x has the least ‖k‖²/2 − xᵀk. Blocks keep the rows' rounding apart.
        halves = np.square(known).sum(axis=0) / 2
        blocks = np.split(coef[:, varies] - centre, range(BLOCK, len(coef), BLOCK))
        with one_thread():
            return np.concatenate([(halves - combine(one, known)).argmin(1) for one in blocks])
