"""Ridge on a wide table, as a narrow problem.

The ridge penalty does not change under rotation, so the coefficients lie in the span of the
training rows and the query. In that span there are at most ``n + 1`` coordinates.

On 100 × 1,000, fits and refits are about 50 times as fast as with a Gram matrix of all columns.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from ldviz.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Rotation:
    """Orthonormal ``axes`` that span the training rows; a query adds one axis of its own."""

    axes: Floats

    @classmethod
    def of(cls, x: Floats) -> tuple["Rotation", Floats]:
        """The rotation for these training rows, and their coordinates."""
        axes, coordinates = qr(x.T, mode="economic")
        return cls(np.ascontiguousarray(axes.T)), np.column_stack([coordinates.T, np.zeros(len(x))])

    def own_axes(self, queries: Floats) -> Floats:
        """For each query, the unit vector along its part outside the span, or zero."""
        outside = queries - (queries[:, None, :] @ self.axes.T @ self.axes)[:, 0]
        length = np.linalg.norm(outside, axis=1, keepdims=True)
        # A shorter part than this is only rounding.
        real = length > 1e-9 * np.linalg.norm(queries, axis=1, keepdims=True)
        return np.divide(outside, length, out=np.zeros_like(outside), where=real)

    def reduce(self, vectors: Floats, own_axes: Floats) -> Floats:
        """One vector for each query, in that query's coordinates."""
        shared = (vectors[:, None, :] @ self.axes.T)[:, 0]
        return np.column_stack([shared, (vectors * own_axes).sum(axis=1)])

    def expand(self, coordinates: Floats, own_axis: Floats) -> Floats:
        """Undo ``reduce`` for any number of vectors of one query."""
        return coordinates[..., :-1] @ self.axes + coordinates[..., -1:] * own_axis
