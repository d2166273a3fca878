"""A fitted surface."""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.surface.terms import SmoothTerms

#: An error is the root mean square of this many draws from the posterior, good to about 12%.
DRAWS = 32


@dataclass(frozen=True, eq=False)
class Surface:
    """The ``terms`` of the features in ``columns``, times ``coef``, on the linear scale.

    Each column of ``draws`` is a draw of the error in ``coef``. The methods take rows with all the
    features, and answer for those in ``columns``.
    """

    columns: Ints
    terms: SmoothTerms
    coef: Floats
    draws: Floats

    def heights(self, x: Floats) -> Floats:
        return self.terms.heights(x[:, self.columns], self.coef)

    def slopes(self, x: Floats) -> Floats:
        return self.terms.slopes(x[:, self.columns], self.coef[:, None])[:, :, 0]

    def errors(self, x: Floats) -> Floats:
        """The standard errors of the ``slopes``."""
        return np.sqrt(np.square(self.terms.slopes(x[:, self.columns], self.draws)).mean(axis=2))

    def roughness(self, x: Floats) -> float:
        """The typical SD, over these rows, of the kernels' part in a measure's slope."""
        coef, n_kernels = self.coef.copy(), len(self.terms.centres)
        coef[: len(coef) - n_kernels] = 0.0
        variances = self.terms.slopes(x[:, self.columns], coef[:, None]).var(axis=0)
        return float(np.sqrt(variances.sum() / max(np.count_nonzero(~self.terms.is_flag), 1)))
