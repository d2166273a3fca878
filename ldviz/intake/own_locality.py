"""A user's own ``locality`` function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats
from ldviz.runtime.memory import check_memory


@dataclass(frozen=True, eq=False)
class OwnLocality:
    """The function, and the training table as the user gave it."""

    distance: Callable[[Any, Any], Any]
    training: Any

    def measure(self, queries: Queries, table: Any) -> Queries:
        """The queries with their distances; ``table`` holds them as the user gave them."""
        return replace(queries, distances=_checked_call(self.distance, table, self.training))


def _checked_call(distance: Callable[[Any, Any], Any], queries: Any, training: Any) -> Floats:
    shape = len(queries), len(training)
    check_memory(
        16.0 * shape[0] * shape[1],
        f"The distances from {shape[0]:,} queries to {shape[1]:,} training rows",
        "Fit fewer queries at a time.",
    )
    distances = np.array(distance(queries.copy(), training.copy()), dtype=float)
    if distances.shape != shape:
        raise ValueError(
            f"locality(queries, training) must give one row of distances for each query, with "
            f"shape {shape}; got {distances.shape}."
        )
    if not (distances >= 0).all() or (np.isfinite(distances).sum(axis=1) < 2).any():
        raise ValueError(
            "locality(queries, training) must give distances of 0 or more, with no NaN, and at "
            "least two finite ones for each query."
        )
    return distances
