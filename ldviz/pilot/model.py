"""A finished pilot, and the plane that it gives each row."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ldviz.outcomes.base import Outcome
from ldviz.pilot.estimation import Sample
from ldviz.pilot.gates import GATE, PLANE, Evaluation, GatedPlanes
from ldviz.pilot.search import search
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights
from ldviz.runtime.weights import mean_of

# A measure is clipped at this many SDs, so that an outlier cannot get a gate of its own.
_FARTHEST = 4.0


class Planes(NamedTuple):
    """Each row's prediction, and the plane through it: slopes in the pilot's ``columns``."""

    eta: Floats
    intercept: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Pilot:
    """``model`` reads the features in ``columns``, and predicts on the linear scale.

    ``is_flag`` marks the columns with two values, and ``jumps`` the parts whose gate is a jump.
    A gate that moves by either has no slope: it parts rows for which different planes hold.
    ``shifts`` are added to the slopes. They are 0, except in a set that was saved in format 2.
    """

    columns: Ints
    is_flag: Bools
    model: GatedPlanes
    jumps: Bools
    shifts: Floats

    @classmethod
    def fit(
        cls,
        x: Floats,
        y: Floats,
        outcome: Outcome,
        is_flag: Bools,
        weights: Weights = None,
        worth: float = 1.0,
    ) -> Self:
        """Search for a pilot on the standardised outcome, and restate it in the outcome's units."""
        centre, scale = outcome.units(y)
        weights = None if weights is None else weights / weights.mean()
        sample = Sample(_as_z(x, is_flag), is_flag, (y - centre) / scale, outcome, weights, worth)
        model, jumps = search(sample)
        theta = model.theta.copy()
        if outcome.is_relative:
            theta[0, PLANE, 0] -= mean_of(model.eta(model.inputs(sample.z)), weights)
        theta[:, PLANE] *= scale
        theta[0, PLANE, 0] += centre
        used = np.flatnonzero(model.used)
        columns, model = used[1:] - 1, replace(model, theta=theta).on_columns(used)
        return cls(columns, is_flag[columns], model, jumps, np.zeros(len(columns)))

    @classmethod
    def averaged(cls, pilots: list["Pilot"], shares: list[float]) -> Self:
        """One pilot whose predictions, and so its planes, are the weighted mean of theirs."""
        columns = np.unique(np.concatenate([pilot.columns for pilot in pilots]))
        is_flag, models = np.zeros(len(columns), dtype=bool), []
        for pilot in pilots:
            places = np.searchsorted(columns, pilot.columns)
            is_flag[places] = pilot.is_flag
            models.append(pilot.model.spread_over(np.append(0, 1 + places), 1 + len(columns)))
        jumps = np.concatenate([[False], *(pilot.jumps[1:] for pilot in pilots)])
        model = GatedPlanes.weighted_sum(models, shares)
        return cls(columns, is_flag, model, jumps, np.zeros(len(columns)))

    @property
    def sloped(self) -> Floats:
        """Part × role × column: the parameters through which a column has a slope."""
        theta = self.model.theta[:, :, 1:].copy()
        theta[self.jumps, GATE] = 0.0
        theta[:, GATE, self.is_flag] = 0.0
        return theta

    @property
    def in_a_jump(self) -> Bools:
        return np.asarray(self.model.free[self.jumps, GATE, 1:].any(axis=0))

    @property
    def flags_with_measures(self) -> Bools:
        """Which columns are flags that share a gated part with some measure."""
        read = self.model.free[1:, PLANE, 1:] | self.model.free[1:, GATE, 1:]
        return np.asarray(read[(read & ~self.is_flag).any(axis=1)].any(axis=0) & self.is_flag)

    @property
    def bends(self) -> Bools:
        """Which columns do more than add a constant slope."""
        return np.asarray(self.model.free[1:, :, 1:].any(axis=(0, 1)))

    def read(self, x: Floats) -> Floats:
        """The model's input ``z`` for these rows: ones, and then its own features, clipped."""
        return _as_z(x[:, self.columns], self.is_flag)

    def planes(self, z: Floats) -> Planes:
        """The tangent plane at each row of ``z``."""
        at, sloped = self._evaluate(z), self.sloped
        slopes = np.tile(self.shifts, (z.shape[1], 1))
        for slot in np.ndindex(sloped.shape[:2]):
            slopes += at.derivative[slot][:, None] * sloped[slot]
        return Planes(at.eta, at.eta - (slopes * np.ascontiguousarray(z[1:].T)).sum(axis=1), slopes)

    def sides(self, z: Floats) -> Bools:
        """Row × divide: which side of each jump a row is on, and of each flag that alters a slope.

        Rows on the same sides are of one type, whose planes differ only by degrees.
        """
        flags = z[1:][self.is_flag & self.bends] > 0
        return np.vstack([self._evaluate(z).derivative[self.jumps, PLANE] > 0.5, flags]).T

    def differences(self, z: Floats, below: Floats, above: Floats, source: Ints) -> Floats:
        """Row × column: the slope from its value ``below`` to that ``above``, where they differ.

        A flag is compared with the reference level, so the other flags of its ``source`` are off.
        """
        inputs, found = self._inputs(z), np.zeros(below.shape)
        theta = self.model.theta[:, :, 1:, None]
        limit = np.where(self.is_flag, np.inf, _FARTHEST)
        low, high = (np.clip(side, -limit, limit).T for side in (below, above))
        for j in np.flatnonzero((below < above).all(axis=0)):
            start, siblings = inputs.copy(), self.is_flag[j] & self.is_flag & (source == source[j])
            for k in np.union1d(np.flatnonzero(siblings), j):
                start += theta[:, :, k] * (low[k] - z[1 + k])
            rise = self.model.eta(start + theta[:, :, j] * (high[j] - low[j])) - self.model.eta(
                start
            )
            found[:, j] = rise / (above - below)[:, j]
        return found

    def _evaluate(self, z: Floats) -> Evaluation:
        return self.model.evaluate(self._inputs(z))

    def _inputs(self, z: Floats) -> Floats:
        # No BLAS here: its rounding would depend on which other rows are given.
        inputs = np.zeros((len(self.model), 2, z.shape[1]))
        for column, row in enumerate(z):
            inputs += self.model.theta[:, :, column, None] * row
        return inputs


def two_valued(x: Floats) -> Bools:
    """Which columns have at most two values."""
    return ((x == x.min(axis=0)) | (x == x.max(axis=0))).all(axis=0)


def _as_z(x: Floats, is_flag: Bools) -> Floats:
    limit = np.where(is_flag, np.inf, _FARTHEST)[:, None]
    z = np.ones((1 + x.shape[1], len(x)))
    np.clip(x.T, -limit, limit, out=z[1:])
    return z
