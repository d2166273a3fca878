"""Everything that is settled once per training set, and that each local fit starts from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ldviz.fitting.deciding import Deciding, deciding_levels
from ldviz.fitting.effects.neighbourhoods import Neighbourhoods
from ldviz.fitting.global_fit import GlobalFit
from ldviz.fitting.locality import Locality
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.summed_rows import SummedRows
from ldviz.outcomes.base import Outcome
from ldviz.pilot.cross_fitting import CrossFitting
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights
from ldviz.runtime.weights import efficiency
from ldviz.runtime.workers import one_thread
from ldviz.solvers.losses import Loss
from ldviz.solvers.problem import Design, Problem

_LARGEST_MU = 1e4
_FEW_ROWS = 10.0
_VERY_LONG_ROWS = 30_000
_LEAST_ROUGH_TOL = 1e-7
_CACHED_WEIGHTS = 2**16
_LARGE_CACHES = ("by_column", "summed", "ordered_rows", "rough_rows", "stations")


@dataclass(frozen=True)
class Settings:
    """How fits are computed. Only ``seed`` changes them by more than the tolerance."""

    solver: str = "auto"
    tol: float = 1e-7
    n_jobs: int | None = -1
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Student:
    """The training rows and what was learned from them. The teacher itself is no longer needed.

    ``training.teacher`` holds the teacher's out-of-fold predictions, and ``probes`` are the
    training rows, left out one at a time, on which ``t`` is chosen. ``row_weights`` are the user's,
    scaled to a mean of 1.
    """

    training: Queries
    y: Floats
    outcome: Outcome
    global_fit: GlobalFit
    mu: float
    locality: Locality
    anchor: bool
    probes: Queries
    settings: Settings
    row_weights: Weights = None
    #: A label for each row, from 0, that rows which belong together share, if any do.
    clusters: Ints | None = None

    @property
    def reverted(self) -> bool:
        return self.mu <= 1

    @property
    def has_intercept(self) -> bool:
        """Whether the local models do."""
        return self.outcome.loss.has_intercept or self.locality.effects is not None

    @cached_property
    def design(self) -> Design:
        if self.locality.effects is not None:  # Its ridge is not the same along every axis.
            return Design.of(self.training.x, replace(self.global_fit.penalty, l1_ratio=1.0))
        with one_thread():
            return Design.of(self.training.x, self.global_fit.penalty)

    def reuse_rotation(self, design: Design) -> None:
        """Take the global fit's design of the same matrix, if making it again would be slow."""
        if design.rotation is not None:
            vars(self)["design"] = design  # where cached_property looks

    @cached_property
    def by_column(self) -> Floats:
        """Feature × training row."""
        is_same = self.design.rotation is None
        return self.design.by_column if is_same else np.array(self.training.x.T, order="C")

    @cached_property
    def points(self) -> Floats:
        return self.locality.points(self.training)

    @cached_property
    def neighbourhoods(self) -> Neighbourhoods | None:
        """The training rows as locality by effects sees them; ``None`` under any other."""
        if (effects := self.locality.effects) is None:
            return None
        return Neighbourhoods(effects, self.training.x, self.y, self.outcome, self.row_weights)

    @cached_property
    def summed(self) -> SummedRows | None:
        """The training rows ready to be summed, if a Gram matrix is all that a fit needs."""
        is_summed = self.outcome.loss.is_quadratic and self.settings.solver != "adelie"
        if not is_summed or self.locality.effects is not None or self.design.is_wide:
            return None
        positions = self.points[:, 0] if self.locality.is_on_a_line else None
        with one_thread():
            return SummedRows.of(
                self.design.x, self.y, positions, self.row_weights, self.settings.n_jobs
            )

    @cached_property
    def uniform_loss(self) -> Loss:
        """The loss of all training rows, for a solver that brings each query's weights."""
        n, p = self.design.x.shape
        return self.outcome.loss(Problem(self.design, self.y, np.ones(n), np.zeros(p)))

    @cached_property
    def ordered_rows(self) -> Floats:
        """The rows as that loss takes them, behind the intercept's column."""
        loss = self.uniform_loss
        return np.ascontiguousarray(self.design.with_ones(loss.has_intercept)[loss.order][:-1])

    @cached_property
    def rough_rows(self) -> Floats | None:
        """The same in single precision, if there are enough to average its rounding out."""
        is_enough = self.is_very_long and self.outcome.loss.is_row_wise
        is_allowed = self.settings.tol >= _LEAST_ROUGH_TOL
        return self.ordered_rows.astype(np.float32) if is_enough and is_allowed else None

    @property
    def is_very_long(self) -> bool:
        """Whether a pass over the rows for each query costs more than all else."""
        return len(self.y) > _VERY_LONG_ROWS

    @cached_property
    def stations(self) -> dict[float, dict[float, tuple[Floats, ...]]]:
        """What `Stations` has fitted so far, by ``λ`` and place."""
        return {}

    @cached_property
    def variation(self) -> Floats:
        """For each feature, the p-value of "its slope is constant"."""
        if self.locality.effects is not None:
            return self.locality.effects.p_values
        worth = self.outcome.row_worth(self.y, self._best_out_of_fold, self.row_weights)
        rows = CrossFitting.of(
            self.training.x, self.y, self.outcome, self.settings.seed, self.row_weights, worth
        )
        return rows.test_variation(self.settings.n_jobs)

    @cached_property
    def tolerance(self) -> float:
        """The violation of optimality that a fit may have, in the response's units."""
        if self.locality.effects is not None:  # That response is on the linear scale.
            return self.settings.tol * self.outcome.units(self.y)[1]
        return self.settings.tol * self.outcome.scale(self.y)

    @cached_property
    def noise_variance(self) -> float:
        """``σ²``, from the teacher's out-of-fold residuals."""
        eta = self.training.teacher if self.outcome.has_dispersion else self._best_out_of_fold
        return self.outcome.dispersion(self.y, eta, self.row_weights)

    @property
    def _best_out_of_fold(self) -> Floats:
        """Beyond a likelihood's own noise, what a losing teacher misses is no noise."""
        return min(self.training.teacher, self.global_fit.out_of_fold, key=self.loss)

    @property
    def effective_rows(self) -> float:
        """What all the training rows are worth."""
        return len(self.y) * efficiency(self.row_weights)

    def loss(self, eta: Floats) -> float:
        """Of these predictions for the training rows."""
        return self.outcome.mean_loss(self.y, eta, self.row_weights)

    @cached_property
    def deciding(self) -> list[Deciding]:
        """The levels that decide the outcome."""
        fit, clusters = self.global_fit, self.clusters
        return deciding_levels(self.training.x, self.y, self.outcome, fit, clusters)

    @cached_property
    def unusual_rows(self) -> Ints:
        """For each feature, how many training rows differ from its median: a level's own rows."""
        return (self.training.x != np.median(self.training.x, axis=0)).sum(axis=0)

    def weights(self, queries: Queries, precision: type = np.float64) -> Floats:
        if self.neighbourhoods is not None:
            return self.neighbourhoods.weights(queries)
        weights: Floats = np.empty((len(queries), len(self.y)), precision)
        points: Floats = self.points.astype(precision, copy=False)
        size = 1 + _CACHED_WEIGHTS // len(self.y)
        for part in (slice(begin, begin + size) for begin in range(0, len(queries), size)):
            self.weights_from(self.locality.distances(queries.take(part), points, weights[part]))
        return weights

    def weights_from(self, distances: Floats) -> Floats:
        """``S ∝ w exp(−d)``, written over the ``distances``."""
        np.subtract(distances.min(axis=1, keepdims=True), distances, out=distances)
        weights = np.exp(distances, out=distances)
        if self.row_weights is not None:
            weights *= self.row_weights
        weights *= 1 / weights.sum(axis=1, keepdims=True)
        return weights

    def anchor_weights(self, n_eff: Floats) -> Floats:
        """``A = μ / √n_eff``, times the pull that locality by effects has learned."""
        if self.reverted or not self.anchor:
            return np.zeros_like(n_eff)
        pull = 1.0 if self.locality.effects is None else self.locality.effects.pull
        return pull * self.mu / np.sqrt(n_eff)

    def noise_scales(self, t: float, n_eff: Floats) -> Floats:
        """``τ = √(t σ² / n_eff)``."""
        return np.sqrt(t * self.noise_variance / n_eff)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in _LARGE_CACHES}


def loss_ratio(student_loss: float, teacher_loss: float) -> float:
    """``μ``, kept finite when the teacher makes no error at all."""
    if student_loss <= 0:
        return 1.0
    return student_loss / max(teacher_loss, student_loss / _LARGEST_MU)


def thin_models(student: Student, fits: LocalFits) -> Bools:
    """Which local models rest on too little data: very few rows, or fewer than their features."""
    thin = fits.n_eff < min(_FEW_ROWS, len(student.y) / 5)
    if student.global_fit.penalty.l1_ratio < 1:  # Then a feature costs less than one row.
        return thin
    return thin | (fits.n_eff < np.count_nonzero(fits.coef, axis=1))
