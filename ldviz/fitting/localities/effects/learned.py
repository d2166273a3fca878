"""What locality by effects learns from the training rows."""

from dataclasses import dataclass

import numpy as np

from ldviz.fitting.localities.effects.guide import Guide
from ldviz.pilot.model import Pilot, Planes
from ldviz.runtime.arrays import Floats, Ints

# A plane's height counts half as much as a slope: it is a round choice, since users read slopes.
_HEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class Effects:
    """Each row's plane, and how local fits are made from the planes.

    Attributes
    ----------
    pilot, guide
        The guide gives the planes. A set that was first saved in format 2 has only the pilot.
    stretch
        Multiplies the planes' `points`; distance is then squared Euclidean.
    cells
        Each training row's cell, whose rows all stand at their mean. In a short table every row
        is its own.
    kept
        The features that the planes read, in order. The pilot's are among them.
    anchor_multiple
        The anchor's weight, as a multiple of ``μ / √n_eff``.
    least_threshold
        A ``λ`` that the user gave, below which no threshold falls; or else 0.
    shares
        By column of the user's table: its share of the distance between rows.
    p_values
        By feature, in a set of format 2: the test of variation that came with its pilot.
    """

    pilot: Pilot
    guide: Guide | None
    stretch: float
    cells: Ints
    kept: Ints
    anchor_multiple: float
    least_threshold: float
    shares: Floats
    p_values: Floats | None = None

    @property
    def used(self) -> Ints:
        """The features that a local model may use."""
        return self.kept if self.guide is None else self.kept[self.guide.present]

    def planes(self, x: Floats) -> Planes:
        """The plane at each of these rows."""
        return self.pilot.planes(self.pilot.read(x)) if self.guide is None else self.guide.planes(x)

    def points(self, planes: Planes) -> Floats:
        """Each plane as a point: its slopes, and its height at the training mean."""
        slopes = planes.slopes if self.guide is None else planes.slopes * ~self.guide.dividers
        return np.column_stack([_HEIGHT * planes.intercept, slopes])
