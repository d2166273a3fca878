"""The data's own slope at a row, against which a local coefficient is checked.

A local coefficient is an average over the row's neighbours, among which the slope may change sign.
A surface has a slope for the row itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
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

# A slope must lie this many standard errors from 0: the first for a weak feature, and the second
# for a strong one, whose slope is seldom small because the surface has missed a turn.
_CLEAR = 2.0, 0.5
# The mean size of the z-score of a weak and of a strong feature, in a sample of so many rows.
_STRENGTHS, _SAMPLE = (2.5, 3.5), 500
# A sum of more parts than this is left out of the surface, and is never supported.
_FEW_PARTS = 5


@dataclass(frozen=True, eq=False)
class _Check:
    """A surface of the data, with a ``sample`` of the training rows."""

    surface: Surface
    sample: Floats

    def z_scores(self, x: Floats) -> Floats:
        """A rough surface has missed finer bends, and its errors are then too small.

        So a measure's error gains a second part: the roughness, but at most its own size again.
        """
        errors = self.surface.errors(x)
        errors = np.hypot(errors, np.minimum(errors, self._roughness))
        return self.surface.slopes(x) / np.maximum(errors, 1e-100)

    @cached_property
    def bars(self) -> Floats:
        return np.interp(np.abs(self.z_scores(self.sample)).mean(axis=0), _STRENGTHS, _CLEAR)

    @cached_property
    def _roughness(self) -> Floats:
        return self.surface.roughness(self.sample) * ~self.surface.terms.is_flag


_KNOWN: WeakKeyDictionary[Student, _Check] = WeakKeyDictionary()


def borne_out(student: Student, related: Related, x: Floats, coef: Floats) -> Bools:
    """Row × feature: whether the slope at the row has the sign of ``coef``, or is not known."""
    with one_thread():
        if student not in _KNOWN:
            sample = student.training.x[thinned(np.arange(len(student.y)), _SAMPLE)]
            _KNOWN[student] = _Check(_data_surface(student, related), sample)
        check, found = _KNOWN[student], np.ones(coef.shape, dtype=bool)
        own = check.surface.columns
        found[:, own] = np.sign(coef[:, own]) * check.z_scores(x) >= check.bars
    found[:, _totals(related)] = False
    return found


def _totals(related: Related) -> list[int]:
    """Sums of many parts. One would blur all their slopes, and has no clear slope itself."""
    sums = (one for one in related.relations if one.kind == "sum")
    return [one.derived for one in sums if len(one.sources) > _FEW_PARTS]


def _data_surface(student: Student, related: Related) -> Surface:
    """A surface in the leading features. The others keep their terms of the global model.

    A curved function of other features is left out, so that their slopes include its part. A short
    sum stays, and the wide errors show that it cannot be told from its parts.
    """
    rng = Stream.SURFACE.generator(student.settings.seed)
    rows = np.sort(rng.permutation(len(student.y))[:_MOST_ROWS])
    x, y = without_copies(student.training.x[rows], student.is_copy), student.y[rows]
    start, coef = student.best_out_of_fold[rows], student.global_fit.coef.copy()
    derived = [one.derived for one in related.relations if one.kind not in ("copy", "sum")]
    derived += _totals(related)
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
