"""The terms from which both regressions are built: lines, curves, steps and products."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ldviz.estimates.study import Study
from ldviz.runtime.arrays import Bools, Floats, Ints

_KNOTS = (0.05, 0.275, 0.5, 0.725, 0.95)  # Harrell's quantiles for a spline with five knots
_FEWEST_IN_STEP, _FEWEST_FOR_SPLINE = 10, 80
_ROWS_PER_FACTOR, _MOST_FACTORS = 25, 30


class Term(NamedTuple):
    """Some regressors, and the features that they are made of. Equal terms have equal keys."""

    key: tuple[Hashable, ...]
    features: frozenset[int]
    values: Floats


@dataclass(frozen=True, eq=False)
class Spline:
    """A natural cubic spline: cubic between its knots, and straight beyond the outer two."""

    knots: Floats

    @classmethod
    def of(cls, values: Floats) -> "Spline":
        """With five knots, or one at each value if there are fewer."""
        if len(knots := np.unique(np.quantile(values, _KNOTS))) < len(_KNOTS):
            distinct = np.unique(values)
            knots = np.quantile(distinct, _KNOTS) if len(distinct) > len(_KNOTS) else distinct
        return cls(knots)

    def bends(self, values: Floats) -> Floats:
        """The columns that the spline adds to a straight line."""
        return self._combined(np.maximum(values[:, None] - self.knots, 0) ** 3)

    def slopes(self, values: Floats) -> Floats:
        """The derivatives of ``bends``."""
        return self._combined(3 * np.maximum(values[:, None] - self.knots, 0) ** 2)

    def _combined(self, powers: Floats) -> Floats:
        divided = (powers[:, :-1] - powers[:, -1:]) / (self.knots[-1] - self.knots[:-1])
        return divided[:, :-1] - divided[:, -1:]


class Forms:
    """The forms in which one feature can enter a regression. Each is made when first needed."""

    def __init__(self, study: Study, feature: int) -> None:
        self.feature, self.is_flag = feature, bool(study.is_flag[feature])
        self.values = np.ascontiguousarray(study.x[:, feature])
        n_independent = len(study) / study.design_effect(self.values - self.values.mean())
        #: Whether it has too few independent values for a spline, as a clinic's size may have.
        self.is_coarse = n_independent < _FEWEST_FOR_SPLINE

    @cached_property
    def line(self) -> Term:
        return Term(("line", self.feature), frozenset([self.feature]), self.values[:, None])

    @cached_property
    def whole(self) -> list[Term]:
        """Its line and, for a measure, a curve: its square and a spline."""
        if self.is_flag:
            return [self.line]
        curve = self.values[:, None] ** 2
        if not self.is_coarse:
            curve = np.hstack([curve, Spline.of(self.values).bends(self.values)])
        return [self.line, Term(("curve", self.feature), self.line.features, curve)]

    @cached_property
    def factors(self) -> Floats:
        """What products are made of, standardised: its value, its rank, and the rank's square."""
        ranks = rankdata(self.values) / len(self.values) - 0.5
        forms = np.column_stack([self.values, ranks, ranks**2][: 1 if self.is_flag else 3])
        return standardised(forms)

    def best_step(self, scores: Floats, among: Bools | None = None) -> Term | None:
        """The step at which the running sums of the columns of ``scores`` stray furthest.

        Those sum to 0 over the rows that count, which are all unless ``among`` marks some.
        """
        order = self._order if among is None else self._order[among[self._order]]
        places = np.flatnonzero(np.diff(self.values[order]) > 0)
        below, above = places + 1.0, len(order) - 1.0 - places
        if not (is_fair := np.minimum(below, above) >= _FEWEST_IN_STEP).any():
            return None
        running = np.square(np.cumsum(scores[order], axis=0)).sum(axis=1)[places]
        cut = self.values[order[places[np.argmax(is_fair * running / (below * above))]]]
        step = 1.0 * (self.values[:, None] > cut)
        return Term(("step", self.feature, cut), self.line.features, step)

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self.values, kind="stable")


class Terms:
    """All the terms that a study's features offer."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._forms: dict[int, Forms] = {}

    def __getitem__(self, feature: int | np.integer) -> Forms:
        if (feature := int(feature)) not in self._forms:
            self._forms[feature] = Forms(self.study, feature)
        return self._forms[feature]

    def common_factors(self, without: frozenset[int]) -> Floats:
        """The leading principal components, which stand in for features too many to include."""
        scores, loadings = self._components
        left_out = sorted(without)
        return scores - self.study.x[:, left_out] @ loadings[left_out]

    @cached_property
    def _components(self) -> tuple[Floats, Floats]:
        from sklearn.utils.extmath import randomized_svd

        x, varying = self.study.x, self.study.varying
        loadings = np.zeros((x.shape[1], 0))
        if count := min(int(self.study.size / _ROWS_PER_FACTOR), _MOST_FACTORS, len(varying) // 2):
            centred = x[:, varying] - x[:, varying].mean(axis=0)
            loadings = np.zeros((x.shape[1], count))
            loadings[varying] = randomized_svd(centred, count, random_state=0)[2].T
        return x @ loadings, loadings


def standardised(x: Floats) -> Floats:
    """Each column with mean 0 and SD 1, or all 0 if it is constant."""
    centred = x - x.mean(axis=0)
    return centred / np.where(np.ptp(x, axis=0) > 0, centred.std(axis=0), np.inf)
