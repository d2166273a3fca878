"""No locality: all training rows count the same, and only the anchor sets a model apart."""

from dataclasses import dataclass

import numpy as np

from ldviz.fitting.locality import Locality
from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Uniform(Locality):
    """Every row lies at the same point. A set that has reverted has this locality too."""

    name = "uniform"
    title = "uniform locality"
    fitted_to = "all rows equally"
    baseline_rows = "all rows"
    is_on_a_line = True
    why_no_neighbours = "Locality is uniform: every training row counts the same in every model."

    def points(self, rows: Queries) -> Floats:
        return np.zeros((len(rows), 1))
