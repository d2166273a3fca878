"""A sum of planes, each switched on by a soft gate.

With ``z = (1, x)``, part ``u`` has a plane ``a_uᵀz`` and a gate ``g_u = expit(w_uᵀz)``. It lies
on one side of its parent's gate, so that it reaches ``R_u = R_parent · g_parent`` of a row, or
``R_parent · (1 − g_parent)``. The model is ``η = Σ R_u g_u a_uᵀz``. Part 0 is always on.

A shallow gate makes a product or a bend, and a steep one a jump, along any direction.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ldviz.runtime.arrays import Bools, Floats, Ints

PLANE, GATE = 0, 1


class Entry(NamedTuple):
    """One parameter: of a part's plane or gate, for a row of ``z``, where 0 is the constant."""

    part: int
    role: int
    column: int


class Home(NamedTuple):
    """Where a part lies: on the open or the closed side of its parent's gate."""

    parent: int
    is_open: bool


class Gate(NamedTuple):
    """``expit(steepness · (z_column − cut))``."""

    column: int
    steepness: float
    cut: float


class Evaluation(NamedTuple):
    """``η``; its derivative in each ``a_uᵀz`` and ``w_uᵀz`` (part × role × row); and ``R``."""

    eta: Floats
    derivative: Floats
    reach: Floats


ROOT = Home(0, True)


@dataclass(frozen=True, eq=False)
class GatedPlanes:
    """``theta`` is part × role × column, and zero where it is not ``free``. Parents come first."""

    theta: Floats
    free: Bools
    homes: tuple[Home, ...]

    @classmethod
    def constant(cls, level: float, n_features: int) -> Self:
        """The model from which a search starts: part 0, with only its constant free."""
        theta = np.zeros((1, 2, 1 + n_features))
        free = np.zeros(theta.shape, dtype=bool)
        theta[0, PLANE, 0], free[0, PLANE, 0] = level, True
        return cls(theta, free, (ROOT,))

    @classmethod
    def weighted_sum(cls, models: list["GatedPlanes"], weights: list[float]) -> Self:
        """One model that adds up these: their first planes are summed, and other parts listed."""
        scaled = [m.theta * np.array([[w], [1.0]]) for m, w in zip(models, weights, strict=True)]
        theta = np.concatenate([sum(one[:1] for one in scaled), *(one[1:] for one in scaled)])
        homes = [ROOT]
        for model in models:
            before = len(homes) - 1
            homes += [Home(parent and parent + before, side) for parent, side in model.homes[1:]]
        first = np.any([model.free[:1] for model in models], axis=0)
        return cls(theta, np.concatenate([first, *(m.free[1:] for m in models)]), tuple(homes))

    def __len__(self) -> int:
        return len(self.homes)

    @property
    def used(self) -> Bools:
        """Which rows of ``z`` the model reads."""
        return np.asarray(self.free.any(axis=(0, 1)))

    def lineage(self, part: int) -> list[int]:
        """The part and its ancestors, down to part 0."""
        return [part, *self.lineage(self.homes[part].parent)] if part else [0]

    def inputs(self, z: Floats) -> Floats:
        """Part × role × row: the value of each plane, and the log odds of each gate."""
        used = np.flatnonzero(self.used)
        return (self.theta[:, :, used].reshape(-1, len(used)) @ z[used]).reshape(len(self), 2, -1)

    def eta(self, inputs: Floats) -> Floats:
        return self._sides(inputs)[1][0]

    def evaluate(self, inputs: Floats) -> Evaluation:
        """The predictions and their derivatives, from what `inputs` gave."""
        gates, when_open, when_closed = self._sides(inputs)
        reach = np.ones_like(gates)
        for part, (parent, is_open) in enumerate(self.homes[1:], 1):
            reach[part] = reach[parent] * (gates[parent] if is_open else 1 - gates[parent])
        derivative = np.empty_like(inputs)
        derivative[:, PLANE] = reach * gates
        derivative[:, GATE] = derivative[:, PLANE] * (1 - gates) * (when_open - when_closed)
        return Evaluation(when_open[0], derivative, reach)

    def _sides(self, inputs: Floats) -> tuple[Floats, Floats, Floats]:
        """Each gate, and what its part and descendants add where it is open and where closed."""
        gates = 0.5 + 0.5 * np.tanh(inputs[:, GATE] / 2)
        gates[0] = 1
        when_open, when_closed = inputs[:, PLANE].copy(), np.zeros_like(gates)
        for part in range(len(self) - 1, 0, -1):
            parent, is_open = self.homes[part]
            added = when_closed[part] + gates[part] * (when_open[part] - when_closed[part])
            (when_open if is_open else when_closed)[parent] += added
        return gates, when_open, when_closed

    # Changes of structure

    def needed_with(self, entry: Entry) -> list[Entry]:
        """The entries, this one first, that are still to be freed if it is.

        A column in a plane is in its ancestors' too, so that it does not matter which side of a
        gate is the open one. A column in a gate is in the first plane.
        """
        above = self.lineage(entry.part)[1:] if entry.role == PLANE else [0]
        wanted = [entry, *(Entry(part, PLANE, entry.column) for part in above)]
        return [one for one in wanted if not self.free[one]]

    def removable(self) -> Bools:
        """The free entries that no other needs. A gate keeps its largest."""
        needed = np.zeros_like(self.free)
        needed[:, :, 0] = True
        needed[0, PLANE] |= self.free[1:].any(axis=(0, 1))
        for part, home in enumerate(self.homes[1:], 1):
            needed[home.parent, PLANE] |= self.free[part, PLANE]
            needed[part, GATE, 1 + np.abs(self.theta[part, GATE, 1:]).argmax()] = True
        return self.free & ~needed

    def freeing(self, entry: Entry) -> Self:
        """The model with this parameter free, and those that it needs."""
        free = self.free.copy()
        for one in self.needed_with(entry):
            free[one] = True
        return replace(self, free=free)

    def with_part(self, home: Home, gate: Gate, column: int) -> Self:
        """One more part, whose plane has a constant and ``column``, both still zero."""
        part, more = len(self), ((0, 1), (0, 0), (0, 0))
        theta, free = np.pad(self.theta, more), np.pad(self.free, more)
        theta[part, GATE, [0, gate.column]] = -gate.steepness * gate.cut, gate.steepness
        free[part, :, 0] = True
        grown = replace(self, theta=theta, free=free, homes=(*self.homes, home))
        return grown.freeing(Entry(part, GATE, gate.column)).freeing(Entry(part, PLANE, column))

    def without_part(self, part: int) -> Self:
        """The model without this part, whose children move to where it was."""
        kept = [other for other in range(len(self)) if other != part]
        homes = [self.homes[part] if home.parent == part else home for home in self.homes]
        moved = tuple(Home(kept.index(homes[other].parent), homes[other].is_open) for other in kept)
        return replace(self, theta=self.theta[kept], free=self.free[kept], homes=moved)

    def with_gate(self, part: int, weights: Floats) -> Self:
        theta = self.theta.copy()
        theta[part, GATE] = weights
        return replace(self, theta=theta)

    def with_roles_swapped(self, part: int, gate: Floats) -> Self:
        """The part's plane takes its gate's columns, and ``gate`` has those of its plane."""
        theta, free = self.theta.copy(), self.free.copy()
        theta[part, PLANE], theta[part, GATE] = 0.0, gate
        free[part] = self.free[part, ::-1]
        free[self.lineage(part), PLANE] |= free[part, PLANE]
        return replace(self, theta=theta, free=free)

    def on_columns(self, columns: Ints) -> Self:
        return replace(self, theta=self.theta[:, :, columns], free=self.free[:, :, columns])

    def spread_over(self, places: Ints, n_columns: int) -> Self:
        """The reverse of ``on_columns``."""
        theta = np.zeros((len(self), 2, n_columns))
        free = np.zeros(theta.shape, dtype=bool)
        theta[:, :, places], free[:, :, places] = self.theta, self.free
        return replace(self, theta=theta, free=free)
