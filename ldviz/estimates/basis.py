"""The span of some regressors, held as columns that are orthonormal under the rows' weights."""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.losses import weighted_gram

#: A direction with less than this share of its variance outside a span is taken to lie in it.
NEGLIGIBLE = 1e-8


@dataclass(frozen=True, eq=False)
class Basis:
    """``columns.T @ diag(weights) @ columns`` is the identity."""

    columns: Floats
    weights: Floats

    @classmethod
    def constant(cls, weights: Floats) -> "Basis":
        return cls(np.full((len(weights), 1), weights.sum() ** -0.5), weights)

    def __len__(self) -> int:
        return self.columns.shape[1]

    def residual(self, x: Floats) -> Floats:
        """What weighted least squares on this span leaves of each column of ``x``."""
        return x - self.columns @ self._coordinates(x)

    def squares(self, x: Floats) -> Floats:
        """The weighted sum of squares of each column of ``x``."""
        return np.einsum("ij,ij,i->j", x, x, self.weights)

    def explained(self, x: Floats) -> Floats:
        """The part of ``squares(x)`` that lies in this span."""
        return np.square(self._coordinates(x)).sum(axis=0)

    def extended(self, x: Floats, most: int | None = None) -> "Basis":
        """With all that the columns of ``x`` add; or with the ``most`` largest directions of it."""
        return self.joined(self.directions(x, most))

    def directions(
        self, x: Floats, most: int | None = None, beyond: "Basis | None" = None
    ) -> Floats:
        """Orthonormal columns for what ``x`` adds to this span, and to one at right angles."""
        new = self.residual(x if beyond is None else beyond.residual(x))
        scales = 1 / np.sqrt(self.squares(x) + 1e-300)
        sizes, axes = np.linalg.eigh(weighted_gram(new, self.weights) * scales * scales[:, None])
        kept = np.flatnonzero(sizes > NEGLIGIBLE)[::-1][:most]
        return new @ (scales[:, None] * axes[:, kept] / np.sqrt(sizes[kept]))

    def joined(self, directions: Floats) -> "Basis":
        return Basis(np.vstack([self.columns.T, directions.T]).T, self.weights)

    def _coordinates(self, x: Floats) -> Floats:
        if len(self) < x.shape[1]:  # The narrower of the two is the quicker to weigh.
            return (self.columns.T * self.weights) @ x
        return self.columns.T @ (self.weights[:, None] * x)
