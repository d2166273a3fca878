"""What is to be estimated, and the regression that answers it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.estimates.adjustment import Adjustment
from ldviz.estimates.outcome_fit import OutcomeFit
from ldviz.estimates.regression import Regression
from ldviz.estimates.study import Study
from ldviz.runtime.arrays import Bools, Floats


@dataclass(frozen=True)
class Exposure:
    """A measure, or the levels of one column, whose effects are estimated together.

    Attributes
    ----------
    contrasts
        For each effect, its weights on the coefficients of the ``features``, which are per SD.
    has_levels
        Whether the features are indicators, and each effect compares two levels.
    followers
        The features that are derived from these. They move with them, and so are not held fixed.
    missing_flag
        The feature that marks the rows in which the measure was imputed. Those are left out.
    """

    features: tuple[int, ...]
    contrasts: tuple[tuple[float, ...], ...]
    has_levels: bool
    followers: frozenset[int] = frozenset()
    missing_flag: int | None = None

    def known_in(self, study: Study) -> Bools:
        if self.missing_flag is None:
            return np.ones(len(study), dtype=bool)
        return study.x[:, self.missing_flag] <= 0


@dataclass(frozen=True, eq=False)
class Adjusted:
    """An exposure's ``values`` in some rows, with the ``adjustment`` for all else."""

    exposure: Exposure
    values: Floats
    adjustment: Adjustment

    @classmethod
    def of(cls, exposure: Exposure, fit: OutcomeFit) -> "Adjusted":
        values = fit.study.x[:, list(exposure.features)]
        excluded = exposure.followers.union(exposure.features)
        return cls(exposure, values, Adjustment.of(fit, values, excluded))

    @property
    def study(self) -> Study:
        return self.adjustment.fit.study

    @cached_property
    def regression(self) -> Regression:
        return self.adjustment.regress(self.values)

    def dose(self, contrast: Floats) -> Floats:
        """The one combination of the features whose plain regression gives this effect.

        For a measure it is the measure, in its own units. For a level it is that level's
        indicator, less what the indicators of the other levels say about it.
        """
        mixture = self.regression.inverse @ contrast
        return self.values @ (mixture / (contrast @ mixture))
