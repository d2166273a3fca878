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

    def z_scores(self, x: Floats) -> Floats:
        return self.slopes(x) / np.maximum(self.errors(x), 1e-100)
