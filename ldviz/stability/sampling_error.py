"""Whether a local coefficient is larger than sampling error allows.

The refits keep the data fixed, so a chance correlation survives them. Here the neighbours alone
estimate each of a model's coefficients again, with no anchor and no penalty, and with an error.
Where rows come in clusters, the error and its degrees of freedom count the clusters.
"""

from types import ModuleType

import numpy as np
from scipy.special import stdtrit

from ldviz.fitting.locality import effective_size
from ldviz.fitting.student import Student
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.weights import or_ones
from ldviz.solvers import influence as plain_sums
from ldviz.solvers.problem import Design, Problem
from ldviz.solvers.quadratic_model import derivatives

#: A feature needs this many informative rows, as in the chi-squared test's rule of five.
FEWEST_ROWS = 5

# The chance of any false finding among all the features of one model.
_LEVEL = 0.05
# The same for the test on all rows. A false finding there is in every model, so it is stricter.
_LEVEL_ON_ALL_ROWS = 0.01
# At most one coefficient is tested for every so many effective rows. It was set by judgement.
_ROWS_PER_TESTED = 3
# Rows are taken in blocks of this many, to stay in the processor's cache.
_ROWS_IN_CACHE = 1024
# A feature cannot be tested if the others leave less than this share of its local variance.
_COLLINEAR = 1e-7
# On a table with fewer entries, the kernels save some hundredths of a second in a whole call, and
# take nearly a second to compile.
_FEWEST_TO_COMPILE = 10_000


def informative_rows(student: Student, weights: Floats, columns: Ints) -> Floats:
    """How many rows each feature's local variance comes from, under one query's ``weights``.

    This is ``(Σ u)² / Σ u²``, where row ``j`` has ``u_j = weight_j (x_j − local mean)²``. It is
    capped at the number of training rows that differ from the feature's median.
    """
    rows = _sums_for(student).rows_behind_variance(student.by_column, columns, weights)
    return np.minimum(rows, student.unusual_rows[columns])


def confirmed_signs(student: Student) -> Floats:
    """For a locality that draws coefficients toward averages: the signs that all rows confirm.

    Neighbours cannot test a feature in which they are alike, such as a flag that they share.
    """
    coef = np.zeros(student.training.x.shape[1])
    if (averages := student.locality.averages) is not None:
        coef[averages[0]] = averages[1]
    weights = or_ones(student.row_weights, len(student.y))
    weights = weights / weights.sum()
    level = float(weights @ (student.global_fit.out_of_fold - student.training.x @ coef))
    return np.sign(coef) * beyond_chance(student, weights, coef, level, _LEVEL_ON_ALL_ROWS)


def beyond_chance(
    student: Student, weights: Floats, coef: Floats, intercept: float, chance: float = _LEVEL
) -> Bools:
    """Which of one model's coefficients have enough rows, and a sign that a t-test confirms.

    One that is zero, or that there are too few rows to test, is false. The test's level is
    two-sided, because the sign came from the same rows.
    """
    found = np.zeros(len(coef), dtype=bool)
    n_eff = float(effective_size(weights[None])[0])
    tested = _largest(coef, int(n_eff / _ROWS_PER_TESTED))
    if not len(tested):
        return found
    estimate, error, freedom = _estimates(student, weights, coef, intercept, tested)
    # The features were chosen from all of them, so Bonferroni's bound counts all.
    bound = -stdtrit(np.maximum(freedom, 1), chance / 2 / len(coef))
    clear = tested[(np.sign(coef[tested]) * estimate > bound * error) & (freedom >= 1)]
    found[clear] = informative_rows(student, weights, clear) >= FEWEST_ROWS
    for level in student.deciding:
        found[level.features] |= coef[level.features] * level.sign > 0
    return found


def _sums_for(student: Student) -> ModuleType:
    """``solvers/influence.py`` or its compiled twin, by the size of the training table alone."""
    if student.by_column.size < _FEWEST_TO_COMPILE:
        return plain_sums
    from ldviz.solvers.kernels import influence

    return influence


def _largest(coef: Floats, most: int) -> Ints:
    """The positions, in order, of up to ``most`` non-zero coefficients, the largest in size."""
    used = np.flatnonzero(coef)
    return np.sort(used[np.argsort(-np.abs(coef[used]), kind="stable")[:most]])


def _estimates(
    student: Student, weights: Floats, coef: Floats, intercept: float, tested: Ints
) -> tuple[Floats, Floats, Floats | float]:
    """One Newton step in the ``tested`` coefficients, the others held; and its standard errors.

    For squared error the step ends at the weighted least-squares fit. The last result is the
    errors' degrees of freedom.
    """
    sums = _sums_for(student)
    freedom = effective_size(weights[None])[0] - len(tested) - 1
    near, weights, x, eta = sums.gather_neighbours(
        student.by_column, tested, weights, coef, intercept
    )
    # ``x`` is tested feature × near row. A `Problem` needs a query, so a stand-in of no weight
    # is added as its last row, and dropped from the derivatives.
    loss = student.outcome.loss(Problem(Design(x.T), student.y[near], weights, x[:, 0]))
    slope, curvature = (part[:-1] for part in derivatives(loss, np.append(eta, 0.0)))
    exact = None
    if not loss.is_nearly_row_wise:  # Survival with delayed entry needs its full Hessian.
        rows_in_order = np.vstack([x.T, np.zeros(len(x))])[loss.order]
        exact = loss.hessian(np.append(eta, 0.0)[loss.order], rows_in_order)

    # This centres ``x`` in place, and multiplies each row's values by the root of its curvature.
    total, gradient, by_row = sums.centre_and_scale(x, slope, curvature)
    gram = x @ x.T
    # Each feature's sum of squares, kept above 0. The ridge keeps the matrix invertible, and is
    # far enough below _COLLINEAR that a collinear feature is still seen to be so.
    size = np.diag(gram) + 1e-12 * total
    inverse = np.linalg.inv(gram + np.diag(1e-3 * _COLLINEAR * size))
    step, variances = -inverse @ gradient, np.zeros((2, len(tested)))
    for first in range(0, len(weights), _ROWS_IN_CACHE):
        influence = inverse @ x[:, first : first + _ROWS_IN_CACHE]
        sums.add_variances(influence, x, first, step, by_row, weights, variances)
    # variances[0] is the HC3 sandwich, from the residuals. It is too small where a few rows fit
    # well by luck, so the model's own, variances[1] times the dispersion, is its floor.
    variance = np.maximum(variances[0], variances[1] * _dispersion(student, weights, near))
    if student.clusters is not None:
        from ldviz.solvers.kernels.influence import within_clusters

        rows = _in_company(student, near)
        table, labels = np.ascontiguousarray(x.T[rows]), student.clusters[near[rows]]
        own = by_row.take(rows, axis=1), weights[rows], labels
        added, unsteady = within_clusters(table @ inverse, table, step, *own)
        variance *= 1 + np.maximum(added, 0) / np.maximum(variances[0], 1e-300)
        freedom = 1 / (1 / freedom + unsteady / np.maximum(variances[1] ** 2, 1e-300))
    if exact is not None:  # With delayed entry, the rows' own curvature overstates the information.
        exact = np.linalg.inv(exact + np.diag(1e-3 * _COLLINEAR * size))
        # ``exact`` is now the inverse Hessian. A model's variance is its diagonal, so each grows
        # as that does. Rounding could make a collinear feature's entry negative.
        step, inverse, row_wise_inverse = exact @ gram @ step, exact, inverse
        variance *= np.abs(np.diag(exact)) / np.diag(row_wise_inverse)
    # A feature whose variance inflation factor is above 1 / _COLLINEAR cannot be tested.
    variance[np.diag(inverse) * size * _COLLINEAR > 1] = np.inf
    return coef[tested] + step, np.sqrt(variance), freedom


def _in_company(student: Student, near: Ints) -> Ints:
    """The places in ``near`` of the rows that share a cluster with another, sorted by cluster."""
    places = np.full(len(student.y), -1)
    places[near] = np.arange(len(near))
    places = places[student.neighbours.training.in_company]
    return places[places >= 0]


def _dispersion(student: Student, weights: Floats, near: Ints) -> float:
    """The factor for the model's own variances among these rows, from out-of-fold predictions.

    For a continuous outcome (which ``has_dispersion``) it is the mean squared residual. For a
    likelihood it is 1, or more for counts that vary more than Poisson's. The teacher's and the
    global model's residuals both hold that model's errors as well, so the smaller estimate is the
    better.
    """
    y, predictions = student.y[near], (student.training.teacher, student.global_fit.out_of_fold)
    if not student.outcome.has_dispersion:
        return min(student.outcome.dispersion(y, eta[near], weights) for eta in predictions)
    return min(float(weights @ student.outcome.residuals(y, eta[near]) ** 2) for eta in predictions)
