"""The global student: one penalised linear model, with ``λ`` chosen by cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ldviz.fitting.collinear import cancels
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Folds, Ints, Weights
from ldviz.runtime.memory import check_memory
from ldviz.runtime.messages import Message
from ldviz.runtime.weights import or_ones, weights_at
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.solvers.dispatch import solve, solve_path
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Design, Problem

# As in glmnet, the grid has 100 values, down to 1e-4 of the largest, or 1e-2 on a wide table.
_GRID_SIZE = 100
# The length of the path to a given λ. It was set by judgement, and changes only the speed.
_WARM_UP_STEPS = 12
_GRID_TOO_HIGH = Message(
    "The best λ is the smallest tried, so the global model may be shrunk too hard and μ too large. "
    "A mix of lasso and ridge depends on the outcome's units: standardise it, or give {lam}."
)
_NOT_CONVERGED = Message(
    "The global model did not converge, so its coefficients are approximate. Use a larger tol or "
    "{lam}."
)


@dataclass(frozen=True, eq=False)
class GlobalFit:
    """The fit on all rows, and the out-of-fold linear predictions at the same ``λ``."""

    penalty: Penalty
    coef: Floats
    intercept: float
    out_of_fold: Floats

    def linear(self, x: Floats) -> Floats:
        return self.intercept + (x * self.coef).sum(axis=1)


@dataclass(frozen=True, eq=False)
class GlobalProblem:
    """The training set, ready to be fitted on any of its rows."""

    design: Design
    y: Floats
    outcome: Outcome
    penalty: Penalty
    tol: float
    weights: Weights = None

    @classmethod
    def of(
        cls,
        x: Floats,
        y: Floats,
        outcome: Outcome,
        penalty: Penalty,
        tol: float,
        weights: Weights = None,
    ) -> "GlobalProblem":
        with one_thread():
            design = Design.of(x, penalty)
        if not design.is_wide:
            width = design.x.shape[1]
            check_memory(80.0 * width**2, f"A fit with {width:,} features", "Use fewer columns.")
        return cls(design, y, outcome, penalty, tol * outcome.scale(y), weights)

    def fit(
        self, folds: Folds, lam: float | None, n_jobs: int | None, collinear: Sequence[Ints] = ()
    ) -> tuple[GlobalFit, list[str]]:
        """Cross-validate over the grid or at ``lam``, and fit on all rows; with any notes.

        ``collinear`` holds the families of features whose terms may cancel.
        """
        lams = self._grid() if lam is None else self.warm_up(lam)
        tasks = [(train, test, lams) for train, test in folds]
        paths = run_tasks(_held_out_path, self, tasks, n_jobs=n_jobs, title="Global model")
        out_of_fold = np.empty((len(lams), len(self.y)))
        for (_, test), path in zip(folds, paths, strict=True):
            out_of_fold[:, test] = path
        best = len(lams) - 1
        notes: list[str] = []
        if lam is None:
            best = int(np.nanargmin(list(map(self.loss, out_of_fold))))
            if best == len(lams) - 1 and 0 < self.penalty.l1_ratio < 1 and self.design.is_wide:
                notes.append(_GRID_TOO_HIGH)
            if collinear:
                best = self._without_cancelling(lams, out_of_fold, best, collinear)
        with one_thread():
            coef, intercept, converged = self._final_fit(lams[best])
        if not converged:
            notes.append(_NOT_CONVERGED)
        fit = GlobalFit(self.penalty.at(lams[best]), coef, intercept, out_of_fold[best].copy())
        return fit, notes

    def loss(self, eta: Floats) -> float:
        return self.outcome.mean_loss(self.y, eta, self.weights)

    def path(self, rows: Ints, lams: Floats) -> tuple[Floats, Floats]:
        """Coefficients and intercepts at each of ``lams``, from these rows alone."""
        return solve_path(self._on(rows), self.outcome.loss, self.penalty, lams, self.tol)

    def warm_up(self, lam: float) -> Floats:
        """A short run of falling ``λ`` down to ``lam``, which is quicker than starting there."""
        top = lam if self.penalty.is_ridge else self._largest_lam()
        return np.geomspace(max(top, lam), lam, _WARM_UP_STEPS if top > lam else 1)

    def _without_cancelling(
        self, lams: Floats, out_of_fold: Floats, best: int, collinear: Sequence[Ints]
    ) -> int:
        """The place of the largest ``λ`` that is as good as the ``best``, if that stops cancelling.

        A ``λ`` is as good if its loss is within one standard error, in a paired comparison; or
        failing that, within two. Local fits have fewer rows and cancel sooner, so it is enough
        that any such global fit does.
        """
        losses = np.array([self.outcome.row_losses(self.y, e, self.weights) for e in out_of_fold])
        excess = (losses - losses[best]) * or_ones(self.weights, len(self.y))
        mean, error = excess.mean(axis=1), excess.std(axis=1) / np.sqrt(len(self.y))
        as_good, nearly = (np.flatnonzero(mean <= multiple * error) for multiple in (1, 2))
        with one_thread():
            coef = self.path(np.arange(len(self.y)), lams[: as_good[-1] + 1])[0]
            is_cancelling = cancels(self.design.x, coef, collinear)
        clean = [int(place) for place in (as_good[0], nearly[0]) if not is_cancelling[place]]
        return clean[0] if clean and is_cancelling[as_good].any() else best

    def _final_fit(self, lam: float) -> tuple[Floats, float, bool]:
        """The coefficients and intercept on all rows, and whether they are within the tolerance."""
        rows = np.arange(len(self.y))
        coefs, intercepts = self.path(rows, self.warm_up(lam))
        coef, intercept = coefs[-1].copy(), float(intercepts[-1])
        no_noise, penalty = np.zeros((1, len(rows) + 1)), self.penalty.at(lam)
        check = solve(
            self._on(rows),
            self.outcome.loss,
            penalty,
            no_noise,
            start=(coef, intercept),
            tol=self.tol,
        )
        if self.design.rotation is not None:
            coef = coef[:-1] @ self.design.rotation.axes
        return coef, intercept, bool(check.violation[0] <= self.tol)

    def _on(self, rows: Ints) -> Problem:
        """The problem in which only these rows have weight."""
        n, p = self.design.x.shape
        counts = np.bincount(rows, weights_at(self.weights, rows), minlength=n)
        return Problem(self.design, self.y, counts / counts.sum(), np.zeros(p))

    def _grid(self) -> Floats:
        """The values of ``λ`` to cross-validate, from the largest down."""
        n, p = self.design.x.shape
        l1_ratio = self.penalty.l1_ratio
        if self.penalty.is_ridge:
            # Ridge compares λ with the Gram matrix's eigenvalues, whatever the outcome's units.
            eigenvalue = max(1.0, float(np.square(self.design.x).sum()) / n**2)
            if not self.outcome.has_dispersion:  # Unless large counts steepen the loss itself.
                eigenvalue *= self.outcome.scale(self.y)
            return eigenvalue * np.geomspace(1e3, 1e-5, _GRID_SIZE)
        top = self._largest_lam()
        bottom = top * (1e-2 if p > n else 1e-4)
        if l1_ratio < 1 and not self.design.is_wide:
            # The squared part does not scale with the outcome, so it must itself get small.
            bottom = min(bottom, (1e-2 if p > n else 1e-3) / (1 - l1_ratio))
        return np.geomspace(top, bottom, _GRID_SIZE)

    def _largest_lam(self) -> float:
        """A ``λ`` at which every coefficient is zero."""
        y, weights = self.y, self.weights
        residuals = self.outcome.residuals(y, self.outcome.null_eta(y, weights), weights)
        residuals = residuals * or_ones(weights, len(y))
        with one_thread():
            gradient_size = self.penalty.gradient_size(
                residuals @ self.design.x / len(self.y)
            ).max()
        return max(float(gradient_size), 1e-9 * self.outcome.scale(self.y)) / self.penalty.l1_ratio


def _held_out_path(problem: GlobalProblem, task: tuple[Ints, Ints, Floats]) -> Floats:
    """``λ`` × held-out row: the linear predictions of one fold."""
    train, test, lams = task
    coef, intercept = problem.path(train, lams)
    return intercept[:, None] + coef @ problem.design.x[test].T
