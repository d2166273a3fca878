"""One round of a search: which of some regressors explain what a span leaves of the targets."""

from collections.abc import Sequence

import numpy as np

from ldviz.estimates.basis import NEGLIGIBLE, Basis
from ldviz.estimates.study import Study
from ldviz.runtime.arrays import Floats
from ldviz.runtime.weights import efficiency

#: An omitted term biases an estimate, in standard errors, by its correlation with the exposure
#: times its z-score for the outcome. So more rows are no reason to seek weaker correlations, and
#: those with an exposure are judged as if from at most so many rows: a bar of about 0.1.
_ENOUGH_ROWS = 1_500
_TESTED_AT_ONCE = 6


class Contest:
    """Regressors are offered, and tested against what is ``left`` as the span grows.

    If the ``targets`` end in the outcome, the others are an exposure's.
    """

    def __init__(self, study: Study, basis: Basis, targets: Floats, ends_in_outcome: bool) -> None:
        self._study, self._start, self._ends_in_outcome = study, basis, ends_in_outcome
        self._added = Basis(basis.columns[:, :0], basis.weights)
        self._least = NEGLIGIBLE * basis.squares(targets)
        self._residuals = basis.residual(targets)
        self._shrinkage = min(_ENOUGH_ROWS / (len(study) * efficiency(basis.weights)), 1.0)
        self.left = self._standardised()

    @property
    def size(self) -> int:
        return len(self._start) + len(self._added)

    def basis(self) -> Basis:
        return self._start.joined(self._added.columns) if len(self._added) else self._start

    def offer(self, regressors: Sequence[Floats], bars: Floats) -> None:
        """Each passes if its squared z-score exceeds its bar."""
        self._offered, self._bars = np.array(regressors), bars
        self._offered /= np.sqrt(self._start.squares(self._offered.T) + 1e-300)[:, None]
        # The share of each one's sum of squares that lies outside the span.
        self._outside = 1 - self._start.explained(self._offered.T)

    def add(self, x: Floats) -> None:
        """Take the columns of ``x`` into the span."""
        new = self._added.directions(x, beyond=self._start)
        self._added, latest = self._added.joined(new), Basis(new, self._start.weights)
        self._outside -= latest.explained(self._offered.T)
        self._residuals = latest.residual(self._residuals)
        self.left = self._standardised()

    def first_to_pass(self) -> int | None:
        """The best regressor that also passes with its error taken from the clusters' own sums.

        That second test stops a few odd rows or clusters from bringing in a term. No regressor is
        tested twice.
        """
        sums, count = self._offered @ self.left, self._study.n_clusters
        z2 = sums**2 / np.where(self._outside > 10 * NEGLIGIBLE, self._outside, np.inf)[:, None]
        margins = self._evidence(z2) - self._bars
        queue = np.argsort(-margins, kind="stable")[: np.count_nonzero(margins > 0)]
        for batch in np.split(queue, range(1, len(queue), _TESTED_AT_ONCE)):
            own = self._added.residual(self._start.residual(self._offered[batch].T))
            for k, values in zip(batch, own.T, strict=True):
                bar, self._bars[k] = self._bars[k], np.inf
                spread = np.square(self._study.by_cluster(values[:, None] * self.left)).sum(axis=0)
                # The likelihood ratio for a zero mean of the clusters' sums.
                share = np.minimum(sums[k] ** 2 / (count * spread + 1e-300), 1 - 1e-12)
                if self._evidence(np.minimum(-(count - 1) * np.log1p(-share), z2[k])) > bar:
                    return int(k)
        return None

    def _evidence(self, z2: Floats) -> Floats:
        if not self._ends_in_outcome:
            return z2.max(axis=-1)
        return self._shrinkage * z2[..., :-1].max(axis=-1) + z2[..., -1]

    def _standardised(self) -> Floats:
        """What is unexplained of each target, at a variance of 1, times the rows' weights."""
        weights, left = self._start.weights, self._residuals.copy()
        if self._ends_in_outcome:
            exposure = Basis(left[:, :0], weights).extended(left[:, :-1])
            left[:, -1:] = exposure.residual(left[:, -1:])
        squares = self._start.squares(left)
        squares[squares <= self._least] = np.inf
        return weights[:, None] * left * np.sqrt(max(len(left) - self.size, 1) / squares)
