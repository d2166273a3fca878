"""Whether an effect varies from row to row, and its value in each row.

If an effect is constant, the exposure's residual times the outcome's has mean zero in any group of
rows. Each candidate modifier is tested by that score. A row's effect is the average plus a few
*parts*, each of which averages the candidates by their posterior probability, as in the sum of
single effects of Wang, Sarkar, Carbonetto and Stephens (2020).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import softmax

from ldviz.estimates.exposure import Adjusted
from ldviz.estimates.inference import LEVEL
from ldviz.estimates.modifiers import Hypothesis, Modifier, Scan
from ldviz.estimates.regression import Regression
from ldviz.runtime.arrays import Floats

_MOST_PARTS = 4
_UNLIKELY = 1e-3  # a posterior probability
_AT_ONCE = 2**22  # numbers in a block of candidates' regressors


class Evidence(NamedTuple):
    """For each candidate: its coefficient, its z-score and its p-value."""

    candidates: list[Hypothesis]
    coef: Floats
    z: Floats
    p_values: Floats

    @property
    def priors(self) -> Floats:
        return np.array([one.prior for one in self.candidates])

    @property
    def log_posterior(self) -> Floats:
        return np.log(self.priors) + self.z**2 / 2

    @property
    def p_value(self) -> float:
        """Simes's test with the priors as weights. A candidate that is not listed has p = 1."""
        order = np.argsort(self.p_values / self.priors, kind="stable")
        largest = np.maximum.accumulate(self.p_values[order])
        return float(np.min(largest / np.cumsum(self.priors[order]), initial=1.0))


#: A sum of modifiers, each times a number.
Part = list[tuple[Modifier, float]]


class Varying(NamedTuple):
    """An effect that is ``base`` plus each modifier times its number."""

    base: float
    terms: tuple[tuple[Modifier, float], ...] = ()

    def at(self, x: Floats) -> Floats:
        return sum((size * one.at(x) for one, size in self.terms), np.full(len(x), self.base))


@dataclass(frozen=True, eq=False)
class Variation:
    """How one effect of an exposure varies. ``contrast`` must be one that the data can tell."""

    adjusted: Adjusted
    contrast: Floats

    @cached_property
    def evidence(self) -> Evidence:
        """Against a constant effect."""
        return self._evidence(self.adjusted.regression.leftover, self.adjusted.regression)

    @property
    def is_found(self) -> bool:
        return self.evidence.p_value < LEVEL

    def by_row(self) -> Varying:
        """The effect as a function of a row. It is the average unless it is found to vary."""
        parts = self._parts()
        own, sizes = np.split(self.regress(parts).coef, [len(self.contrast)])
        terms = (
            (modifier, size * weight)
            for part, size in zip(parts, sizes, strict=False)
            for modifier, weight in part
        )
        return Varying(float(own @ self.contrast), tuple(terms))

    def regress(self, parts: list[Part]) -> Regression:
        """The coefficients are those of the exposure's features, then one for each part."""
        if not parts:
            return self.adjusted.regression
        x, expected = self.adjusted.study.x, self._dose - self._residual
        varying, controls = np.zeros((2, len(x), len(parts)))
        for k, part in enumerate(parts):
            for modifier, weight in part:
                if self._is_own(modifier):
                    varying[:, k] += weight * self._integral(modifier)
                else:
                    controls[:, k] += weight * modifier.at(x)
        varying += self._dose[:, None] * controls
        blocks = [self.adjusted.values, varying, controls, expected[:, None] * controls]
        return self.adjusted.adjustment.regress(np.hstack(blocks))

    def _parts(self) -> list[Part]:
        """Parts are added while the test finds more. Then each is chosen again, given the rest."""
        parts: list[Part] = []
        while len(parts) < _MOST_PARTS and (part := self._next_part(parts)):
            parts.append(part)
        if len(parts) > 1:
            for _ in range(len(parts)):
                parts = parts[1:]
                parts += filter(None, [self._next_part(parts)])
        return parts

    def _next_part(self, parts: list[Part]) -> Part:
        regression = self.regress(parts)
        found = self._evidence(regression.leftover, regression) if parts else self.evidence
        if found.p_value >= LEVEL:
            return []
        posterior = softmax(found.log_posterior)
        return [
            (found.candidates[k].modifier, posterior[k] * found.coef[k])
            for k in np.flatnonzero(posterior > _UNLIKELY)
        ]

    def _evidence(self, leftover: Floats, given: Regression) -> Evidence:
        """Score tests. Of the likelihood's p-value and that of the clusters' sums, the larger."""
        fit, study = given.fit, given.fit.study
        used = study.weights * fit.at.curvature
        noise = np.square(self._residual * leftover).sum() / (used @ self._residual**2) + 1e-300
        scale = np.sqrt(noise * (used @ self._residual**2) / self._scan.information.sum())
        candidates = self._scan.shortlist(self._residual * leftover / scale)
        sums, information, by_model, by_clusters = np.zeros((4, len(candidates)))
        for start in range(0, len(candidates), step := max(_AT_ONCE // len(study), 1)):
            block = slice(start, start + step)
            x = self._regressors([one.modifier for one in candidates[block]])
            before = fit.at.curvature @ np.square(x)
            x -= given.regressors @ (
                given.inverse @ (fit.at.information_times(given.regressors).T @ x)
            )
            information[block] = fit.at.curvature @ np.square(x)
            x *= information[block] > 1e-4 * before
            sums[block], by_model[block] = leftover @ x, noise * (used @ np.square(x))
            by_clusters[block] = np.square(study.by_cluster(leftover[:, None] * x)).sum(axis=0)
        count = study.n_clusters
        t = np.abs(sums) * np.sqrt(
            (count - 1) / np.maximum(count * by_clusters - sums**2, 1e-12 * sums**2 + 1e-300)
        )
        z = np.minimum(np.abs(sums) / np.sqrt(by_model + 1e-300), _as_normal(t, count - 1))
        return Evidence(candidates, sums / (information + 1e-300), z, 2 * stats.norm.sf(z))

    def _regressors(self, modifiers: list[Modifier]) -> Floats:
        """Each one's product with the exposure, free of the controls."""
        x = np.asfortranarray(self.adjusted.study.x)
        own = [k for k, modifier in enumerate(modifiers) if self._is_own(modifier)]
        regressors = self._residual[:, None] * np.array([one.at(x) for one in modifiers]).T
        if own:
            integrals = np.column_stack([self._integral(modifiers[k]) for k in own])
            regressors[:, own] = self.adjusted.adjustment.partial(integrals)
        return regressors

    def _is_own(self, modifier: Modifier) -> bool:
        return modifier.features == [self._scan.own]

    def _integral(self, modifier: Modifier) -> Floats:
        """The function of the exposure whose slope is this modifier."""
        doses, first, place = np.unique(self._dose, return_index=True, return_inverse=True)
        slopes = modifier.at(self.adjusted.study.x)[first]
        return np.append(0, np.cumsum(np.diff(doses) * (slopes[1:] + slopes[:-1]) / 2))[place]

    @cached_property
    def _dose(self) -> Floats:
        return self.adjusted.dose(self.contrast)

    @cached_property
    def _residual(self) -> Floats:
        return self.adjusted.adjustment.partial(self._dose[:, None])[:, 0]

    @cached_property
    def _scan(self) -> Scan:
        adjusted, study = self.adjusted, self.adjusted.study
        first = adjusted.exposure.features[0]
        information = adjusted.adjustment.fit.at.curvature * self._residual**2
        own = None if study.is_flag[first] or adjusted.exposure.has_levels else first
        return Scan(study, adjusted.adjustment.allowed, information, own)


def _as_normal(t: Floats, df: int) -> Floats:
    """The z-score with the same tail as Student's ``t``, to within 0.1% (Wallace, 1959)."""
    return np.sqrt(df * np.log1p(t**2 / df)) * (8 * df + 1) / (8 * df + 3)
