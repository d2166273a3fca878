"""The rows that get a local model, and their plain fits."""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.streams import Stream


@dataclass(frozen=True, eq=False)
class Queries:
    """Standardised features, and the teacher's prediction on the linear scale.

    ``own_rows`` is set when the queries are training rows, each left out of its own fit.
    ``distances`` to the training rows are kept when a user's function gave them.
    """

    x: Floats
    teacher: Floats
    own_rows: Ints | None = None
    distances: Floats | None = None

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Ints | slice) -> "Queries":
        return Queries(
            self.x[rows],
            self.teacher[rows],
            None if self.own_rows is None else self.own_rows[rows],
            None if self.distances is None else self.distances[rows],
        )


@dataclass(frozen=True, eq=False)
class LocalFits:
    """Each query's plain fit, with no noise. Coefficients are per SD of a feature.

    ``gradient`` is that of the loss in the intercept and the coefficients, if the route gave it.
    """

    coef: Floats
    intercept: Floats
    n_eff: Floats
    gradient: Floats | None = None

    def take(self, rows: Ints | slice) -> "LocalFits":
        gradient = None if self.gradient is None else self.gradient[rows]
        return LocalFits(self.coef[rows], self.intercept[rows], self.n_eff[rows], gradient)

    def linear(self, queries: Queries) -> Floats:
        """Each model's prediction for its own query, on the linear scale."""
        return self.intercept + (self.coef * queries.x).sum(axis=1)


def probe_rows(n_rows: int, n_features: int, seed: int) -> Ints:
    """The seeded sample of training rows on which ``t`` is chosen.

    Its size was set by judgement, and is smaller on a wide table, where each refit is slow.
    """
    size = min(n_rows, 64 if n_features > n_rows else 500)
    return np.sort(Stream.PROBE_ROWS.generator(seed).choice(n_rows, size, replace=False))
