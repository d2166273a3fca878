"""One weighted fit, and its answers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.penalties import FusedLasso, Penalty
from ldviz.solvers.rotation import Rotation

# Up to this many columns, or as many as there are rows, a Gram matrix is cheaper than
# reading the columns as they are needed. It was set by judgement.
_GRAM_COLUMNS = 512
# Below this, even a weight's square root vanishes in a double-precision sum.
NEGLIGIBLE_WEIGHT = 1e-40


@dataclass(frozen=True, eq=False)
class Design:
    """The training matrix as the solvers see it. Other layouts of it are made on first use.

    It ``is_wide`` if it has too many columns for a Gram matrix. With a ``rotation``, ``x`` holds
    the rows' coordinates in that.
    """

    x: Floats
    is_wide: bool = False
    rotation: Rotation | None = None

    @classmethod
    def of(cls, x: Floats, penalty: Penalty) -> "Design":
        """The design for this matrix. The fused lasso has no wide solver, so it is never wide."""
        if x.shape[1] <= max(len(x), _GRAM_COLUMNS) or isinstance(penalty, FusedLasso):
            return cls(x)
        if not penalty.is_ridge:
            return cls(x, is_wide=True)
        rotation, coordinates = Rotation.of(x)
        return cls(coordinates, rotation=rotation)

    @cached_property
    def by_column(self) -> Floats:
        return np.array(self.x.T, order="C")

    @cached_property
    def single(self) -> Floats:
        """`by_column` in single precision."""
        return self.by_column.astype(np.float32)

    @cached_property
    def squared(self) -> Floats:
        """The squares of `single`."""
        return np.square(self.single)

    @cached_property
    def longest(self) -> float:
        """The largest norm of a column."""
        return float(np.sqrt(np.einsum("ij,ij->j", self.x, self.x).max()))

    def with_intercept(self, has_intercept: bool) -> Floats:
        """The rows ``(1, x)``, or ``(0, x)``, and a last one for a query whose features are 0."""
        return self._with_ones if has_intercept else self._with_zeros

    @cached_property
    def _with_ones(self) -> Floats:
        return with_intercept(np.vstack([self.x, np.zeros(self.x.shape[1])]), True)

    @cached_property
    def _with_zeros(self) -> Floats:
        return with_intercept(self._with_ones[:, 1:], False)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, eq=False)
class Problem:
    """``Σ weights_j loss(y_j, η_j) + anchor · loss(target, η*)``, where ``η = b + xᵀβ``.

    The query is row ``n + 1``. A global fit is a problem whose anchor is zero. A refit, given
    a draw ``z``, subtracts ``Σ tau √weights_j z_j η_j``, the query's term included. Unless the loss
    is squared error, it does so from the loss's quadratic model at the plain fit.
    """

    design: Design
    y: Floats
    weights: Floats
    query: Floats
    target: float = 0.0
    anchor: float = 0.0
    tau: float = 0.0

    @property
    def all_weights(self) -> Floats:
        """The training rows' weights, and then the anchor's."""
        return np.append(self.weights, self.anchor)

    @property
    def noise_scale(self) -> Floats:
        """What multiplies each row's ``z`` in a refit."""
        return self.tau * np.sqrt(self.all_weights)

    def rows(self, columns: Ints | slice = slice(None)) -> Floats:
        """The training rows and the query, in these columns."""
        return np.vstack([self.design.x[:, columns], self.query[columns]])


@dataclass(frozen=True, eq=False)
class Solutions:
    """One answer for each draw of noise. Features outside ``columns`` are zero in all of them.

    ``violation`` is the largest breach of the optimality conditions.
    """

    columns: Ints
    coef: Floats
    intercept: Floats
    violation: Floats

    @classmethod
    def gather(
        cls,
        supports: Sequence[Ints],
        values: Sequence[Floats],
        intercept: Floats,
        violation: Floats,
    ) -> "Solutions":
        """Join one answer for each draw, given as its own columns and their ``values``."""
        columns, position = np.unique(np.concatenate(supports), return_inverse=True)
        draw = np.repeat(np.arange(len(supports)), [len(support) for support in supports])
        coef = np.zeros((len(supports), len(columns)))
        coef[draw, position] = np.concatenate(values)
        return cls(columns, coef, intercept, violation)


def with_intercept(x: Floats, has_intercept: bool) -> Floats:
    """``x`` behind the intercept's column: ones, or zeros for a loss that has no intercept."""
    rows = np.empty((len(x), x.shape[1] + 1), order="F")
    rows[:, 0], rows[:, 1:] = has_intercept, x
    return rows
