"""Choosing ``t``: the most randomization that costs little accuracy."""

from dataclasses import dataclass

import numpy as np

from ldviz.fitting.local_fits import LocalSolver
from ldviz.fitting.local_problems import Draws
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message
from ldviz.runtime.streams import Stream

GRID = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
# For classes so nearly separable that even the grid's smallest values leave no minimum.
_BELOW_GRID = (1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)
_GIVE_UP_ABOVE = 0.25
_PAIRS, _PAIRS_WHEN_SLOW = 50, 10
_QUICK_COLUMNS = 64


@dataclass(frozen=True, eq=False)
class ScaleCurve:
    """The held-out loss at each ``t`` tried, and without randomization (``baseline``).

    If some refit had no minimum, the walk up the grid ended at ``diverged_at``, which is left out.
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
        allowed = self.within.copy()
        if self.diverged_at is not None:
            # The probes are a sample, so one step lower some other row may still have no minimum.
            allowed[-1] = False
        return float(self.t[allowed].max()) if allowed.any() else float(self.t[0])


def trace_curve(student: Student, tolerance: float) -> ScaleCurve:
    """Refit the probe rows, each left out of its own fit, at rising ``t``."""
    solver, outcome = LocalSolver(student, student.probes), student.outcome
    y = student.y[student.probes.own_rows]
    fits, _ = solver.fit()
    baseline = outcome.refit_loss(y, fits.linear(student.probes)[:, None])
    draws = Draws.prepare(student, _paired_draws(student))

    def walk(grid: tuple[float, ...]) -> ScaleCurve:
        losses, diverged_at = [], None
        for t in grid:
            answer = solver.solve(draws, t, fits, f"Trying t = {t:g}", keep_coef=False)
            if answer.diverged.any():
                diverged_at = t
                break
            losses.append(outcome.refit_loss(y, answer.linear))
            if losses[-1] > (1 + max(_GIVE_UP_ABOVE, tolerance)) * baseline:
                break
        tried = np.array(grid[: len(losses)])
        return ScaleCurve(tried, np.array(losses), baseline, tolerance, diverged_at)

    curve = walk(GRID)
    if curve.diverged_at is not None and len(curve.t) < 2:
        curve = walk(_BELOW_GRID + GRID)
    if not len(curve.t):
        raise ValueError(
            Message(
                "However small t is, some refits have no minimum, because the classes are "
                "separable and the penalty is weak. Give a larger {lam}, or {n_refits}=0."
            )
        )
    return curve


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
