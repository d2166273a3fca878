"""Names for the array types that signatures use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

#: How much each row counts, or ``None`` if all count alike.
Weights: TypeAlias = Floats | None

#: Rows of coefficients, kept sparse when there are many features.
Matrix: TypeAlias = Floats | csr_matrix

#: Pairs of training positions and held-out positions. Each row is held out exactly once.
Folds: TypeAlias = list[tuple[Ints, Ints]]


def as_dense(matrix: Matrix) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def thinned(positions: Ints, most: int) -> Ints:
    """At most so many, from the middles of equal stretches."""
    count = min(most, len(positions))
    return positions[((np.arange(count) + 0.5) * len(positions) / count).astype(int)]


def cluster_sums(terms: Floats, clusters: Ints | None) -> Floats:
    """The sum of the rows' ``terms`` in each cluster, or the terms themselves if there are none.

    Clusters are independent where their rows are not, so a test takes its variance from these.
    """
    if clusters is None:
        return terms
    return np.bincount(np.unique(clusters, return_inverse=True)[1], terms).astype(float)
