"""The flexible regression of the outcome, which the estimates of all features share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldviz.estimates.likelihood import Expansion, null_expansion
from ldviz.estimates.search import MOST_ADDED, ROUNDS, Search
from ldviz.estimates.study import Study
from ldviz.estimates.terms import Term, Terms
from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.losses import weighted_gram

_EVENTS_PER_REGRESSOR = 5
_STEPS, _HALVINGS, _CONVERGED = 60, 30, 1e-8
#: A share of the mean weight, so that a row that is predicted for certain cannot rule a search.
_LEAST_WEIGHT = 1e-3
_FULL_LEVERAGE = 0.99


class Block(NamedTuple):
    """Clusters of one size: their rows, and the axes of their hat matrices with the leverages."""

    rows: Ints
    axes: Floats
    leverages: Floats


@dataclass(frozen=True, eq=False)
class OutcomeFit:
    """The terms that predict the outcome, and the likelihood at their fit.

    ``hat @ hat.T`` is the fit's hat matrix, and ``residuals`` have Firth's correction.
    """

    library: Terms
    terms: list[Term]
    at: Expansion
    residuals: Floats
    hat: Floats

    @classmethod
    def of(cls, study: Study) -> "OutcomeFit":
        library, at = Terms(study), null_expansion(study)
        room = study.size / _EVENTS_PER_REGRESSOR
        is_narrow = (
            has_room_for_all(study, study.size) if not study.events else len(study.varying) <= room
        )
        search = Search(library, _floored(at), has_all_lines=is_narrow)
        most = len(search.basis) + min(room, MOST_ADDED)
        for remaining in reversed(range(ROUNDS + 1)):
            at, residuals, hat = _maximise(at, search.basis.columns)
            if study.events:
                search.reweigh(_floored(at))
            working = at.eta + at.residuals / search.basis.weights
            if not (remaining and search.advance(working[:, None], None, most)):
                break
        return cls(library, search.terms, at, residuals, hat)

    @property
    def study(self) -> Study:
        return self.library.study

    @cached_property
    def weights(self) -> Floats:
        """Each row's weight in a least-squares step from this fit."""
        return _floored(self.at)

    @cached_property
    def dispersion(self) -> float:
        """The residuals' variance, as a multiple of what the curvature and weights would give."""
        used = self.study.weights * self.at.curvature * (1 - np.square(self.hat).sum(axis=1))
        ratio = float(np.square(self.at.residuals).sum() / max(used.sum(), 1e-300))
        return ratio if self.study.outcome.has_dispersion else max(ratio, 1.0)

    def unshrunk(self, x: Floats) -> Floats:
        """Undo what the fit takes from residuals: ``(I − H)^(−1/2) x`` within each cluster.

        This is the small-sample correction of Bell and McCaffrey (2002), known as CR2, or as HC2
        where each row stands alone. A direction that the fit reproduces exactly stays as it is.
        """
        restored = x.copy()
        for rows, axes, leverages in self._blocks:
            gains = np.where(leverages < _FULL_LEVERAGE, 1 - leverages, 1.0) ** -0.5 - 1
            restored[rows] += axes @ (gains[:, :, None] * (axes.swapaxes(1, 2) @ x[rows]))
        return restored

    @cached_property
    def _blocks(self) -> list[Block]:
        sizes = np.bincount(self.study.cluster_of)
        order, ends = np.argsort(self.study.cluster_of, kind="stable"), sizes.cumsum()
        blocks = []
        for size in np.unique(sizes):
            rows = order[ends[sizes == size, None] - 1 - np.arange(size)]
            if size == 1:
                leverages = np.square(self.hat[rows]).sum(axis=2)
                blocks.append(Block(rows, np.ones((len(rows), 1, 1)), leverages))
            else:
                axes, lengths, _ = np.linalg.svd(self.hat[rows], full_matrices=False)
                blocks.append(Block(rows, axes, lengths**2))
        return blocks


def has_room_for_all(study: Study, n_rows: float) -> bool:
    """Whether least squares on so many rows can afford a line for every feature.

    Lines that use a quarter of the rows widen an interval by 15%. A small table may use half,
    since selection is least reliable there.
    """
    return len(study.varying) <= max(n_rows / 4, min(n_rows / 2, 25))


def _floored(at: Expansion) -> Floats:
    return np.maximum(at.curvature, _LEAST_WEIGHT * at.curvature.mean() * at.study.weights)


def _maximise(at: Expansion, x: Floats) -> tuple[Expansion, Floats, Floats]:
    """Firth's fit by Newton's method, from a fit within the span of ``x``.

    Returns the likelihood there, the corrected residuals and the root of the hat matrix.
    """
    is_quadratic, ridge = not at.study.events, 1e-10 * np.eye(x.shape[1])
    for count in range(_STEPS):
        information = x.T @ at.information_times(x) + ridge
        root = np.linalg.inv(np.linalg.cholesky(information)).T
        hat = np.sqrt(at.curvature)[:, None] * (x @ root)
        leverage = np.minimum(np.square(hat).sum(axis=1), 1.0)
        pseudo = at.pseudo_residuals(leverage)
        slope = x.T @ (at.residuals + pseudo)
        if is_quadratic:
            at = at.moved(at.eta + x @ np.linalg.solve(information, slope))
            break
        # The pseudo-residuals act as extra rows, with a curvature of their own.
        step = np.linalg.solve(information + weighted_gram(x, at.curvature * leverage), slope)
        if slope @ step < _CONVERGED or count == _STEPS - 1:
            break
        at = _descend(at, x @ step, pseudo)
    return at, at.residuals + pseudo, hat


def _descend(at: Expansion, step: Floats, pseudo: Floats) -> Expansion:
    """Take the step, or the largest half, quarter and so on of it that lowers the loss."""
    for _ in range(_HALVINGS):
        if (moved := at.moved(at.eta + step)).loss - pseudo @ step <= at.loss:
            return moved
        step = step / 2
    return at
