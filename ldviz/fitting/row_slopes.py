"""The data's own slope at a row, against which a local coefficient is checked.

A local coefficient is an average over the row's neighbours, among which the slope may change sign.
A surface has a slope for the row itself.
"""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ldviz.data.related import Related
from ldviz.fitting.copied_features import without_copies
from ldviz.fitting.student import Student
from ldviz.pilot.cross_fitting import overcounting
from ldviz.runtime.arrays import Bools, Floats, Ints, thinned
from ldviz.runtime.streams import Stream
from ldviz.runtime.weights import weights_at
from ldviz.runtime.workers import one_thread
from ldviz.surface.learning import MOST_FEATURES, Observed, choose_terms
from ldviz.surface.model import DRAWS, Surface
from ldviz.surface.terms import Spacing

# A longer table is sampled, which bounds the time of the fit to about a second.
_MOST_ROWS = 10_000

# A slope must lie this many standard errors from 0; or the second number, if its sign is settled.
_CLEAR, _CLEAR_IF_SETTLED = 2.0, 0.5
# A sign is settled if the slope has it in nearly all of a sample of rows, and clearly in many.
_SAMPLE, _NEARLY_ALL, _MANY = 500, 0.95, 0.25


class _Witness(NamedTuple):
    """``settled`` is by feature of the surface: the sign that is settled, or 0."""

    surface: Surface
    settled: Floats


_WITNESSES: WeakKeyDictionary[Student, _Witness] = WeakKeyDictionary()


def borne_out(student: Student, related: Related, x: Floats, coef: Floats) -> Bools:
    """Row × feature: whether the slope at the row has the sign of ``coef``, or is not known."""
    with one_thread():
        if student not in _WITNESSES:
            _WITNESSES[student] = _witness(student, _data_surface(student, related))
        surface, settled = _WITNESSES[student]
        signs, found = np.sign(coef[:, surface.columns]), np.ones(coef.shape, dtype=bool)
        bars = np.where(signs == settled, _CLEAR_IF_SETTLED, _CLEAR)
        found[:, surface.columns] = signs * surface.z_scores(x) >= bars
    return found


def _witness(student: Student, surface: Surface) -> _Witness:
    z = surface.z_scores(student.training.x[thinned(np.arange(len(student.y)), _SAMPLE)])
    signs = np.sign(np.median(z, axis=0))
    same, clear = ((signs * z > bar).mean(axis=0) for bar in (0, _CLEAR))
    return _Witness(surface, signs * ((same > _NEARLY_ALL) & (clear > _MANY)))


def _data_surface(student: Student, related: Related) -> Surface:
    """A surface in the leading features. The others keep their terms of the global model.

    A feature that others determine is left out, so that their slopes include its part.
    """
    rng = Stream.SURFACE.generator(student.settings.seed)
    rows = np.sort(rng.permutation(len(student.y))[:_MOST_ROWS])
    x, y = without_copies(student.training.x[rows], student.is_copy), student.y[rows]
    start, coef = student.best_out_of_fold[rows], student.global_fit.coef.copy()
    derived = [one.derived for one in related.relations if one.kind != "copy"]
    columns = leading_features(student, without=derived)
    coef[columns] = coef[derived] = 0.0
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


def leading_features(student: Student, without: Sequence[int] = ()) -> Ints:
    """By the global model, and by the bend that each shows in what the teacher has beyond it."""
    rows, fit = thinned(np.arange(len(student.y)), _MOST_ROWS), student.global_fit
    x = without_copies(student.training.x[rows], student.is_copy)
    squares = np.square(x) - np.square(x).mean(axis=0)
    with one_thread():
        bends = (student.training.teacher[rows] - fit.linear(x)) @ squares / len(x)
    sizes = np.abs(fit.coef) + np.abs(bends) / (squares.std(axis=0) + 0.1)
    varying = np.setdiff1d(np.flatnonzero(np.ptp(x, axis=0) > 0), np.array(without, dtype=int))
    return np.sort(varying[np.argsort(-sizes[varying], kind="stable")[:MOST_FEATURES]])
