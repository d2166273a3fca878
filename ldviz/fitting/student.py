"""Everything that is settled once per training set, and that each local fit starts from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ldviz.fitting.copied_features import without_copies
from ldviz.fitting.deciding import Deciding, deciding_levels
from ldviz.fitting.global_fit import GlobalFit
from ldviz.fitting.locality import Locality, Neighbours, TrainingRows
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights
from ldviz.runtime.weights import efficiency
from ldviz.runtime.workers import one_thread
from ldviz.solvers.problem import Design

Cached = TypeVar("Cached")

# A teacher that makes no error would give an infinite μ. At this round cap the anchor already
# holds a local prediction to the teacher's.
_LARGEST_MU = 1e4
# A model whose weights are worth fewer rows than this is thin. It was set by judgement.
_FEW_ROWS = 10.0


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
    #: For each feature, the number of the user's column that it came from.
    source: Ints
    row_weights: Weights = None
    #: A label for each row, from 0, that rows which belong together share, if any do.
    clusters: Ints | None = None
    #: Which features only repeat another, if any do. The fits read them as 0.
    is_copy: Bools | None = None

    @property
    def reverted(self) -> bool:
        """Whether the teacher is no better than the global model, which then serves all queries."""
        return self.mu <= 1

    @property
    def has_intercept(self) -> bool:
        """Whether the local models have an intercept."""
        return self.locality.has_intercept(self.outcome)

    @cached_property
    def design(self) -> Design:
        """The training matrix as the solvers take it.

        Ridge on a wide table is rotated, which suits only the paper's local problem.
        """
        x = without_copies(self.training.x, self.is_copy)
        if self.locality.has_own_problem:
            return Design.of(x, replace(self.global_fit.penalty, l1_ratio=1.0))
        with one_thread():
            return Design.of(x, self.global_fit.penalty)

    def reuse_rotation(self, design: Design) -> None:
        """Take the global fit's design of the same matrix, if making it again would be slow."""
        if design.rotation is not None and not self.locality.has_own_problem:
            vars(self)["design"] = design  # where cached_property looks

    @cached_property
    def by_column(self) -> Floats:
        """The training matrix transposed, and never rotated: feature × training row."""
        is_same = self.design.rotation is None
        return self.design.by_column if is_same else np.array(self.training.x.T, order="C")

    @cached_property
    def neighbours(self) -> Neighbours:
        """The training rows as the locality weighs them."""
        rows = TrainingRows(self.training, self.y, self.outcome, self.row_weights, self.clusters)
        return self.locality.neighbours(rows)

    def cached(self, make: Callable[["Student"], Cached]) -> Cached:
        """``make(self)``, worked out once. Routes keep their large arrays here, out of pickles."""
        cache: dict[Any, Any] = vars(self).setdefault("_cache", {})
        if make not in cache:
            cache[make] = make(self)
        return cache[make]

    @cached_property
    def tolerance(self) -> float:
        """The violation of optimality that a fit may have, in the response's units."""
        return self.settings.tol * self.locality.response_scale(self.outcome, self.y)

    @cached_property
    def noise_variance(self) -> float:
        """``σ²``, from the teacher's out-of-fold residuals."""
        eta = self.training.teacher if self.outcome.has_dispersion else self.best_out_of_fold
        return self.outcome.dispersion(self.y, eta, self.row_weights)

    @property
    def best_out_of_fold(self) -> Floats:
        """The teacher's out-of-fold predictions, or the global model's if those are better.

        Overdispersion is judged from these, so that a poor teacher's errors do not count as noise.
        """
        return min(self.training.teacher, self.global_fit.out_of_fold, key=self.loss)

    @property
    def effective_rows(self) -> float:
        """The number of equal rows that the training rows are worth, given their weights."""
        return len(self.y) * efficiency(self.row_weights)

    def loss(self, eta: Floats) -> float:
        """The mean loss of these linear predictions for the training rows."""
        return self.outcome.mean_loss(self.y, eta, self.row_weights)

    @cached_property
    def deciding(self) -> list[Deciding]:
        """The levels that decide the outcome."""
        x = without_copies(self.training.x, self.is_copy)
        return deciding_levels(x, self.y, self.outcome, self.global_fit, self.clusters, self.source)

    @cached_property
    def unusual_rows(self) -> Ints:
        """For each feature, how many training rows differ from its median.

        For the indicator of a rare level, that is the number of rows that have the level.
        """
        return (self.training.x != np.median(self.training.x, axis=0)).sum(axis=0)

    def weights(self, queries: Queries, precision: type = np.float64) -> Floats:
        """Query × training row: the similarity weights ``S``."""
        return self.neighbours.weights(queries, precision)

    def anchor_weights(self, n_eff: Floats) -> Floats:
        """Each query's anchor weight: ``A = μ / √n_eff``, times the locality's multiple."""
        if self.reverted or not self.anchor:
            return np.zeros_like(n_eff)
        return self.locality.anchor_multiple * self.mu / np.sqrt(n_eff)

    def without_anchor(self) -> "Student":
        """The same student, with all that it has worked out, whose fits have no anchor."""
        other = replace(self, anchor=False)
        vars(other).update(vars(self) | {"anchor": False, "_cache": {}})
        return other

    def noise_scales(self, t: float, n_eff: Floats) -> Floats:
        """The SD of each query's noise in a refit: ``τ = √(t σ² / n_eff)``."""
        return np.sqrt(t * self.noise_variance / n_eff)

    def __getstate__(self) -> dict[str, object]:
        """Leave out the large arrays, which are quicker to make again than to send."""
        return {
            key: value for key, value in vars(self).items() if key not in ("by_column", "_cache")
        }


def loss_ratio(student_loss: float, teacher_loss: float) -> float:
    """``μ``: the global model's loss over the teacher's, kept finite if that is zero."""
    if student_loss <= 0:
        return 1.0
    return student_loss / max(teacher_loss, student_loss / _LARGEST_MU)


def thin_models(student: Student, fits: LocalFits) -> Bools:
    """Which local models rest on too little data: very few rows, or fewer than their features."""
    thin = fits.n_eff < min(_FEW_ROWS, len(student.y) / 5)
    if student.global_fit.penalty.l1_ratio < 1:  # With ridge, a feature costs less than a row.
        return thin
    return thin | (fits.n_eff < np.count_nonzero(fits.coef, axis=1))
