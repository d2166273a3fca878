"""Features that one other determines: a copy, a smooth function, or bins."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ldviz.data.related.relations import Kind, Relation
from ldviz.data.related.rules import Interpolation, Monomials, Rule, Steps
from ldviz.data.related.sample import SampledRows, ends, spaced, unit_columns
from ldviz.runtime.arrays import Floats, Ints

_MOST_SORTED, _SORTED_ROWS = 120, 300
_MOST_PAIRS, _MOST_SOURCES = 300, 2  # judged in all, and for one derived feature
_LEAST_CORRELATION = 0.99
_SORTINGS, _PLANES = 6, 20  # which find 95% of the pairs at that correlation, and every exact copy
_MOST_NOISE = 0.7  # of the distance from a straight line; with more, there is no bend to find
_MOST_ROUGHNESS = 0.1
_MOST_BINS, _WIDEST_GAP = 20, 1 / 3
_FEWEST_POINTS = 20  # different values of a source, for a curve of no known form
_LINE: list[tuple[Kind, Rule]] = [("copy", np.positive)]


def of_one_column(sample: SampledRows, free: Ints) -> Iterator[Relation]:
    """Where either of two features would do as the derived one, it is the later."""
    pairs = _alike(sample, free, or_rising=len(free) > _MOST_SORTED)
    pairs |= _smooth_along(sample, ends(free, _MOST_SORTED))
    tries: Counter[int] = Counter()
    settled: set[int] = set()
    originals: dict[int, int] = {}
    for near, second in sorted(pairs):
        first = originals.get(near, near)  # Several copies are paired as a chain.
        is_one_column = sample.features.source[first] == sample.features.source[second]
        if is_one_column or {first, second} & settled or tries[second] >= _MOST_SOURCES:
            continue
        if tries.total() >= _MOST_PAIRS:
            return
        tries[second] += 1
        both = filter(None, [_curve(sample, second, first), _curve(sample, first, second)])
        if found := sorted(both, key=_preference):
            best, *other = found
            if best.is_exact and best.kind != "bins":
                settled.add(best.derived)
            if best.is_exact and best.kind == "copy":
                originals[best.derived] = best.sources[0]
            yield replace(best, inverse=other[0]) if other and other[0].is_exact else best


def copies(sample: SampledRows) -> Iterator[tuple[int, int]]:
    """Pairs of features of which the later is a straight line in the earlier, up to rounding."""
    source = sample.features.source
    for first, second in sorted(_alike(sample, np.flatnonzero(sample.varies)))[:_MOST_PAIRS]:
        line = source[first] != source[second] and sample.best_formula(second, [first], _LINE)
        if line and line.is_exact:
            yield first, second


def _preference(relation: Relation) -> tuple[bool, bool, bool]:
    """Exact before inexact, bins before a curve that they roughly follow, and a known form."""
    return not relation.is_exact, relation.kind != "bins", isinstance(relation.rule, Interpolation)


def _alike(sample: SampledRows, free: Ints, *, or_rising: bool = False) -> set[tuple[int, int]]:
    """Pairs that are highly correlated, found without forming all the correlations.

    Such columns lie on the same side of most random planes. So the columns are
    sorted by their sides of a few planes, and only neighbours in that order are compared.
    """
    values = sample.values[:, free]
    versions = [values]
    if or_rising:  # A rising function of a column is above its median when that is.
        versions.append(np.sign(values - np.sort(values, axis=0)[len(values) // 2]))
    planes = np.random.default_rng(0).normal(size=(_SORTINGS, len(values), _PLANES))
    pairs = set()
    for columns in (np.ascontiguousarray(unit_columns(version).T) for version in versions):
        for sides in columns @ planes > 0:
            # Sides are taken relative to the first, so that a column sorts with its negative.
            keys = (sides ^ sides[:, :1]) @ 2 ** np.arange(_PLANES)
            order = np.argsort(keys, kind="stable")
            tied = np.flatnonzero(np.diff(keys[order]) == 0)
            i, j = order[tied], order[tied + 1]
            is_alike = np.abs(np.einsum("ij,ij->i", columns[i], columns[j])) >= _LEAST_CORRELATION
            pairs |= set(zip(free[i[is_alike]].tolist(), free[j[is_alike]].tolist(), strict=True))
    return pairs


def _smooth_along(sample: SampledRows, free: Ints) -> set[tuple[int, int]]:
    """Pairs of which one changes little from row to row once they are sorted by the other."""
    values = sample.values[spaced(len(sample.values), _SORTED_ROWS)[:, None], free]
    # Ranks, so that a long tail does not count as roughness.
    ranks = np.array([np.searchsorted(np.sort(v), v) for v in values.T], np.float32).T
    ranks[np.isnan(values)] = np.nan
    n_present = np.isfinite(ranks).sum(axis=0)
    spread = 2 * np.nansum((ranks - np.nansum(ranks, axis=0) / n_present) ** 2, axis=0) / n_present
    pairs = set()
    for i in np.flatnonzero(sample.is_measure[free]):
        order = np.argsort(values[:, i])[: np.isfinite(values[:, i]).sum()]
        steps = np.square(np.diff(ranks[order], axis=0))
        roughness = np.nansum(steps, axis=0) / np.isfinite(steps).sum(axis=0) / spread
        for j in np.flatnonzero(roughness < _MOST_ROUGHNESS):
            pairs.add((int(free[min(i, j)]), int(free[max(i, j)])))
    return pairs


def _curve(sample: SampledRows, derived: int, source: int) -> Relation | None:
    inputs, output = sample.complete(derived, [source])
    if not len(output):
        return None
    points, place, counts = np.unique(inputs[:, 0], return_inverse=True, return_counts=True)
    values = np.bincount(place, output) / counts
    if (bins := _bins(points, values)) and np.allclose(values[place], output, rtol=1e-9, atol=0):
        # Across a wide gap between two bins, there is no telling where the cut lies.
        gaps = np.diff(points)[np.searchsorted(points, bins.cuts) - 1]
        is_exact = bool(gaps.max() <= _WIDEST_GAP * np.ptp(points))
        return Relation("bins", derived, (source,), bins, 0.0, is_exact)
    line = sample.best_formula(derived, [source], _LINE)
    if (line and line.is_exact) or not sample.is_measure[[derived, source]].all():
        return line
    curve = None
    if len(points) >= _FEWEST_POINTS:
        # Each inner point is judged by the line between its two neighbours.
        share = (points[1:-1] - points[:-2]) / (points[2:] - points[:-2])
        between = np.r_[values[0], values[:-2] + share * (values[2:] - values[:-2]), values[-1]]
        errors = output - between[place]
        slope = np.cov(inputs[:, 0], output, ddof=0)[0, 1] / inputs.var()
        off_line = output - output.mean() - slope * (inputs[:, 0] - inputs.mean())
        if np.abs(errors).mean() > _MOST_NOISE * np.abs(off_line).mean():
            return line
        curve = sample.judge("function", derived, [source], Interpolation(points, values), errors)
    known = sample.best_formula(derived, [source], _known_forms(inputs))
    if known and known.is_exact:
        return known
    return curve or line or known


def _known_forms(inputs: Floats) -> list[tuple[Kind, Rule]]:
    reciprocal = Monomials(np.array([[-1]]))
    square, cube = (Monomials.up_to(degree, inputs) for degree in (2, 3))
    forms: list[Rule] = [square, np.log, np.log1p, np.sqrt, reciprocal, np.exp, np.abs, cube]
    return [("function", terms) for terms in forms]


def _bins(points: Floats, values: Floats) -> Steps | None:
    """Steps through these values, if there are so few that chance would not give them."""
    changes = np.flatnonzero(~np.isclose(values[1:], values[:-1], rtol=1e-9, atol=0))
    levels = values[np.r_[0, changes + 1]]
    widths = np.diff(np.r_[-1, changes, len(points) - 1])
    # The flag of a middle bin returns to its first level, but so does that of a single cluster.
    is_middle = len(levels) == 3 and levels[0] == levels[2] and widths[1] >= 3
    is_ordered = 1 < len(levels) <= _MOST_BINS and abs(np.sign(np.diff(levels)).sum()) == len(
        changes
    )
    if not (is_middle or is_ordered) or len(points) < 2 * len(levels):
        return None
    return Steps((points[changes] + points[changes + 1]) / 2, levels)
