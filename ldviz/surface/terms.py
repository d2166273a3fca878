"""The terms of a surface, and the slopes that a weighted sum of them has.

A feature's first *shape* is its line. A measure also has ``cos(k θ)`` for ``θ = arccot(x / 2)``:
the rational Chebyshev functions, which wave ever faster near the mean and level off far from it.

A feature is *coarse* if its values lie far apart, as do a flag's or a small count's. Nothing is
known between them, so its slope is the difference between the values on either side. For a flag
that is its effect, whichever level the row has.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.solvers.blocks import combine

# These decide the numbers of a saved set's new rows, so a change needs a new format version. They
# are the number of a measure's shapes, of those in products, and the SDs within which they bend.
SHAPES, IN_PRODUCTS, _REACH = 9, 4, 2.0
_ORDERS = np.arange(SHAPES)
# A measure is clipped at this many SDs, so that an outlier has no great leverage.
_FARTHEST = 6.0
# A feature is coarse if its values are typically more than this many SDs apart.
_COARSE = 0.4
_ROWS_AT_ONCE = 256


class Spacing(NamedTuple):
    """By feature: its lowest and highest value, and the gap between its values if it is coarse."""

    lowest: Floats
    highest: Floats
    gaps: Floats

    @classmethod
    def of(cls, x: Floats) -> "Spacing":
        """Each column of ``x`` must have two values or more."""
        gaps = np.array([np.median(np.diff(np.unique(column))) for column in x.T])
        return cls(
            x.min(axis=0), x.max(axis=0), gaps * ((gaps == np.ptp(x, axis=0)) | (gaps > _COARSE))
        )

    @property
    def is_flag(self) -> Bools:
        return self.gaps == self.highest - self.lowest

    def either_side(self, x: Floats) -> tuple[Floats, Floats]:
        """The next lower and higher value of each coarse feature, or its own at an end."""
        x = np.clip(x, self.lowest, self.highest)
        return np.maximum(x - self.gaps, self.lowest), np.minimum(x + self.gaps, self.highest)


@dataclass(frozen=True, eq=False)
class SmoothTerms:
    """In order: a constant, each feature's line, its shapes, the products and the kernels.

    Attributes
    ----------
    means
        Feature × shape: what centres each, so that a product holds no main effect.
    products
        Each one's two factors, as ``IN_PRODUCTS × feature + shape``.
    axes, centres
        A row ``x`` has a Matérn 5/2 kernel of the distance from ``x @ axes`` to each centre.
        The kernels read no flag, and are so smooth that their slopes are derivatives.
    """

    spacing: Spacing
    means: Floats
    products: Ints
    axes: Floats
    centres: Floats

    @classmethod
    def additive(cls, x: Floats, spacing: Spacing) -> "SmoothTerms":
        """With no products and no kernels."""
        q = x.shape[1]
        none = np.zeros((0, 2), dtype=int), np.zeros((q, q)), np.zeros((0, q))
        return cls(
            spacing, cls(spacing, np.zeros((q, SHAPES)), *none).shapes(x).mean(axis=0), *none
        )

    def __len__(self) -> int:
        return int(self._ends[-1]) + len(self.centres)

    @property
    def is_flag(self) -> Bools:
        return self.spacing.is_flag

    def clipped(self, x: Floats) -> Floats:
        return np.where(self.spacing.gaps > 0, x, np.clip(x, -_FARTHEST, _FARTHEST))

    def shapes(self, x: Floats) -> Floats:
        """Row × feature × shape: the centred values."""
        x = self.clipped(x)[:, :, None]
        waves = np.cos(_ORDERS * np.arctan2(_REACH, x))
        return np.where(_ORDERS == 0, x / _REACH, waves * ~self.is_flag[:, None]) - self.means

    def _turning(self, x: Floats) -> Floats:
        """The slopes of the `shapes`."""
        at, coarse = self.clipped(x)[:, :, None], self.spacing.gaps > 0
        found = _ORDERS * np.sin(_ORDERS * np.arctan2(_REACH, at)) * _REACH / (_REACH**2 + at**2)
        found[:, :, 0] = 1 / _REACH
        if coarse.any():
            below, above = self.spacing.either_side(x)
            rise = self.shapes(above) - self.shapes(below)
            found[:, coarse] = rise[:, coarse] / (above - below)[:, coarse, None]
        return found

    def values(self, x: Floats) -> Floats:
        """Row × term."""
        shapes, x = self.shapes(x), self.clipped(x)
        factors = shapes[:, :, :IN_PRODUCTS].reshape(len(x), -1)
        products = factors[:, self.products[:, 0]] * factors[:, self.products[:, 1]]
        kernels = matern(cdist(combine(x, self.axes), self.centres))
        return np.hstack([np.ones((len(x), 1)), x, shapes.reshape(len(x), -1), products, kernels])

    def heights(self, x: Floats, coef: Floats) -> Floats:
        """The sum of the terms times ``coef``, in each row."""
        return np.concatenate([(self.values(rows) * coef).sum(axis=1) for rows in _blocks(x)])

    def slopes(self, x: Floats, coef: Floats) -> Floats:
        """Row × feature × sum, for the sums whose coefficients are the columns of ``coef``."""
        _, lines, curves, products, kernels = np.split(coef, self._ends)
        q, n_sums = len(lines), coef.shape[1]
        # Only some features are in products, and only some in the kernels.
        paired, places = np.unique(self.products // IN_PRODUCTS, return_inverse=True)
        pairs = IN_PRODUCTS * places.reshape(-1, 2) + self.products % IN_PRODUCTS
        width, read = IN_PRODUCTS * len(paired), np.flatnonzero(self.axes.any(axis=1))
        # The products are a quadratic form in the factors, which has this second derivative.
        second: Floats = np.zeros((width, width, n_sums))
        second[tuple(pairs.T)] = second[tuple(pairs.T[::-1])] = products
        second = second.reshape(width, len(paired), IN_PRODUCTS, n_sums)
        toward: Floats = combine(self.centres, self.axes[read].T)[:, :, None] * kernels[:, None]

        def of_block(rows: Floats) -> Floats:
            shapes, turning = self.shapes(rows), self._turning(rows)
            points = combine(self.clipped(rows), self.axes)
            found: Floats = (
                lines + (turning[:, :, None] @ curves.reshape(q, SHAPES, n_sums))[:, :, 0]
            )
            partners = combine(shapes[:, paired, :IN_PRODUCTS].reshape(len(rows), width), second)
            found[:, paired] += (turning[:, paired, :IN_PRODUCTS, None] * partners).sum(axis=2)
            distances = cdist(points, self.centres)
            falling = (1 + distances) * np.exp(-distances) / 3
            own = combine(points, self.axes[read].T)[:, :, None]
            found[:, read] += combine(falling, toward) - own * combine(falling, kernels)[:, None]
            return found

        return np.concatenate([of_block(rows) for rows in _blocks(x)])

    @cached_property
    def _ends(self) -> Ints:
        """Where each kind of term ends, but the last."""
        return np.cumsum([1, len(self.is_flag), self.means.size, len(self.products)])


def matern(distances: Floats) -> Floats:
    return (1 + distances + distances**2 / 3) * np.exp(-distances)


def _blocks(x: Floats) -> list[Floats]:
    return np.split(np.ascontiguousarray(x), range(_ROWS_AT_ONCE, len(x), _ROWS_AT_ONCE))
