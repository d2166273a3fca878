"""A forward search for the terms that predict some targets.

Each round proposes a few hundred single regressors that look promising, and takes those that pass
a test, best first. A regressor passes if its squared z-score exceeds ``2 log N``, where ``N`` is
the number of its kind that were looked at: the size that the largest of them reaches by chance.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ldviz.estimates.basis import Basis
from ldviz.estimates.contest import Contest
from ldviz.estimates.terms import Forms, Term, Terms, standardised
from ldviz.runtime.arrays import Floats, Ints

#: Curves, steps and products are sought among this many features: those that matter most.
_MOST_BENT = 30
#: The most regressors that a search adds, which keeps its time in step with the rows.
MOST_ADDED = 150
ROUNDS = 4
_LINES_PER_ROUND, _PRODUCTS_PER_ROUND = 60, 40
_STEPS_IN_CORNERS, _MEASURES_IN_CORNERS = 4, 10
_FEATURES_IN_PRODUCT = 3
_CUTS_WORTH = 20  # The cuts of one measure overlap so much that they count as about so many.
_LEAST_BAR = 9.0
#: By chance, a sum of two squared z-scores rises about so much higher than one alone. A term that
#: passes on such a sum by chance is tied to both sides, and moves the estimate by its own noise.
_FOR_TWO_SCORES = 3.0
_SPARE_LINES = 5
#: The scan of all pairs takes at most so many features, and so many multiplications.
_MOST_PAIRED, _MOST_WORK = 2_500, 3e9
_PAIRS_PER_ROUND, _FARTHEST_SDS = 10, 2.5
_MOST_TARGETS = 5  # Only so many suggest shapes: the first ones, and the last.


class Contender(NamedTuple):
    """A regressor to test, the number of its kind, and the terms that join if it passes."""

    values: Floats
    n_rivals: float
    terms: list[Term]


class Search:
    """The terms found so far, and their span.

    ``excluded`` features are never used. If the search ``has_all_lines``, every other feature is a
    regressor from the start. If not, the common factors are, and each line must pass the test.
    """

    def __init__(
        self,
        library: Terms,
        weights: Floats,
        *,
        has_all_lines: bool,
        excluded: frozenset[int] = frozenset(),
        found: Sequence[Term] = (),
    ) -> None:
        self.library, self.study, self.has_all_lines = library, library.study, has_all_lines
        self.allowed = np.setdiff1d(self.study.varying, list(excluded))
        self.terms = [term for term in found if not term.features & excluded]
        self._given = (
            self.study.x[:, self.allowed] if has_all_lines else library.common_factors(excluded)
        )
        self.reweigh(weights)

    def reweigh(self, weights: Floats) -> None:
        regressors = np.hstack([self._given, *(term.values for term in self.terms)])
        self.basis = Basis.constant(weights).extended(regressors)

    def leading(self, targets: Floats) -> Ints:
        """The features that a target depends on most: first those in terms, then by correlation."""
        scores = self.basis.weights[:, None] * Basis.constant(self.basis.weights).residual(targets)
        ties = np.abs(scores.T @ self.study.x)[:, self.allowed]
        ranks = np.argsort(np.argsort(-ties, axis=1), axis=1).min(axis=0)
        is_used = np.isin(self.allowed, [j for term in self.terms for j in term.features])
        return self.allowed[np.lexsort((ranks, ~is_used))]

    def advance(self, targets: Floats, outcome: Floats | None, most: float) -> bool:
        """Run one round, and say whether it found anything. The span stays within ``most``.

        With an ``outcome``, a regressor's z-score for that counts too, so that one which is tied
        to both the exposure and the outcome passes sooner.
        """
        both = targets if outcome is None else np.column_stack([targets, outcome])
        contest = Contest(self.study, self.basis, both, outcome is not None)
        leading = self.leading(both)
        offered = list(self._proposals(contest.left, leading[:_MOST_BENT]))
        if outcome is None and len(leading) > _MOST_BENT:
            offered += self._hidden_products(contest.left, leading)
        if not offered:
            return False
        bars = np.maximum(2 * np.log([one.n_rivals for one in offered]), _LEAST_BAR)
        bars += 2 * np.log(targets.shape[1]) + _FOR_TWO_SCORES * (outcome is not None)
        contest.offer([one.values for one in offered], bars)
        while contest.size < most and (best := contest.first_to_pass()) is not None:
            known = {term.key for term in self.terms}
            if new := [term for term in offered[best].terms if term.key not in known]:
                self.terms += new
                contest.add(np.hstack([term.values for term in new]))
        is_larger = contest.size > len(self.basis)
        self.basis = contest.basis()
        return is_larger

    def _proposals(self, left: Floats, leading: Ints) -> Iterator[Contender]:
        if not self.has_all_lines:
            ties = np.square(left.T @ self.study.x).sum(axis=0)[self.allowed]
            # A needless line costs an exposure's search less than a missed confounder would.
            n_lines = max(len(self.allowed) / (1 if left.shape[1] == 1 else _SPARE_LINES), 1)
            for j in self.allowed[np.argsort(-ties, kind="stable")[:_LINES_PER_ROUND]]:
                yield Contender(self.library[j].values, n_lines, [self.library[j].line])
        if left.shape[1] > _MOST_TARGETS:
            left = left[:, [*range(_MOST_TARGETS - 1), -1]]
        measures = [self.library[j] for j in leading if not self.study.is_flag[j]]
        known = {term.key for term in self.terms}
        for forms in measures:
            # A feature that has no line yet was picked from all of them, for its correlation.
            has_line = self.has_all_lines or forms.line.key in known
            n_rivals, rank = len(measures if has_line else self.allowed), forms.factors[:, 1]
            for shape in [forms.values**2, rank, rank**2, rank**3][: 1 if forms.is_coarse else 4]:
                yield Contender(shape, 4 * n_rivals, forms.whole)
            if (step := forms.best_step(left)) is not None:
                yield Contender(step.values[:, 0], _CUTS_WORTH * n_rivals, [step, *_parts([forms])])
        yield from self._corners(left, measures[:_MEASURES_IN_CORNERS])
        if len(leading):
            yield from self._products(left, leading)

    def _corners(self, left: Floats, measures: list[Forms]) -> Iterator[Contender]:
        """The best step of each measure on either side of a step that was found, as in a tree."""
        steps = [term for term in self.terms if term.key[0] == "step"][-_STEPS_IN_CORNERS:]
        n_rivals = 2 * _CUTS_WORTH * len(measures) * len(steps)
        for first, forms, side in itertools.product(steps, measures, (0, 1)):
            inside = first.values == side
            if forms.feature in first.features:
                continue
            scores = inside * (left - left[inside[:, 0]].mean(axis=0))
            if (second := forms.best_step(scores, inside[:, 0])) is not None:
                key, features = (
                    ("product", first.key, second.key, side),
                    first.features | second.features,
                )
                corner = Term(key, features, inside * second.values)
                yield Contender(corner.values[:, 0], n_rivals, [corner, second, forms.line])

    def _products(self, left: Floats, leading: Ints) -> Iterator[Contender]:
        """The best products of two factors. A step or product that was found is a factor too."""
        factors = [
            Term((j, k), frozenset([j]), column)
            for j in leading.tolist()
            for k, column in enumerate(self.library[j].factors.T)
        ]
        factors += [
            term._replace(values=standardised(term.values)[:, 0])
            for term in self.terms
            if term.key[0] in ("step", "product") and len(term.features) < _FEATURES_IN_PRODUCT
        ]
        z2 = _scan_products(np.array([f.values for f in factors]), left, self.basis.weights)
        n_rivals, n_found = max(len(factors) ** 2 / 2, 1), 0
        for place in np.argsort(-z2, axis=None, kind="stable")[: np.count_nonzero(z2)]:
            a, b = (factors[i] for i in divmod(place, len(factors)))
            features = a.features | b.features
            if 1 < len(features) <= _FEATURES_IN_PRODUCT:
                product = a.values * b.values
                terms = [Term(("product", frozenset([a.key, b.key])), features, product[:, None])]
                yield Contender(
                    product, n_rivals, terms + _parts([self.library[j] for j in sorted(features)])
                )
                if (n_found := n_found + 1) == _PRODUCTS_PER_ROUND:
                    return

    def _hidden_products(self, left: Floats, leading: Ints) -> Iterator[Contender]:
        """The best products among many features, of which neither need show anything alone."""
        among = leading[: min(_MOST_PAIRED, max(int(np.sqrt(_MOST_WORK / len(left))), _MOST_BENT))]
        x = np.clip(standardised(self.study.x[:, among]), -_FARTHEST_SDS, _FARTHEST_SDS)
        z2 = _scan_products(x.T, left, self.basis.weights)
        for place in np.sort(np.argpartition(-z2, _PAIRS_PER_ROUND, axis=None)[:_PAIRS_PER_ROUND]):
            places = list(divmod(place, len(among)))
            pair, product = sorted(among[places].tolist()), x[:, places].prod(axis=1)
            term = Term(("product", *pair), frozenset(pair), product[:, None])
            parts = _parts([self.library[j] for j in pair])
            yield Contender(product, len(among) ** 2 / 2, [term, *parts])


def _parts(features: list[Forms]) -> list[Term]:
    """What joins with a step or product: its features' own terms, and other products of two."""
    parts = [term for one in features for term in ([one.line] if one.is_coarse else one.whole)]
    if len(features) == 2 and not all(one.is_coarse for one in features):
        first, second = (one.factors[:, :2] for one in features)
        surface = (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)
        positions = frozenset(one.feature for one in features)
        parts.append(Term(("surface", positions), positions, surface))
    return parts


def _scan_products(factors: Floats, left: Floats, weights: Floats) -> Floats:
    """A rough squared z-score for the product of each two rows of ``factors``."""
    rows = factors.astype(np.float32)
    squares = np.square(rows)
    spread = (squares * (weights + np.square(left).mean(axis=1)).astype(np.float32)) @ squares.T
    sums = sum(np.square((rows * target) @ rows.T) for target in left.T.astype(np.float32))
    return np.triu(sums / (spread + 1e-20), 1)
