"""A penalty that differs from query to query and from feature to feature."""

from dataclasses import dataclass, replace

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.solvers.penalties import Penalty


@dataclass(frozen=True, eq=False)
class AdaptivePenalty:
    """``a · sparse part(thresholds · β) + l2/2 ‖β‖² + Σ ridge/2 (β − centres)²`` by query.

    The sparse part, ``a`` and ``l2`` are those of ``shape``. A group takes its lowest threshold.
    ``centres`` is query × draw × feature, and the other arrays are query × feature.
    """

    shape: Penalty
    thresholds: Floats
    ridge: Floats
    centres: Floats

    def minimise(
        self, grams: Floats, rhs: Floats, starts: Floats, tol: float
    ) -> tuple[Floats, Floats]:
        """As ``Penalty.minimise``. In rescaled features, one threshold serves for all."""
        thresholds = self._by_group()
        tops = thresholds.max(axis=1)
        # None of these is above 1, so no feature's violation is above the one reported.
        shares = np.ones(thresholds.shape) if self.shape.is_ridge else thresholds / tops[:, None]
        grams = grams + (self.ridge + self.shape.l2)[:, None] * np.eye(rhs.shape[2])
        grams /= shares[:, None] * shares[:, :, None]
        rhs, starts = (rhs + self.ridge[:, None] * self.centres) / shares[:, None], starts * shares
        coef, violation = np.empty(rhs.shape), np.empty(rhs.shape[:2])
        for q, top in enumerate(tops):
            plain = replace(self.shape, lam=top * self.shape.l1_ratio, l1_ratio=1.0)
            one = slice(q, q + 1)
            coef[one], violation[one] = plain.minimise(grams[one], rhs[one], starts[one], tol)
        return coef / shares[:, None], violation

    def _by_group(self) -> Floats:
        """The thresholds, with every feature of a group at the group's lowest."""
        if (groups := self.shape.groups) is None:
            return self.thresholds
        thresholds = self.thresholds.copy()
        for group in np.unique(groups):
            members = groups == group
            thresholds[:, members] = thresholds[:, members].min(axis=1, keepdims=True)
        return thresholds
