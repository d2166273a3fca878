"""One Newton step from the outcome's fit, for regressors that are free of the controls.

With ``r`` such a regressor, ``H`` the information and ``e`` the residuals of the fit ``eta``, the
coefficient is ``r·(H eta + e) / r·H r``. For a continuous outcome that is least squares.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.estimates.basis import NEGLIGIBLE
from ldviz.estimates.inference import Estimate
from ldviz.estimates.outcome_fit import OutcomeFit
from ldviz.runtime.arrays import Floats

#: Below so many degrees of freedom a sandwich is often too small by chance, and so it may not fall
#: below the error that the likelihood gives.
FEW_DF = 10


@dataclass(frozen=True, eq=False)
class Regression:
    """Coefficients of the ``regressors``, and what their errors are made from.

    Attributes
    ----------
    inverse
        The inverse of their information, as far as it has one.
    blind
        As columns, the combinations of coefficients of which the data say nothing.
    misfit
        The part of the outcome's fit that this simpler model lacks, such as the exposure's own
        bend. It counts as noise.
    """

    fit: OutcomeFit
    regressors: Floats
    coef: Floats
    inverse: Floats
    blind: Floats
    misfit: Floats
    scales: Floats

    @classmethod
    def of(
        cls, fit: OutcomeFit, regressors: Floats, eta: Floats, residuals: Floats, sizes: Floats
    ) -> "Regression":
        """``sizes`` are the regressors' sums of squares before the controls took their share."""
        weighed, scales = fit.at.information_times(regressors), 1 / np.sqrt(sizes + 1e-300)
        shares, axes = np.linalg.eigh(regressors.T @ weighed * scales * scales[:, None])
        seen = shares > 10 * NEGLIGIBLE
        root = scales[:, None] * axes[:, seen] / np.sqrt(shares[seen])
        inverse = root @ root.T
        fitted = inverse @ (weighed.T @ eta)
        misfit = fit.at.information_times((eta - regressors @ fitted)[:, None])[:, 0]
        coef = fitted + inverse @ (regressors.T @ residuals)
        return cls(fit, regressors, coef, inverse, axes[:, ~seen], misfit, scales)

    def estimate(self, contrast: Floats) -> Estimate:
        """``contrast @ coef``, with a sandwich error and Satterthwaite's degrees of freedom."""
        if not self.can_tell(contrast):
            return Estimate()
        fit, study = self.fit, self.fit.study
        plain = np.sqrt(fit.at.curvature) * self.row_weights(contrast)
        shares = study.by_cluster(study.weights * plain**2)
        # The clusters that the estimate rests on, less the share of them that the fit uses up.
        kept = plain @ plain / np.square(fit.unshrunk(plain[:, None])).sum()
        df = max(min(shares.sum() ** 2 / np.square(shares).sum() * kept, study.n_clusters - 1), 1)
        variance = np.square(study.by_cluster(self.influence(contrast))).sum()
        if df < FEW_DF:
            variance = max(variance, fit.dispersion * shares.sum())
        return Estimate(float(contrast @ self.coef), float(np.sqrt(variance)), float(df))

    def can_tell(self, contrast: Floats) -> bool:
        scaled = contrast * self.scales
        return bool(np.linalg.norm(scaled @ self.blind) <= 1e-3 * np.linalg.norm(scaled))

    def row_weights(self, contrast: Floats) -> Floats:
        """The estimate is the sum of these times the rows' working responses and curvatures."""
        return self.regressors @ (self.inverse @ contrast)

    def influence(self, contrast: Floats) -> Floats:
        """Each row's part of the estimate's error."""
        along = self.row_weights(contrast)
        return self.fit.at.scores(along[:, None])[:, 0] + along * self._added_noise

    @cached_property
    def leftover(self) -> Floats:
        """The residuals of this regression, times the rows' curvatures."""
        step = self.regressors @ (self.inverse @ (self.regressors.T @ self.fit.residuals))
        return self.fit.residuals + self.misfit - self.fit.at.information_times(step[:, None])[:, 0]

    @cached_property
    def _added_noise(self) -> Floats:
        at = self.fit.at
        root = np.sqrt(at.curvature + 1e-30)
        restored = root * self.fit.unshrunk((at.residuals / root)[:, None])[:, 0]
        return restored - at.residuals + self.misfit
