"""Features that are weighted sums of others, and products and ratios, whose logarithms are."""

from collections.abc import Iterator

import numpy as np

from ldviz.data.related.relations import Kind, Relation
from ldviz.data.related.rules import Monomials
from ldviz.data.related.sample import MOST_UNEXPLAINED, SampledRows, ends, unit_columns
from ldviz.runtime.arrays import Bools, Floats, Ints

_MOST_FEATURES, _MOST_TRIED, _MOST_TERMS = 400, 40, 30
_MOST_FACTORS = 3
_ROWS_PER_FEATURE = 2
_RIDGE = 1e-10  # keeps an exactly singular matrix of correlations invertible
_LEAST_GAIN = 1.25  # the factor by which a term must cut what a nearly complete sum misses


def sums(sample: SampledRows, free: Ints) -> Iterator[Relation]:
    """Of a sum's members, the total is the one with the largest standardised weight."""
    free = ends(free, min(_MOST_FEATURES, len(sample.values) // _ROWS_PER_FEATURE))
    for members, weights in _dependences(sample.values[:, free], _MOST_TERMS):
        sizes, members = np.abs(weights), free[members]
        derived = members[sizes >= 0.9 * sizes.max()].max()
        sources = np.sort(members[members != derived])
        if len(set(sample.features.source[members])) == 1:
            continue  # A reference level that is rare leaves its column's indicators a near sum.
        kind: Kind = "sum" if len(sources) > 1 else "copy"
        if found := sample.best_formula(derived, sources.tolist(), [(kind, np.positive)]):
            yield found


def power_laws(sample: SampledRows, free: Ints) -> Iterator[Relation]:
    """Products of whole or half powers, such as weight over height squared.

    Any member could be computed from the others. The derived one is taken to be the one that was
    not rounded, or else the last.
    """
    free = free[sample.is_measure[free]]
    free = ends(free, min(_MOST_FEATURES, len(sample.values) // _ROWS_PER_FEATURE))
    free = free[(sample.values[:, free] == 0).mean(axis=0) < 0.5]
    logs = np.log(np.abs(sample.values[:, free]))
    for members, _ in _dependences(logs, _MOST_FACTORS):
        for derived in sorted(members, key=lambda i: (sample.grain(free[i]) > 0, -i)):
            sources = np.sort(members[members != derived])
            rows = logs[:, [*sources, derived]]
            rows = rows[np.isfinite(rows).all(axis=1)]
            unit = rows - rows.mean(axis=0)
            exponents = np.linalg.lstsq(unit[:, :-1], unit[:, -1], rcond=None)[0]
            terms = Monomials(np.round(2 * exponents[None]) / 2)
            if np.abs(exponents - terms.exponents).max() > 0.1 or not terms.exponents.all():
                continue
            found = sample.best_formula(
                free[derived], free[sources].tolist(), [("function", terms)]
            )
            if found:
                yield found
                break


def _dependences(values: Floats, most_terms: int) -> Iterator[tuple[Ints, Floats]]:
    """Small sets of columns, each with weights under which its standardised sum is nearly 0."""
    if values.shape[1] < 3:
        return
    is_complete = np.isfinite(values).all(axis=1)
    is_enough = is_complete.sum() >= max(len(values) / 4, _ROWS_PER_FEATURE * values.shape[1])
    columns = unit_columns(values[is_complete] if is_enough else values)
    gram = columns.T @ columns
    np.fill_diagonal(gram, 1 + _RIDGE)
    precision = np.linalg.inv(gram)
    is_open = np.ones(len(gram), dtype=bool)
    for _ in range(_MOST_TRIED):
        # The diagonal of the inverse holds the variance inflation factors.
        target = int(np.where(is_open, np.diag(precision), 0).argmax())
        if not is_open[target] or precision[target, target] < 1 / MOST_UNEXPLAINED:
            return
        is_open[target] = False
        sources = _fewest_sources(gram, precision[target], target, is_open, most_terms)
        if len(sources):
            coef = np.linalg.solve(gram[np.ix_(sources, sources)], gram[sources, target])
            yield np.append(sources, target), np.append(coef, -1.0)
        precision -= np.outer(precision[target], precision[target] / precision[target, target])


def _fewest_sources(
    gram: Floats, weights: Floats, target: int, is_open: Bools, most_terms: int
) -> Ints:
    """From the columns with the largest ``weights``, drop those that the target can do without."""
    others = np.flatnonzero(is_open)
    kept = others[np.argsort(-np.abs(weights[others]), kind="stable")[: 2 * _MOST_TERMS]]
    inverse = np.linalg.inv(gram[np.ix_(kept, kept)])
    coef = inverse @ gram[kept, target]
    missed = max(1 - coef @ gram[kept, target], 0.0) + 100 * _RIDGE
    is_in = np.ones(len(kept), dtype=bool)
    while is_in.sum() > 1:
        costs = np.where(is_in, coef**2 / np.diag(inverse), np.inf)
        j = int(costs.argmin())
        if missed + costs[j] > min(_LEAST_GAIN * missed, MOST_UNEXPLAINED):
            break
        missed, is_in[j] = missed + costs[j], False
        coef = coef - inverse[j] * (coef[j] / inverse[j, j])
        inverse = inverse - np.outer(inverse[j], inverse[j] / inverse[j, j])
    return kept[is_in] if missed <= MOST_UNEXPLAINED and is_in.sum() <= most_terms else kept[:0]
