"""The rows on which relations are sought, and the one standard by which each is judged."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ldviz.data.features import Features
from ldviz.data.related.relations import Kind, Relation
from ldviz.data.related.rules import Formula, Rule
from ldviz.runtime.arrays import Bools, Floats, Ints, thinned

#: The largest share of a feature's variance that a relation may miss: a variance inflation factor
#: of 100, ten times the usual sign of collinearity, so that merely correlated columns pass.
MOST_UNEXPLAINED = 0.01

_MOST_ROWS, _MOST_CELLS = 2000, 2_000_000
_FEWEST_ROWS = 20
_FEWEST_UNUSUAL = 5  # rows off a feature's median; two rarer features may agree by chance
_NO_ERROR = 1e-5  # SDs, which covers numbers that were stored in single precision
_INTERPOLATION_ERROR = 0.01  # SDs
_NEARLY_ALL = 0.99  # of the rows, so that a slip or two leaves a rule exact
_DECIMALS = 10.0 ** np.arange(3, -7, -1)


class SampledRows:
    """Evenly spaced training rows, in the features' own units, with NaN for a missing value."""

    def __init__(self, x: Floats, features: Features) -> None:
        n_rows = np.clip(_MOST_CELLS // x.shape[1], 5 * _FEWEST_ROWS, _MOST_ROWS)
        self.features, self.values = features, features.in_own_units(x[spaced(len(x), n_rows)])
        ordered = np.sort(self.values, axis=0)
        self.n_levels: Ints = 1 + (ordered[1:] > ordered[:-1]).sum(axis=0)
        n_unusual = (self.values != ordered[len(ordered) // 2]).sum(axis=0)
        #: Whether each feature varies enough to be part of a relation.
        self.varies: Bools = (n_unusual >= _FEWEST_UNUSUAL) & (len(x) >= _FEWEST_ROWS)
        for j in np.flatnonzero((flags := features.missing_flags()) >= 0):
            self.values[self.values[:, flags[j]] > 0.5, j] = np.nan
        self._grains: dict[int, float] = {}

    @cached_property
    def is_measure(self) -> Bools:
        return self.n_levels > 2

    def complete(self, derived: int, sources: Sequence[int]) -> tuple[Floats, Floats]:
        """The sources and the derived feature, in the rows where none of them is missing."""
        rows = self.values[:, [*sources, derived]]
        rows = rows[~np.isnan(rows).any(axis=1)]
        return rows[:, :-1], rows[:, -1]

    def grain(self, j: int) -> float:
        """The power of ten to which a measure was rounded, or 0."""
        if j not in self._grains:
            units = self.values[:100, j, None] / _DECIMALS
            is_whole = ~(np.abs(units - np.round(units)) > 1e-4).any(axis=0)
            is_whole &= self.is_measure[j] & (2 * self.features.scale[j] > _DECIMALS)
            self._grains[j] = float(_DECIMALS[is_whole].max(initial=0.0))
        return self._grains[j]

    def best_formula(
        self, derived: int, sources: Sequence[int], forms: Iterable[tuple[Kind, Rule]]
    ) -> Relation | None:
        """The first of these forms that is exact, or else the first that holds nearly."""
        inputs, output = self.complete(derived, sources)
        if len(output) < _FEWEST_ROWS:
            return None
        # Columns that describe a few clusters have few different rows, which any formula fits.
        n_different = len(np.unique(inputs @ np.sqrt(np.arange(2, 2 + len(sources)))))
        n_flags, best = (~self.is_measure[list(sources)]).sum(), None
        for kind, terms in forms:
            rule = Formula.fit(terms, inputs, output)
            found = rule and self.judge(kind, derived, sources, rule)
            if not rule or not found:
                continue
            n_slopes = len(rule.coef) - n_flags
            if found.is_exact and n_different >= 2 * n_slopes + 1:
                return found
            if best is None and n_different >= 10 * n_slopes:
                best = found
        return best

    def judge(
        self,
        kind: Kind,
        derived: int,
        sources: Sequence[int],
        rule: Rule,
        errors: Floats | None = None,
    ) -> Relation | None:
        """The relation, if the rule holds. A flexible rule brings its own held-out ``errors``."""
        inputs, output = self.complete(derived, sources)
        fitted = rule(inputs)
        slack = _NO_ERROR if errors is None else _INTERPOLATION_ERROR
        errors = output - fitted if errors is None else errors
        unexplained = np.mean(errors**2) / output.var()
        if not unexplained <= MOST_UNEXPLAINED:
            return None
        if self.is_measure[derived]:  # A few far rows can make up nearly all of the variance.
            distance = np.abs(output - output.mean())
            is_usual = distance <= np.quantile(distance, 0.98)
            if np.mean(errors[is_usual] ** 2) > 2 * MOST_UNEXPLAINED * output[is_usual].var() > 0:
                return None
        rounding = 0.6 * self.grain(derived) + slack * output.std()
        if kind in ("copy", "function"):  # Either of two columns may be the rounded one.
            for step in np.diag([0.6 * self.grain(j) for j in sources]):
                rounding = rounding + np.nan_to_num(np.abs(rule(inputs + step) - fitted))
        elif kind == "sum" and isinstance(rule, Formula):
            rounding += np.linalg.norm(rule.coef * [0.6 * self.grain(j) for j in sources])
        is_exact = bool(np.mean(np.abs(errors) <= rounding) >= _NEARLY_ALL)
        sources = tuple(map(int, sources))
        return Relation(kind, int(derived), sources, rule, float(unexplained), is_exact)


def spaced(n_rows: int, most: int) -> Ints:
    """At most so many rows, taken so that no period in the table's order can hide a level."""
    if n_rows <= most:
        return np.arange(n_rows)
    golden_ratio = (np.sqrt(5) - 1) / 2
    starts = thinned(np.arange(n_rows), most) - n_rows // most // 2
    return starts + (np.arange(most) * golden_ratio % 1 * (n_rows // most)).astype(int)


def ends(positions: Ints, most: int) -> Ints:
    """At most so many, from both ends: a table's own columns come first, and derived ones last."""
    if len(positions) <= most:
        return positions
    return np.concatenate([positions[: most // 2], positions[len(positions) - most // 2 :]])


def unit_columns(values: Floats) -> Floats:
    """Columns with a mean of 0 and a length of 1. A missing value, or a constant column, is 0."""
    is_present = np.isfinite(values)
    values = np.where(is_present, values, 0.0)
    centred = (values - values.sum(axis=0) / is_present.sum(axis=0)) * is_present
    return np.nan_to_num(centred / np.linalg.norm(centred, axis=0), posinf=0.0, neginf=0.0)
