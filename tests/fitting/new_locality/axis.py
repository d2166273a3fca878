"""A whole new locality: rows are near when they are close along the first principal component."""

from dataclasses import dataclass

import numpy as np

from ldviz.fitting.locality import Locality


@dataclass(frozen=True, eq=False)
class ByMainAxis(Locality):
    name = "axis"
    title = "locality by the main axis"
    fitted_to = "rows that are close along the table's main axis"
    is_on_a_line = True

    direction: np.ndarray

    @classmethod
    def learn(cls, inputs):
        x = inputs.training.rows.x
        direction = np.linalg.svd(x, full_matrices=False)[2][0]
        return cls(direction / (x @ direction).std())

    def points(self, rows):
        return (rows.x * self.direction).sum(axis=1, keepdims=True)

    def arrays(self):
        return {"locality/stretch": self.direction}

    @classmethod
    def restore(cls, manifest, arrays):
        return cls(arrays["locality/stretch"])
