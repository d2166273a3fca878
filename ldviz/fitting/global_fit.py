"""The global student: one penalised linear model, with ``λ`` chosen by cross-validation."""

from dataclasses import dataclass

import numpy as np

from ldviz.fitting.families import Family
from ldviz.runtime.arrays import Floats, Folds, Ints
from ldviz.runtime.memory import check_memory
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Design, Problem
from ldviz.solvers.routes import solve_path

_GRID_SIZE = 100
_WARM_UP_STEPS = 12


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
    family: Family
    penalty: Penalty
    tol: float

    @classmethod
    def of(
        cls, x: Floats, y: Floats, family: Family, penalty: Penalty, tol: float
    ) -> "GlobalProblem":
        with one_thread():
            design = Design.of(x, penalty)
        if not design.is_wide:
            width = design.x.shape[1]
            check_memory(80.0 * width**2, f"A fit with {width:,} features", "Use fewer columns.")
        return cls(design, y, family, penalty, tol * family.scale(y))

    def fit(self, folds: Folds, lam: float | None, n_jobs: int | None) -> GlobalFit:
        """Cross-validate over the grid, or at ``lam`` if it is given, and fit on all rows."""
        lams = self._grid() if lam is None else self.approach(lam)
        tasks = [(train, test, lams) for train, test in folds]
        paths = run_tasks(_held_out_path, self, tasks, n_jobs=n_jobs, title="Global model")
        out_of_fold = np.empty((len(lams), len(self.y)))
        for (_, test), path in zip(folds, paths, strict=True):
            out_of_fold[:, test] = path
        best = len(lams) - 1
        if lam is None:
            losses = [self.family.mean_loss(self.y, eta) for eta in out_of_fold]
            best = int(np.nanargmin(losses))
        with one_thread():
            coef, intercept = self.path(np.arange(len(self.y)), self.approach(lams[best]))
            last = coef[-1]
            if self.design.rotation is not None:
                last = last[:-1] @ self.design.rotation.axes
        penalty = self.penalty.at(lams[best])
        return GlobalFit(penalty, last.copy(), float(intercept[-1]), out_of_fold[best].copy())

    def path(self, rows: Ints, lams: Floats) -> tuple[Floats, Floats]:
        """Coefficients and intercepts at each of ``lams``, from these rows alone."""
        n, p = self.design.x.shape
        problem = Problem(
            self.design, self.y, np.bincount(rows, minlength=n) / len(rows), np.zeros(p)
        )
        return solve_path(problem, self.family.loss, self.penalty, lams, self.tol)

    def approach(self, lam: float) -> Floats:
        """A short path that ends at ``lam``; it is quicker than starting there."""
        top = self._largest_lam() if self.penalty.l1_ratio > 0 else lam
        return np.geomspace(max(top, lam), lam, _WARM_UP_STEPS if top > lam else 1)

    def _grid(self) -> Floats:
        n, p = self.design.x.shape
        l1_ratio = self.penalty.l1_ratio
        if l1_ratio == 0:
            # Ridge compares λ with the Gram matrix's eigenvalues, whatever the outcome's units.
            eigenvalue = max(1.0, float(np.square(self.design.x).sum()) / n**2)
            return eigenvalue * np.geomspace(1e3, 1e-5, _GRID_SIZE)
        top = self._largest_lam()
        bottom = top * (1e-2 if p > n else 1e-4)
        if l1_ratio < 1 and p <= n:
            # The squared part does not scale with the outcome, so it must itself get small.
            bottom = min(bottom, 1e-3 / (1 - l1_ratio))
        return np.geomspace(top, bottom, _GRID_SIZE)

    def _largest_lam(self) -> float:
        """A ``λ`` at which every coefficient is zero."""
        residuals = self.family.residuals(self.y, self.family.null_eta(self.y))
        with one_thread():
            pressure = self.penalty.pressure(residuals @ self.design.x / len(self.y)).max()
        return max(float(pressure), 1e-9 * self.family.scale(self.y)) / self.penalty.l1_ratio


def _held_out_path(problem: GlobalProblem, task: tuple[Ints, Ints, Floats]) -> Floats:
    train, test, lams = task
    coef, intercept = problem.path(train, lams)
    return intercept[:, None] + coef @ problem.design.x[test].T
