"""Average effects, in all the rows or in each of some groups of them.

A group is analysed by itself, so that nothing is assumed to be the same in all groups.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ldviz.estimates.exposure import Adjusted, Exposure
from ldviz.estimates.footing import Footing, counts, partners
from ldviz.estimates.inference import Estimate
from ldviz.estimates.outcome_fit import OutcomeFit
from ldviz.estimates.study import Study
from ldviz.runtime.arrays import Floats
from ldviz.runtime.workers import run_tasks

_FEWEST_ROWS = 4


class Stratum(NamedTuple):
    """Some rows, and the fit of their outcome if there is anything to fit."""

    study: Study
    fit: OutcomeFit | None

    @classmethod
    def of(cls, study: Study) -> "Stratum":
        is_enough = len(study) >= _FEWEST_ROWS and study.size > 0 and study.n_clusters > 1
        return cls(study, OutcomeFit.of(study) if is_enough and np.ptp(study.y, 0).any() else None)

    def knowing(self, exposure: Exposure) -> "Stratum":
        """Without the rows in which the exposure was imputed."""
        known = exposure.known_in(self.study)
        return self if known.all() else Stratum.of(self.study.take(known))


@dataclass(frozen=True, eq=False)
class Averages:
    """One effect in each stratum, and the covariance of those estimates."""

    estimates: list[Estimate]
    footings: list[Footing]
    covariance: Floats


def fit_strata(studies: Sequence[Study], n_jobs: int | None) -> list[Stratum]:
    return run_tasks(_fit, None, studies, n_jobs=n_jobs, title="Modelling the outcome")


def averages(
    strata: list[Stratum], exposures: Sequence[Exposure], n_jobs: int | None
) -> list[list[Averages]]:
    """For each exposure, one entry for each of its contrasts."""
    return run_tasks(_of_exposure, strata, exposures, n_jobs=n_jobs, title="Estimating effects")


def _fit(_: None, study: Study) -> Stratum:
    return Stratum.of(study)


class _Found(NamedTuple):
    """``errors`` has each cluster's part of the estimate's error, by its label."""

    estimate: Estimate
    footing: Footing
    errors: Floats | None = None


def _of_exposure(strata: list[Stratum], exposure: Exposure) -> list[Averages]:
    by_stratum = [estimated_in(stratum.knowing(exposure), exposure)[1] for stratum in strata]
    return [
        Averages(
            [one.estimate for one in found], [one.footing for one in found], _covariance(found)
        )
        for found in zip(*by_stratum, strict=True)
    ]


def estimated_in(stratum: Stratum, exposure: Exposure) -> tuple[Adjusted | None, list[_Found]]:
    """The exposure's adjustment, if there is anything to fit, and each contrast's estimate."""
    study, contrasts = stratum.study, np.array(exposure.contrasts)
    values = study.x[:, list(exposure.features)]
    footings = [counts(study, values, contrast, exposure.has_levels) for contrast in contrasts]
    if stratum.fit is None or not np.ptp(values, axis=0).any():
        return None, [_Found(Estimate(), footing) for footing in footings]
    adjusted, found = Adjusted.of(exposure, stratum.fit), []
    for contrast, footing in zip(contrasts, footings, strict=True):
        # With one cluster on a side, its own level cannot be told from the effect.
        if footing.clusters < (1 if study.clusters is None else 2):
            found.append(_Found(Estimate(), footing))
            continue
        estimate = replace(adjusted.regression.estimate(contrast), open_side=footing.open_side)
        errors = None
        if study.clusters is not None and estimate.is_known:
            errors = 1.0 * np.bincount(study.clusters, adjusted.regression.influence(contrast))
        found.append(
            _Found(estimate, replace(footing, partners=partners(adjusted, contrast)), errors)
        )
    return adjusted, found


def _covariance(found: Sequence[_Found]) -> Floats:
    """Strata are independent, but for the clusters that they share."""
    n_clusters = max((len(one.errors) for one in found if one.errors is not None), default=0)
    errors = np.zeros((len(found), n_clusters))
    for row, one in zip(errors, found, strict=True):
        if one.errors is not None:
            row[: len(one.errors)] = one.errors
    covariance = errors @ errors.T
    np.fill_diagonal(covariance, [one.estimate.std_error**2 for one in found])
    return covariance
