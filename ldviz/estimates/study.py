"""The rows from which effects are estimated."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights
from ldviz.runtime.weights import efficiency, or_ones, weights_at


@dataclass(frozen=True, eq=False)
class Study:
    """Standardised features ``x`` and their outcome ``y``.

    Rows that share a label in ``clusters`` are not independent of each other. Any ``row_weights``
    are positive, and are read as sampling weights: they do not count as more rows.
    """

    x: Floats
    y: Floats
    outcome: Outcome
    row_weights: Weights = None
    clusters: Ints | None = None

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Ints | Bools) -> "Study":
        """Only these rows. Their clusters keep their labels."""
        return replace(
            self,
            x=self.x[rows],
            y=self.y[rows],
            row_weights=weights_at(self.row_weights, rows),
            clusters=None if self.clusters is None else self.clusters[rows],
        )

    @cached_property
    def weights(self) -> Floats:
        weights = or_ones(self.row_weights, len(self))
        return weights / weights.mean()

    @cached_property
    def varying(self) -> Ints:
        """The features that are not the same in all rows."""
        return np.flatnonzero(np.ptp(self.x, axis=0) > 0)

    @cached_property
    def is_flag(self) -> Bools:
        """Which features take at most two values."""
        return np.all((self.x == self.x.min(axis=0)) | (self.x == self.x.max(axis=0)), axis=0)

    @cached_property
    def events(self) -> list[Bools]:
        """The kinds of row that a ratio rests on: those with an event, or those of each class."""
        if self.outcome.has_dispersion or (strata := self.outcome.strata(self.y)) is None:
            return []
        return [strata > 0, strata == 0] if self.outcome.has_classes else [strata > 0]

    @cached_property
    def size(self) -> float:
        """How much the outcome can tell: the effective number of rows, or of the rarer events."""
        count = min((marked.sum() for marked in self.events), default=len(self))
        return float(count * efficiency(self.row_weights))

    @cached_property
    def cluster_of(self) -> Ints:
        """Each row's cluster, numbered from 0. Without clusters, each row is its own."""
        if self.clusters is None:
            return np.arange(len(self))
        return np.unique(self.clusters, return_inverse=True)[1]

    @cached_property
    def n_clusters(self) -> int:
        return int(self.cluster_of.max()) + 1

    def by_cluster(self, values: Floats) -> Floats:
        """The sums of the rows of ``values`` within each cluster."""
        return values if self.clusters is None else self._membership @ values

    def design_effect(self, values: Floats) -> float:
        """How many rows are worth one independent value of these centred columns."""
        ratio = np.square(self.by_cluster(values)).sum() / (np.square(values).sum() + 1e-300)
        return max(float(ratio), 1.0)

    @cached_property
    def _membership(self) -> sparse.csr_matrix:
        return sparse.csr_matrix((np.ones(len(self)), (self.cluster_of, np.arange(len(self)))))
