"""The penalties. Each can minimise ``½ βᵀGβ − cᵀβ`` plus itself, which is all a solver asks.

``G`` is a Gram matrix, and ``c`` is called the right-hand side, ``rhs``.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers import tableau


@dataclass(frozen=True, eq=False)
class Penalty(ABC):
    """``λ [a · sparse part + (1 − a)/2 · squared part]``, where ``a`` is ``l1_ratio``.

    ``groups`` gives each feature the number of its group, for the penalties that have them.
    """

    name: ClassVar[str]
    lam: float
    l1_ratio: float
    groups: Ints | None = None

    @property
    def l1(self) -> float:
        return float(self.lam * self.l1_ratio)

    @property
    def l2(self) -> float:
        return float(self.lam * (1 - self.l1_ratio))

    @property
    def is_ridge(self) -> bool:
        """Whether there is no sparse part, so that every feature is kept."""
        return self.l1_ratio == 0

    def at(self, lam: float) -> Self:
        """The same penalty at another ``λ``."""
        return replace(self, lam=float(lam))

    def restricted(self, columns: Ints) -> Self:
        """The same penalty on some of the features, which must be whole groups."""
        return self if self.groups is None else replace(self, groups=self.groups[columns])

    def gradient_size(self, gradient: Floats) -> Floats:
        """The gradient's size in each feature or its group, to be compared with ``l1``."""
        return np.abs(gradient)

    @abstractmethod
    def value(self, coef: Floats) -> float: ...

    @abstractmethod
    def minimise(
        self, grams: Floats, rhs: Floats, starts: Floats, tol: float
    ) -> tuple[Floats, Floats]:
        """The minimiser and its violation for each query ``q`` and draw ``b``.

        That is for ``grams[q]`` and ``rhs[q, b]``, beginning at ``starts[q]``.
        """

    def path(self, gram: Floats, rhs: Floats, lams: Floats, tol: float) -> Floats:
        """One minimiser for each of the falling ``lams``."""
        path = [np.zeros(len(rhs))]
        for lam in lams:
            coef, _ = self.at(lam).minimise(gram[None], rhs[None, None], path[-1][None], tol)
            path.append(coef[0, 0])
        return np.array(path[1:])


class ElasticNet(Penalty):
    """``‖β‖₁`` and ``‖β‖²``: from the lasso to ridge."""

    name = "elasticnet"

    def value(self, coef: Floats) -> float:
        return float(self.l1 * np.abs(coef).sum() + self.l2 / 2 * coef @ coef)

    def minimise(
        self, grams: Floats, rhs: Floats, starts: Floats, tol: float
    ) -> tuple[Floats, Floats]:
        """Ridge has a closed form. Many draws share a tableau, and pivots finish what it leaves."""
        if self.l1 == 0:
            ridged = grams + self.l2 * np.eye(grams.shape[-1])
            coef = np.linalg.solve(ridged, rhs.swapaxes(1, 2)).swapaxes(1, 2)
            return coef, np.abs(coef @ ridged - rhs).max(axis=2)
        if rhs.shape[1] < tableau.FEWEST_DRAWS or rhs.shape[2] < tableau.FEWEST_FEATURES:
            return self._by_pivots(grams, rhs, starts, tol)
        coef, violation = np.empty(rhs.shape), np.empty(rhs.shape[:2])
        for q in range(len(grams)):
            coef[q], violation[q] = tableau.solve_near(
                grams[q], rhs[q], starts[q], l1=self.l1, l2=self.l2, tol=tol
            )
            if len(failed := np.flatnonzero(violation[q] > tol)):
                (coef[q, failed],), (violation[q, failed],) = self._by_pivots(
                    grams[q, None], rhs[q, failed][None], starts[q, None], tol
                )
        return coef, violation

    def _by_pivots(
        self, grams: Floats, rhs: Floats, starts: Floats, tol: float
    ) -> tuple[Floats, Floats]:
        from ldviz.solvers.kernels.gram import solve_batch

        coef = np.empty(rhs.shape)
        coef[:, 0] = starts
        l1, l2 = np.full(rhs.shape[1], self.l1), np.full(rhs.shape[1], self.l2)
        return coef, solve_batch(_for_numba(grams), _for_numba(rhs), l1, l2, tol, False, coef)

    def path(self, gram: Floats, rhs: Floats, lams: Floats, tol: float) -> Floats:
        if self.is_ridge:
            spectrum, axes = np.linalg.eigh(gram)
            return (rhs @ axes / (spectrum + lams[:, None])) @ axes.T
        from ldviz.solvers.kernels.gram import solve_batch

        l1, l2 = lams * self.l1_ratio, lams * (1 - self.l1_ratio)
        repeated, coef = np.tile(rhs, (1, len(lams), 1)), np.zeros((1, len(lams), len(rhs)))
        solve_batch(_for_numba(gram[None]), _for_numba(repeated), l1, l2, tol, True, coef)
        return coef[0]


class _Structured(Penalty):
    """A penalty that ties the features of a group together."""

    groups: Ints

    def minimise(
        self, grams: Floats, rhs: Floats, starts: Floats, tol: float
    ) -> tuple[Floats, Floats]:
        from ldviz.solvers.kernels.splitting import solve_split

        order, ends = self.runs()
        coef, violation = np.empty(rhs.shape), np.empty(rhs.shape[:2])
        for q, gram in enumerate(grams):
            spectrum, axes = np.linalg.eigh(gram[np.ix_(order, order)])
            coef[q][:, order], violation[q] = solve_split(
                np.maximum(spectrum, 0),
                _for_numba(axes),
                _for_numba(rhs[q][:, order]),
                starts[q][order],
                ends,
                isinstance(self, FusedLasso),
                self.l1,
                self.l2,
                tol,
            )
        return coef, violation

    def runs(self) -> tuple[Ints, Ints]:
        """An order of the features that keeps each group together, and where each group ends."""
        sizes = np.unique(self.groups, return_counts=True)[1]
        return np.argsort(self.groups, kind="stable"), np.cumsum(sizes)


class GroupLasso(_Structured):
    """``Σ √size ‖β_g‖`` and ``Σ √size ‖β_g‖²``: a group's features enter and leave together."""

    name = "group"

    def value(self, coef: Floats) -> float:
        squares = np.bincount(self.groups, coef**2)
        weights = np.sqrt(np.bincount(self.groups))
        return float(weights @ (self.l1 * np.sqrt(squares) + self.l2 / 2 * squares))

    def gradient_size(self, gradient: Floats) -> Floats:
        squares = np.bincount(self.groups, gradient**2)[self.groups]
        return np.sqrt(squares / np.bincount(self.groups)[self.groups])


class FusedLasso(_Structured):
    """``‖β‖₁ + Σ |β_j − β_j−1|`` along each group, and ``‖β‖²``: neighbours share a value."""

    name = "fused"

    def value(self, coef: Floats) -> float:
        order, _ = self.runs()
        jumps = np.diff(coef[order])[np.diff(self.groups[order]) == 0]
        sparse = np.abs(coef).sum() + np.abs(jumps).sum()
        return float(self.l1 * sparse + self.l2 / 2 * coef @ coef)


PENALTIES: dict[str, type[Penalty]] = {
    penalty.name: penalty for penalty in (ElasticNet, GroupLasso, FusedLasso)
}


def _for_numba(array: Floats) -> Floats:
    """Contiguous and writable, since numba would compile again for any other kind of array."""
    return array if array.flags.c_contiguous and array.flags.writeable else array.copy()
