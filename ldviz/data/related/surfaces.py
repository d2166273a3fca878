"""Features that are smooth functions of two others, such as a treatment's flag times a dose."""

from collections.abc import Iterator

import numpy as np

from ldviz.data.related.relations import Kind, Relation
from ldviz.data.related.rules import Monomials, Rule
from ldviz.data.related.sample import SampledRows, ends, spaced, unit_columns
from ldviz.runtime.arrays import Floats, Ints

_MOST_FEATURES, _SCREENED_ROWS, _MOST_TRIED = 40, 150, 12
_MOST_LEVELS = 3  # features of one column; the levels of a larger one would crowd out the measures
_MOST_MISSED = 0.05  # by a quadratic, if a polynomial of higher degree is to be tried
_LEAST_GAIN = 4.0  # the factor by which it must miss less than a plane does


def of_two_columns(sample: SampledRows, free: Ints) -> Iterator[Relation]:
    """For each feature, try the pair in which a quadratic fits it best."""
    n_siblings = np.bincount(sample.features.source)[sample.features.source[free]]
    free = ends(free[n_siblings <= _MOST_LEVELS], _MOST_FEATURES)
    if len(free) < 3:
        return
    rows = spaced(len(sample.values), _SCREENED_ROWS)
    first, second = np.triu_indices(len(free), 1)
    by_plane, missed = _missed(unit_columns(sample.values[rows[:, None], free]), first, second)
    missed[by_plane < _LEAST_GAIN * missed + 1e-6] = np.inf
    best, least = missed.argmin(axis=0), missed.min(axis=0)
    for j in np.argsort(least, kind="stable")[:_MOST_TRIED]:
        if least[j] > _MOST_MISSED:
            return
        sources = [int(free[first[best[j]]]), int(free[second[best[j]]])]
        inputs = sample.complete(free[j], sources)[0]
        product = Monomials(np.array([[1, 0], [0, 1], [1, 1]]), inputs.mean(axis=0))
        forms: list[tuple[Kind, Rule]] = [("function", product)]
        forms += [("function", Monomials.up_to(degree, inputs)) for degree in (2, 4)]
        if found := sample.best_formula(free[j], sources, forms):
            yield found


def _missed(columns: Floats, first: Ints, second: Ints) -> tuple[Floats, Floats]:
    """Pair × column: the share of its variance that a plane in the pair misses, and a quadratic."""
    a, b = columns.T[first], columns.T[second]
    missed, shares = np.ones((len(first), columns.shape[1])), []
    basis: list[Floats] = []
    for term in (a, b, a * b, a * a, b * b):  # Gram-Schmidt, for all the pairs at once
        term = term - term.mean(axis=1, keepdims=True)
        for earlier in basis:
            term -= earlier * np.einsum("ij,ij->i", term, earlier)[:, None]
        length = np.sqrt(np.einsum("ij,ij->i", term, term))[:, None]
        basis.append(term / np.where(length > 1e-8, length, np.inf))
        missed = missed - np.square(basis[-1] @ columns)
        shares.append(np.maximum(missed, 0.0))
    return shares[1], shares[-1]
