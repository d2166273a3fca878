"""The controls for one exposure, and regressions that hold them fixed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.estimates.basis import NEGLIGIBLE, Basis
from ldviz.estimates.outcome_fit import OutcomeFit, has_room_for_all
from ldviz.estimates.regression import Regression
from ldviz.estimates.remainder import with_remainder
from ldviz.estimates.search import MOST_ADDED, ROUNDS, Search
from ldviz.estimates.terms import Term
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.weights import efficiency

_ROWS_PER_CONTROL = 10


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The span of all that is held fixed while an exposure changes.

    The ``controls`` are made of the ``allowed`` features, and include the ``terms``.
    """

    fit: OutcomeFit
    controls: Basis
    allowed: Ints
    terms: list[Term]

    @classmethod
    def of(cls, fit: OutcomeFit, exposure: Floats, excluded: frozenset[int]) -> "Adjustment":
        """``exposure`` holds its features' values. No control is made of an ``excluded`` one."""
        study, weights = fit.study, fit.weights
        n_rows = len(study) * efficiency(weights)
        search = Search(
            fit.library,
            weights,
            has_all_lines=has_room_for_all(study, n_rows),
            excluded=excluded,
            found=fit.terms,
        )
        commonest = np.argsort((exposure == exposure.min(axis=0)).sum(axis=0), kind="stable")
        targets = exposure[:, commonest]
        working = fit.at.eta + fit.at.residuals / weights
        most = len(search.basis) + min(n_rows / _ROWS_PER_CONTROL, MOST_ADDED)
        for _ in range(ROUNDS):
            if not search.advance(targets, working, most):
                break
        return cls(fit, with_remainder(search, targets, working), search.allowed, search.terms)

    def partial(self, x: Floats) -> Floats:
        """What the controls leave of each column of ``x``, under the likelihood's information."""
        if not self.fit.study.outcome.has_event_times:  # Then that is the controls' own weights.
            return self.controls.residual(x)
        weighed = self.controls.columns.T @ self.fit.at.information_times(x)
        return x - self.controls.columns @ (self._inverse @ weighed)

    def regress(self, x: Floats) -> Regression:
        """The outcome on the columns of ``x``, with the controls held fixed."""
        left = self.partial(np.column_stack([x, self.fit.at.eta]))
        sizes = self.controls.squares(Basis.constant(self.fit.weights).residual(x))
        sizes = np.maximum(sizes, NEGLIGIBLE * self.controls.squares(x))
        return Regression.of(self.fit, left[:, :-1], left[:, -1], self._residuals, sizes)

    @cached_property
    def regressors(self) -> tuple[Floats, list[list[int]]]:
        """The features and terms, centred and of one size; and the features in each."""
        blocks = [self.fit.study.x[:, self.allowed], *(term.values for term in self.terms)]
        owners = [[j] for j in self.allowed.tolist()]
        owners += [sorted(term.features) for term in self.terms for _ in term.values.T]
        centred = Basis.constant(self.fit.weights).residual(np.hstack(blocks))
        return centred / np.sqrt(self.controls.squares(centred) + 1e-300), owners

    @cached_property
    def _residuals(self) -> Floats:
        """The fit's own, corrected for the leverage that the controls add to it."""
        fit = self.fit
        leverage = fit.at.curvature * np.einsum("ij,ij->i", *[self.controls.columns] * 2)
        return fit.residuals + fit.at.step_correction(leverage - np.square(fit.hat).sum(axis=1))

    @cached_property
    def _inverse(self) -> Floats:
        columns = self.controls.columns
        information = columns.T @ self.fit.at.information_times(columns)
        return np.linalg.inv(information + 1e-12 * np.eye(len(information)))
