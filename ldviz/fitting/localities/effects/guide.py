"""The guide: each row's plane, from the pilot and a smooth surface together.

The pilot is right about jumps and about a few strong effects. The surface is right about many weak
and smooth ones, and has learned from both the outcome and the teacher.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.pilot.model import Pilot, Planes
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.surface.model import Surface


@dataclass(frozen=True, eq=False)
class Guide:
    """Predicts ``pilot_share`` times the pilot, plus the surface. All is by the surface's features.

    Attributes
    ----------
    source
        A label that the levels of one column share.
    varies
        Whether the slope changes from row to row. If not, every row gets its average.
    averages, average_errors
        The mean slope over the training rows, or 0 if there is no sign of one; and its error.
    """

    pilot: Pilot
    pilot_share: float
    surface: Surface
    source: Ints
    varies: Bools
    averages: Floats
    average_errors: Floats

    def planes(self, x: Floats) -> Planes:
        """The plane at each row. Its height at the training mean leaves the ``dividers`` aside."""
        z, spacing, own = self.pilot.read(x), self.surface.terms.spacing, self._in_pilot
        below, above = (side[:, own] for side in spacing.either_side(self.read(x)))
        of_pilot, slopes = self.pilot.planes(z), self.surface.slopes(x)
        coarse = self.pilot.differences(z, below, above, self.source[own])
        slopes[:, own] += self.pilot_share * np.where(below < above, coarse, of_pilot.slopes)
        slopes = np.where(self.varies, slopes, self.averages)
        eta = self.pilot_share * of_pilot.eta + self.surface.heights(x)
        steps = np.where(self.dividers, self.averages, slopes) * self.read(x)
        return Planes(eta, eta - steps.sum(axis=1), slopes)

    def errors(self, x: Floats) -> Floats:
        """The standard errors of the planes' slopes."""
        return np.where(self.varies, self.surface.errors(x), self.average_errors)

    def read(self, x: Floats) -> Floats:
        """The surface's features in these rows, with outliers drawn in."""
        return self.surface.terms.clipped(x.take(self.surface.columns, axis=1))

    @cached_property
    def present(self) -> Ints:
        """The places of the features that have a slope; or of the first, since a fit needs one."""
        found = np.flatnonzero(self.varies | (self.averages != 0))
        return found if len(found) else np.array([0])

    @cached_property
    def dividers(self) -> Bools:
        """The flags that change a measure's slope, and so divide the rows into types.

        The same interaction makes such a flag's own effect run with the measure. That tells
        nothing more of a row's type, and would blur the types if it counted as distance.
        """
        found = np.zeros(len(self.varies), dtype=bool)
        found[self._in_pilot] = self.pilot.flags_with_measures
        return found

    @cached_property
    def _in_pilot(self) -> Ints:
        return np.searchsorted(self.surface.columns, self.pilot.columns)
