"""The coefficients of every refit of every query, stored as compactly as the penalty allows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ldviz.runtime.arrays import Bools, Floats, Ints, Matrix, as_dense
from ldviz.solvers.rotation import Rotation

#: A feature is stable when its selection frequency is above this.
STABLE = 0.9


@dataclass(frozen=True, eq=False)
class Refits(ABC):
    """``values`` has one row for each pair of query and refit, query by query.

    ``valid`` is query × refit. Only a file of format 1 can have it false, for a refit that had no
    minimum. Such a row holds the query's unperturbed fit, and only ``points`` reads it.
    """

    values: Matrix
    valid: Bools

    @property
    def n_refits(self) -> int:
        return int(self.valid.shape[1])

    @abstractmethod
    def of(self, query: int) -> tuple[Ints, Floats]:
        """The features that a query's refits may use, and each valid refit's coefficients there."""

    @abstractmethod
    def points(self, refit: int) -> Floats:
        """One point for each query, as far apart as their coefficients are in this refit."""

    @cached_property
    def frequency(self) -> Floats:
        """Query × feature: the share of valid refits in which the coefficient is not zero."""
        return self._counts() / np.maximum(self.valid.sum(axis=1, keepdims=True), 1)

    def take(self, queries: Ints) -> Self:
        rows = (queries[:, None] * self.n_refits + np.arange(self.n_refits)).ravel()
        return replace(self, values=self.values[rows], valid=self.valid[queries])

    @abstractmethod
    def _counts(self) -> np.ndarray: ...

    def _block(self, query: int) -> Matrix:
        rows = self.values[query * self.n_refits : (query + 1) * self.n_refits]
        return rows[self.valid[query]]


class DenseRefits(Refits):
    def of(self, query: int) -> tuple[Ints, Floats]:
        return np.arange(self.values.shape[1]), self._block(query)

    def points(self, refit: int) -> Floats:
        return np.ascontiguousarray(self.values[refit :: self.n_refits])

    def _counts(self) -> np.ndarray:
        selected = (self.values != 0).reshape(*self.valid.shape, -1)
        return selected.sum(axis=1, where=self.valid[:, :, None])


class SparseRefits(Refits):
    """``values`` is a CSR matrix."""

    values: sparse.csr_matrix

    def of(self, query: int) -> tuple[Ints, Floats]:
        block: sparse.csr_matrix = self._block(query)
        used = np.unique(block.indices)
        return used, block[:, used].toarray()

    def points(self, refit: int) -> Floats:
        block = self.values[refit :: self.n_refits]
        return compact(block[:, np.unique(block.indices)])

    def _counts(self) -> np.ndarray:
        rows = np.flatnonzero(self.valid)
        shape = len(self.valid), self.valid.size
        members = sparse.csr_matrix((np.ones(len(rows)), (rows // self.n_refits, rows)), shape)
        return (members @ (self.values != 0)).toarray()


@dataclass(frozen=True, eq=False)
class RotatedRefits(Refits):
    """Ridge on wide data: ``values`` are coordinates along ``rotation`` and ``own_axes``."""

    rotation: Rotation
    own_axes: Floats

    def of(self, query: int) -> tuple[Ints, Floats]:
        coef = self.rotation.expand(self._block(query), self.own_axes[query])
        return np.arange(coef.shape[1]), coef

    def points(self, refit: int) -> Floats:
        block = self.values[refit :: self.n_refits]
        return compact(np.hstack([block[:, :-1], block[:, -1:] * self._own_points]))

    def take(self, queries: Ints) -> Self:
        return replace(super().take(queries), own_axes=self.own_axes[queries])

    @cached_property
    def _own_points(self) -> Floats:
        return compact(self.own_axes)

    def _counts(self) -> np.ndarray:
        """Ridge selects every feature."""
        return np.broadcast_to(self.valid.sum(axis=1, keepdims=True), self.own_axes.shape)


def compact(points: Matrix) -> Floats:
    """Dense points the same distances apart, with no more coordinates than there are points."""
    if points.shape[1] <= points.shape[0]:
        dense = as_dense(points)
        return dense if dense.shape[1] else np.zeros((len(dense), 1))
    inner = points @ points.T
    spectrum, axes = np.linalg.eigh(as_dense(inner))
    kept = spectrum >= 1e-12 * spectrum[-1]
    return np.ascontiguousarray(axes[:, kept] * np.sqrt(np.abs(spectrum[kept])))
