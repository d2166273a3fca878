"""Whether a local coefficient is larger than sampling error allows.

The refits keep the data fixed, so a chance correlation survives them. Here the neighbours alone
estimate each of a model's coefficients again, with no anchor and no penalty, and with an error.
"""

import numpy as np
from scipy.special import stdtrit

from ldviz.fitting.student import Student
from ldviz.fitting.summed_rows import effective_size
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.solvers.problem import Design, Problem
from ldviz.solvers.quadratic_model import derivatives

#: A feature needs this many informative rows.
FEWEST_ROWS = 5

_LEVEL = 0.05  # for all the features of one model together
_ROWS_PER_TESTED = 3
_SLIGHT_WEIGHT = 1e-6  # of the largest
_COLLINEAR = 1e-7  # the share of a feature's local variance that the others leave


def informative_rows(student: Student, weights: Floats, columns: Ints | slice) -> Floats:
    """How many rows each feature's local variance comes from, under one query's ``weights``.

    This is ``(Σ u)² / Σ u²`` for ``u_j = S_j (x_j − local mean)²``, and no more than the training
    rows that differ from the feature's median.
    """
    x = student.training.x[:, columns]
    squares = np.square(x - weights @ x)
    variance, spread = weights @ squares, np.square(weights) @ np.square(squares)
    varies = variance > 1e-12  # The training variance is 1.
    rows = np.divide(variance**2, spread, out=np.zeros_like(variance), where=varies)
    return np.minimum(rows, student.unusual_rows[columns])


def beyond_chance(student: Student, weights: Floats, coef: Floats, intercept: float) -> Bools:
    """Which of one model's coefficients have enough rows, and a sign that those rows confirm."""
    found = np.zeros(len(coef), dtype=bool)
    n_eff = float(effective_size(weights[None])[0])
    tested = _largest(coef, int(n_eff / _ROWS_PER_TESTED))
    if not len(tested):
        return found
    estimate, error = _estimates(student, weights, coef, intercept, tested)
    # The features were chosen from all of them, so Bonferroni's bound counts all.
    bound = -stdtrit(n_eff - len(tested) - 1, _LEVEL / 2 / len(coef))
    clear = tested[np.sign(coef[tested]) * estimate > bound * error]
    found[clear] = informative_rows(student, weights, clear) >= FEWEST_ROWS
    return found


def _largest(coef: Floats, most: int) -> Ints:
    used = np.flatnonzero(coef)
    return np.sort(used[np.argsort(-np.abs(coef[used]), kind="stable")[:most]])


def _estimates(
    student: Student, weights: Floats, coef: Floats, intercept: float, tested: Ints
) -> tuple[Floats, Floats]:
    """One Newton step in the ``tested`` coefficients, the others held; and its standard errors.

    For squared error the step ends at the weighted least-squares fit.
    """
    near = np.flatnonzero(weights > _SLIGHT_WEIGHT * weights.max())
    used, weights = np.flatnonzero(coef), weights[near]
    x = student.training.x[:, used][near]
    loss = student.outcome.loss(Problem(Design(x), student.y[near], weights, x[0]))
    slope, curvature = (
        part[:-1] for part in derivatives(loss, np.append(intercept + x @ coef[used], 0.0))
    )
    if len(tested) < len(used):
        x = x[:, np.isin(used, tested)]
    total = curvature.sum()
    x -= curvature @ x / total
    gram = (x.T * curvature) @ x
    size = np.diag(gram) + 1e-12 * total
    inverse = np.linalg.inv(gram + np.diag(1e-3 * _COLLINEAR * size))
    influence = x @ inverse
    step = -slope @ influence

    # HC3: each row's slope after the step, as it would be had the row been left out.
    leverage = curvature * (np.einsum("ij,ij->i", influence, x) + 1 / total)
    left_out = (slope + curvature * (x @ step - slope.sum() / total)) / (
        1 - np.minimum(leverage, 0.999)
    )
    # Residuals understate the noise where few rows fit well by luck, or were chosen for it.
    expected = weights * curvature * _dispersion(student, weights, near)
    variance = (np.stack([left_out**2, expected]) @ np.square(influence)).max(axis=0)
    variance[np.diag(inverse) * size * _COLLINEAR > 1] = np.inf
    return coef[tested] + step, np.sqrt(variance)


def _dispersion(student: Student, weights: Floats, near: Ints) -> float:
    """The noise among these rows, from predictions that did not see them."""
    if not student.outcome.has_dispersion:
        return 1.0
    y, predictions = student.y[near], (student.training.teacher, student.global_fit.out_of_fold)
    return min(float(weights @ student.outcome.residuals(y, eta[near]) ** 2) for eta in predictions)
