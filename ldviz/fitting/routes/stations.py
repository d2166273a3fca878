"""Stations: evenly spaced points of the line on which a locality places the rows.

Queries that are close on the line have nearly the same problem. So a route can solve it once at
each station, and let every query interpolate between the two stations beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ldviz.fitting.queries import Queries
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Stations:
    """Some of the stations that lie ``1 / per_unit`` apart, with ``positions`` in rising order."""

    per_unit: int
    positions: Floats

    @classmethod
    def around(cls, student: Student, queries: Queries, per_unit: int) -> Self:
        """The stations on either side of each of these queries."""
        along = student.locality.points(queries)[:, 0] * per_unit
        return cls(per_unit, np.union1d(np.floor(along), np.ceil(along)) / per_unit)

    def interpolate(
        self, student: Student, queries: Queries, arrays: Sequence[np.ndarray]
    ) -> list[Floats]:
        """From arrays that have a row for each station, those with a row for each query."""
        along = student.locality.points(queries)[:, 0] * self.per_unit
        beside = np.array([np.floor(along), np.ceil(along)]) / self.per_unit
        below, above = np.searchsorted(self.positions, beside)
        between = []
        for array in arrays:
            share = (along - np.floor(along)).reshape(-1, *[1] * (array.ndim - 1))
            share = share.astype(np.result_type(array, np.float32))
            between.append((1 - share) * array[below] + share * array[above])
        return between
