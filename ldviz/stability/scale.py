"""Choosing ``t``: the most randomization that costs little accuracy."""

from dataclasses import dataclass

import numpy as np

from ldviz.fitting.local_fits import LocalSolver
from ldviz.fitting.local_problems import Draws
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats
from ldviz.runtime.streams import Stream

GRID = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
_GIVE_UP_ABOVE = 0.25
_PAIRS, _PAIRS_WHEN_SLOW = 50, 10
_QUICK_COLUMNS = 64


@dataclass(frozen=True, eq=False)
class ScaleCurve:
    """The held-out loss at each ``t`` tried, and without randomization (``baseline``).

    Only a file of format 1 can have ``diverged_at``: the ``t`` at which a refit had no minimum.
    """

    t: Floats
    loss: Floats
    baseline: float
    tolerance: float
    diverged_at: float | None = None

    @property
    def within(self) -> np.ndarray:
        return self.loss <= (1 + self.tolerance) * self.baseline

    @property
    def chosen(self) -> float:
        """The largest ``t`` within the tolerance, or else the smallest."""
        return float(self.t[self.within].max()) if self.within.any() else float(self.t[0])


def trace_curve(student: Student, tolerance: float) -> ScaleCurve:
    """Refit the probe rows, each left out of its own fit, at rising ``t``."""
    solver, outcome = LocalSolver(student, student.probes), student.outcome
    y = student.y[student.probes.own_rows]
    fits, _ = solver.fit()
    baseline = outcome.refit_loss(y, fits.linear(student.probes)[:, None])
    draws = Draws.prepare(student, _paired_draws(student))
    losses = []
    for t in GRID:
        answer = solver.solve(draws, t, fits, f"Trying t = {t:g}", keep_coef=False)
        losses.append(outcome.refit_loss(y, answer.linear))
        if losses[-1] > (1 + max(_GIVE_UP_ABOVE, tolerance)) * baseline:
            break
    return ScaleCurve(np.array(GRID[: len(losses)]), np.array(losses), baseline, tolerance)


def _paired_draws(student: Student) -> Floats:
    """Draws and their negatives.

    A refit's error is the unperturbed one plus a shift. Their cross term averages to zero, yet
    it is most of the noise in the curve; in each pair it cancels.
    """
    n, p = student.training.x.shape
    is_quick = student.outcome.loss.is_quadratic and p <= min(n, _QUICK_COLUMNS)
    is_quick &= student.global_fit.penalty.groups is None
    rng = Stream.CHOICE_OF_T.generator(student.settings.seed)
    z = rng.standard_normal((_PAIRS if is_quick else _PAIRS_WHEN_SLOW, n + 1))
    return np.vstack([z, -z])
