"""One independent stream of random numbers for each use of the seed."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """No member is 0: NumPy reads the seed ``[s, 0]`` as ``s``, and a user who simulates with
    ``default_rng(0)`` would then get their own features back as noise.
    """

    PROBE_ROWS = 1
    CHOICE_OF_T = 2
    CLUSTERED_SAMPLE = 3
    KMEANS = 4
    IMPORTANCE = 5
    REFITS = 6
    SILHOUETTE = 7
    EFFECTS = 20
    PILOT_FOLDS = 21
    SURFACE = 22

    def generator(self, seed: int, *branch: int) -> np.random.Generator:
        return np.random.default_rng([seed, self.value, *branch])
