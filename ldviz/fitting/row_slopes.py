"""The data's own slope at a row, against which a local coefficient is checked.

A local coefficient is an average over the row's neighbours, among which the slope may change sign.
A surface has a slope for the row itself.
"""

import numpy as np

from ldviz.fitting.copied_features import without_copies
from ldviz.fitting.student import Student
from ldviz.pilot.cross_fitting import overcounting
from ldviz.runtime.arrays import Floats, Ints, thinned
from ldviz.runtime.streams import Stream
from ldviz.runtime.weights import weights_at
from ldviz.runtime.workers import one_thread
from ldviz.surface.learning import MOST_FEATURES, Observed, choose_terms
from ldviz.surface.model import DRAWS, Surface
from ldviz.surface.terms import Spacing

# A longer table is sampled, which bounds the time of the fit to about a second.
_MOST_ROWS = 10_000


def row_z_scores(student: Student, x: Floats) -> Floats:
    """Row × feature: the slope at the row over its error; NaN for a feature that is not read."""
    found = np.full(x.shape, np.nan)
    with one_thread():
        surface = student.cached(data_surface)
        found[:, surface.columns] = surface.slopes(x) / np.maximum(surface.errors(x), 1e-100)
    return found


def data_surface(student: Student) -> Surface:
    """A surface in the leading features. The others keep their terms of the global model."""
    rng = Stream.SURFACE.generator(student.settings.seed)
    rows = np.sort(rng.permutation(len(student.y))[:_MOST_ROWS])
    x, y = without_copies(student.training.x[rows], student.is_copy), student.y[rows]
    start, coef = student.best_out_of_fold[rows], student.global_fit.coef.copy()
    columns = leading_features(student)
    coef[columns] = 0.0
    weights, spacing = (
        weights_at(student.row_weights, rows),
        Spacing.of(student.training.x[:, columns]),
    )
    worth = student.outcome.row_worth(y, start, weights)
    if student.clusters is not None:
        worth /= overcounting(x, y, student.outcome, student.clusters[rows])
    observed = Observed(y, student.outcome, weights, worth, offset=x @ coef)
    x = x[:, columns]
    terms = choose_terms(x, observed.response(start), spacing, student.source[columns])
    fit = observed.fit(terms, x, start)
    return Surface(columns, terms, fit.coef, fit.errors(rng, DRAWS))


def leading_features(student: Student) -> Ints:
    """By the global model, and by the bend that each shows in what the teacher has beyond it."""
    rows, fit = thinned(np.arange(len(student.y)), _MOST_ROWS), student.global_fit
    x = without_copies(student.training.x[rows], student.is_copy)
    squares = np.square(x) - np.square(x).mean(axis=0)
    with one_thread():
        bends = (student.training.teacher[rows] - fit.linear(x)) @ squares / len(x)
    sizes = np.abs(fit.coef) + np.abs(bends) / (squares.std(axis=0) + 0.1)
    varying = np.flatnonzero(np.ptp(x, axis=0) > 0)
    return np.sort(varying[np.argsort(-sizes[varying], kind="stable")[:MOST_FEATURES]])
