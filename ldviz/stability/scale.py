"""Choosing ``t``: the most randomization that costs little accuracy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ldviz.fitting.local_fits import LocalSolver, prepare_draws
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Floats
from ldviz.runtime.streams import Stream
from ldviz.runtime.weights import weights_at

#: The values of ``t`` to choose from.
GRID = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
# The curve ends once the loss has grown by this share, which is far enough to show its shape.
_GIVE_UP_ABOVE = 0.25
# Where the paper's rule does not apply, the tolerance is a share of what the models explain, if
# that is less than their loss. It is taken to be at least this share of the loss.
_LEAST_EXPLAINED = 0.2
# The pairs of draws for each t. These decide the chosen t, and were set by judgement.
_PAIRS, _PAIRS_WHEN_SLOW = 50, 10
# Up to this many features, refits of squared error are quick enough to trace the whole curve.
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
        """For each ``t`` tried, whether its loss is within the tolerance of the baseline."""
        return self.loss <= (1 + self.tolerance) * self.baseline

    @property
    def chosen(self) -> float:
        """The largest ``t`` within the tolerance, or else the smallest."""
        return float(self.t[self.within].max()) if self.within.any() else float(self.t[0])


def trace_curve(student: Student, tolerance: float) -> ScaleCurve:
    """Refit the probe rows, each left out of its own fit, at each ``t`` or in a search."""
    has_own_problem = student.locality.has_own_problem
    if has_own_problem:  # Its anchor is so firm that a prediction would hide noise in the slopes.
        student = student.without_anchor()
    solver, outcome = LocalSolver(student, student.probes), student.outcome
    rows = student.probes.own_rows
    assert rows is not None
    y, weights = student.y[rows], weights_at(student.row_weights, rows)
    fits, _ = solver.fit()
    baseline = outcome.refit_loss(y, fits.linear(student.probes)[:, None], weights)
    if has_own_problem or outcome.has_event_times:
        null = outcome.refit_loss(y, outcome.null_eta(y, weights)[:, None], weights)
        tolerance *= float(np.clip(null / max(baseline, 1e-300) - 1, _LEAST_EXPLAINED, 1))
    draws = prepare_draws(student, _paired_draws(student))

    def loss_at(t: float) -> float:
        answer = solver.solve(draws, t, fits, f"Trying t = {t:g}", keep=False)
        return outcome.refit_loss(y, answer.linear, weights)

    if _is_quick(student):
        tried = _climb(loss_at, baseline, tolerance)
    else:
        tried = _search(loss_at, baseline, tolerance, is_costly=student.design.is_wide)
    t, loss = np.array(sorted(tried.items())).T
    return ScaleCurve(t, loss, baseline, tolerance)


def _climb(
    loss_at: Callable[[float], float], baseline: float, tolerance: float
) -> dict[float, float]:
    """The loss at each ``t`` of the grid in turn, until it is far beyond the tolerance."""
    tried = {}
    for t in GRID:
        tried[t] = loss_at(t)
        if tried[t] > (1 + max(_GIVE_UP_ABOVE, tolerance)) * baseline:
            break
    return tried


def _search(
    loss_at: Callable[[float], float], baseline: float, tolerance: float, *, is_costly: bool
) -> dict[float, float]:
    """The loss at a few ``t``, tried until two neighbours lie either side of the tolerance.

    The added loss is nearly proportional to ``t``, so two or three tries are usually enough.
    On the credit table that is 2.5 times as fast as `_climb`.
    Where a try ``is_costly``, none is spent on a ``t`` that would be too large even if the added
    loss grew only as its root.
    """
    tried, guess, left = {}, 1.0, list(GRID)
    while left:
        t = max([one for one in left if one <= guess], default=left[0])
        tried[t] = loss_at(t)
        is_within = tried[t] <= (1 + tolerance) * baseline
        left = [one for one in left if one != t and (one > t) == is_within]
        added = tried[t] - baseline
        guess = t * tolerance * baseline / added if added > 0 else np.inf
        if is_costly and is_within:
            left = [one for one in left if one / t <= (guess / t) ** 2]
    return tried


def _is_quick(student: Student) -> bool:
    """Whether refits are so cheap that every ``t`` can be tried, with many draws."""
    n, p = student.training.x.shape
    is_narrow = student.outcome.loss.is_quadratic and p <= min(n, _QUICK_COLUMNS)
    return is_narrow and student.global_fit.penalty.groups is None


def _paired_draws(student: Student) -> Floats:
    """Draws and their negatives.

    A refit's error is the unperturbed one plus a shift. Their cross term averages to zero, yet
    it is most of the noise in the curve; in each pair it cancels.
    """
    rng = Stream.CHOICE_OF_T.generator(student.settings.seed)
    z = rng.standard_normal(
        (_PAIRS if _is_quick(student) else _PAIRS_WHEN_SLOW, len(student.y) + 1)
    )
    return np.vstack([z, -z])
