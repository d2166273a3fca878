"""The coefficients of every refit of every query, stored as compactly as the penalty allows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ldviz.runtime.arrays import Bools, Floats, Ints, Matrix, as_dense
from ldviz.solvers.rotation import Rotation

#: A feature is stable when its selection frequency is above this, as in the paper.
STABLE = 0.9


class Refits(ABC):
    """The refits of a set of queries, however they are stored.

    ``valid`` is query × refit. Only a file of format 1 can have it false, for a refit that had no
    minimum.
    """

    @property
    @abstractmethod
    def valid(self) -> Bools: ...

    @property
    def n_refits(self) -> int:
        return int(self.valid.shape[1])

    @property
    @abstractmethod
    def frequency(self) -> Floats:
        """Query × feature: the share of valid refits in which the coefficient is not zero."""

    @property
    @abstractmethod
    def stored(self) -> "StoredRefits":
        """The same refits, with every coefficient in memory."""

    @abstractmethod
    def each(self, queries: Ints) -> Iterator[tuple[Ints, Floats]]:
        """For each query in turn: the features that its refits may use, and refit × those."""

    def of(self, query: int) -> tuple[Ints, Floats]:
        """What `each` gives, for one query."""
        return next(self.each(np.array([query])))

    def same_sign(self, queries: Ints, coef: Floats) -> Floats:
        """Query × feature: the share of valid refits with the sign of ``coef``, unless it is 0."""
        shares = np.zeros(coef.shape)
        for i, (used, values) in enumerate(self.each(queries)):
            shares[i, used] = (values * coef[i, used] > 0).sum(axis=0) / max(len(values), 1)
        return shares

    @abstractmethod
    def take(self, queries: Ints) -> Self: ...


@dataclass(frozen=True, eq=False)
class StoredRefits(Refits):
    """``values`` has one row for each pair of query and refit, query by query.

    The row of a refit that is not valid holds the unperturbed fit, and only ``points`` reads it.
    """

    values: Matrix
    is_valid: Bools

    @property
    def valid(self) -> Bools:
        return self.is_valid

    @property
    def stored(self) -> "StoredRefits":
        return self

    def each(self, queries: Ints) -> Iterator[tuple[Ints, Floats]]:
        return map(self._of, queries.tolist())

    @abstractmethod
    def _of(self, query: int) -> tuple[Ints, Floats]: ...

    @abstractmethod
    def points(self, refit: int) -> Floats:
        """One point for each query, as far apart as their coefficients are in this refit."""

    @cached_property
    def frequency(self) -> Floats:
        return self._counts() / np.maximum(self.valid.sum(axis=1, keepdims=True), 1)

    def take(self, queries: Ints) -> Self:
        rows = (queries[:, None] * self.n_refits + np.arange(self.n_refits)).ravel()
        return replace(self, values=self.values[rows], is_valid=self.valid[queries])

    def without(self, features: Ints) -> Self:
        """A copy in which these features' coefficients are 0."""
        kept = 1.0 * ~np.isin(np.arange(self.values.shape[1]), features)
        return replace(self, values=self.values @ sparse.diags(kept, format="csr"))

    @abstractmethod
    def _counts(self) -> np.ndarray:
        """Query × feature: the number of valid refits in which the coefficient is not zero."""

    def _block(self, query: int) -> Matrix:
        """The rows of ``values`` for one query's valid refits."""
        rows = self.values[query * self.n_refits : (query + 1) * self.n_refits]
        return rows[self.valid[query]]


class DenseRefits(StoredRefits):
    def _of(self, query: int) -> tuple[Ints, Floats]:
        return np.arange(self.values.shape[1]), self._block(query)

    def points(self, refit: int) -> Floats:
        return np.ascontiguousarray(self.values[refit :: self.n_refits])

    def _counts(self) -> np.ndarray:
        selected = (self.values != 0).reshape(*self.valid.shape, -1)
        return selected.sum(axis=1, where=self.valid[:, :, None])


class SparseRefits(StoredRefits):
    """``values`` is a CSR matrix."""

    values: sparse.csr_matrix

    def _of(self, query: int) -> tuple[Ints, Floats]:
        ends = self.values.indptr[query * self.n_refits : (query + 1) * self.n_refits + 1]
        used, places = self._renumbered(self.values.indices[ends[0] : ends[-1]])
        block = np.zeros((self.n_refits, len(used)))
        rows = np.repeat(np.arange(self.n_refits), np.diff(ends))
        block[rows, places] = self.values.data[ends[0] : ends[-1]]
        return used, block[self.valid[query]]

    def points(self, refit: int) -> Floats:
        block = self.values[refit :: self.n_refits]
        used, places = self._renumbered(block.indices)
        narrower = block.data, places, block.indptr
        return compact(sparse.csr_matrix(narrower, (block.shape[0], len(used))))

    def _renumbered(self, features: Ints) -> tuple[Ints, Ints]:
        """The distinct ``features``, and each entry's place among them: a quicker ``np.unique``."""
        is_used = np.bincount(features, minlength=self.values.shape[1]) > 0
        return np.flatnonzero(is_used), (is_used.cumsum() - 1)[features]

    def _counts(self) -> np.ndarray:
        rows = np.flatnonzero(self.valid)
        shape = len(self.valid), self.valid.size
        members = sparse.csr_matrix((np.ones(len(rows)), (rows // self.n_refits, rows)), shape)
        return (members @ (self.values != 0)).toarray()


@dataclass(frozen=True, eq=False)
class RotatedRefits(StoredRefits):
    """Ridge on wide data: ``values`` are coordinates along ``rotation`` and ``own_axes``."""

    rotation: Rotation
    own_axes: Floats

    def _of(self, query: int) -> tuple[Ints, Floats]:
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
