"""The span of some regressors, held as columns that are orthonormal under the rows' weights."""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats

#: A direction with less than this share of its variance outside a span is taken to lie in it.
NEGLIGIBLE = 1e-8


@dataclass(frozen=True, eq=False)
class Basis:
    """``columns.T @ diag(weights) @ columns`` is the identity. The first column is constant."""

    columns: Floats
    weights: Floats

    @classmethod
    def constant(cls, weights: Floats) -> "Basis":
        return cls(np.full((len(weights), 1), weights.sum() ** -0.5), weights)

    def __len__(self) -> int:
        return self.columns.shape[1]

    def residual(self, x: Floats) -> Floats:
        """What weighted least squares on this span leaves of each column of ``x``."""
        return x - self.columns @ (self.columns.T @ (self.weights[:, None] * x))

    def squares(self, x: Floats) -> Floats:
        """The weighted sum of squares of each column of ``x``."""
        return self.weights @ np.square(x)

    def extended(self, x: Floats, most: int | None = None) -> "Basis":
        """With all that the columns of ``x`` add; or with the ``most`` largest directions of it."""
        new = self.residual(x / np.sqrt(self.squares(x) + 1e-300))
        scaled = np.sqrt(self.weights)[:, None] * new
        sizes, directions = np.linalg.eigh(scaled.T @ scaled)
        kept = np.flatnonzero(sizes > NEGLIGIBLE)[::-1][:most]
        added = new @ (directions[:, kept] / np.sqrt(sizes[kept]))
        return Basis(np.hstack([self.columns, added]), self.weights)
