"""Each query's weighted sums over the training rows, which are all that squared error needs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.weights import or_ones
from ldviz.solvers.gauss_transform import GaussTransform
from ldviz.solvers.moments import Moments, moment_rows

# The transform's error is absolute, so a query with less total weight than this is summed exactly.
_THIN_WEIGHT = 4.0
_WEIGHT_ENTRIES = 2**20


class Sums(NamedTuple):
    """By query. ``excess`` is the weight with which its own row is in ``moments``, and must go."""

    moments: Moments
    excess: Floats
    n_eff: Floats


@dataclass(frozen=True, eq=False)
class SummedRows:
    """The ``rows`` are ``(1, x, y − centre)``. Each counts by its entry of ``counts``.

    With a ``transform``, ``second`` and the sums of the counts' ``squares`` are at its nodes.
    """

    rows: Floats
    centre: float
    counts: Floats
    transform: GaussTransform | None = None
    second: Floats | None = None
    squares: Floats | None = None

    @classmethod
    def of(
        cls,
        x: Floats,
        y: Floats,
        positions: Floats | None,
        weights: Weights = None,
        n_jobs: int | None = 1,
    ) -> "SummedRows":
        """``positions`` are the rows' places, if locality is on a line."""
        centre = float(y.mean())  # An outcome far from zero would lose its digits in the residuals.
        rows, counts = moment_rows(x, y - centre), or_ones(weights, len(y))
        if positions is None or not (transform := GaussTransform.of(positions)).pays(rows.shape[1]):
            return cls(rows, centre, counts)
        second = transform.gather(rows if weights is None else counts[:, None] * rows, rows, n_jobs)
        squares = second if weights is None else transform.gather(counts[:, None], counts[:, None])
        return cls(rows, centre, counts, transform, second, squares)

    def gathered(self, z: Floats, n_jobs: int | None = 1) -> Floats | None:
        """The draws' sums at the nodes, if there are any."""
        if self.transform is None:
            return None
        if not z.any():
            return np.zeros((len(self.transform.nodes), len(z), self.rows.shape[1]))
        return self.transform.gather(z.T, np.sqrt(self.counts)[:, None] * self.rows, n_jobs)

    def by_nodes(self, queries: Queries, positions: Floats, at_nodes: Floats) -> Sums:
        """A query that is too far out for the transform gets an ``n_eff`` of NaN."""
        assert self.transform is not None
        assert self.second is not None
        assert self.squares is not None
        weights, own_rows = self.transform.weights(positions), queries.own_rows
        own = np.zeros(len(queries)) if own_rows is None else self.counts[own_rows]  # × exp(0)
        total = self.transform.total(weights, self.second) - own
        squares = self.transform.total(weights**2, self.squares) - own**2
        is_thin = ~(total >= _THIN_WEIGHT * np.maximum(own, 1))
        total[is_thin], squares[is_thin] = 1.0, np.nan
        weights /= total[:, None]
        moments = Moments(self.second, at_nodes).combined(weights, np.sqrt(weights))
        return Sums(moments, own / total, total**2 / squares)

    def completed(
        self, sums: Sums | None, queries: Queries, weigh: Callable[[Queries], Floats], z: Floats
    ) -> Sums:
        """With the queries that ``by_nodes`` left, or else all, summed row by row."""
        m, (n, width) = len(queries), self.rows.shape
        if sums is None:
            empty = Moments(np.empty((m, width, width)), np.empty((m, len(z), width)))
            sums = Sums(empty, np.zeros(m), np.full(m, np.nan))
        left, block = np.flatnonzero(np.isnan(sums.n_eff)), max(1, _WEIGHT_ENTRIES // n)
        for part in (left[begin : begin + block] for begin in range(0, len(left), block)):
            weights = weigh(queries.take(part))
            found = Moments.of(self.rows, weights, z)
            sums.moments.second[part], sums.moments.random[part] = found.second, found.random
            sums.excess[part], sums.n_eff[part] = 0.0, effective_size(weights)
        return sums


def effective_size(weights: Floats) -> Floats:
    """``n_eff = 1 / Σ S²``."""
    return 1 / (weights[:, None, :] @ weights[:, :, None])[:, 0, 0]
