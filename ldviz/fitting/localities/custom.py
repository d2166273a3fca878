"""A user's own distances. ``intake/own_locality.py`` calls the function that gives them."""

from dataclasses import dataclass

from ldviz.fitting.locality import Locality, Neighbours, TrainingRows
from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Custom(Locality):
    """It learns nothing, since each query arrives with its distances to the training rows."""

    name = "custom"
    title = "custom locality"
    fitted_to = "rows that are near by your own distance"
    needs_distances = True

    def neighbours(self, training: TrainingRows) -> Neighbours:
        return _GivenDistances(self, training)


class _GivenDistances(Neighbours):
    def write_distances(self, queries: Queries, out: Floats) -> None:
        out[:] = queries.distances
