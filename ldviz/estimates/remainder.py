"""Controls for smooth confounding that is spread too thin for any one term to pass a test.

They are the leading directions of a Gaussian kernel in the features that matter most. They enter
whether or not they fit, since a bias that is left costs more than the few rows that they use up.
The constants are round values, chosen on simulations with a small network as the confounder.
"""

import numpy as np

from ldviz.estimates.basis import Basis
from ldviz.estimates.search import Search
from ldviz.estimates.terms import standardised
from ldviz.runtime.arrays import Floats, thinned
from ldviz.runtime.weights import efficiency

_SHARE_OF_ROWS = 0.1  # which widens an interval by 5%
_MOST_DIRECTIONS = 100
_PLAINLY_PREDICTABLE = 0.07  # an R² of the exposure
_N_FEATURES, _FARTHEST_SDS = 12, 3.0
_BANDWIDTH = 1.3  # in units of the rows' root mean square distance from their centre


def with_remainder(search: Search, exposure: Floats, working: Floats) -> Basis:
    """The search's span, with the remainder. ``working`` is the outcome's working response."""
    if not (count := _affordable(search, exposure)) or not len(search.allowed):
        return search.basis
    leading = search.leading(np.column_stack([exposure, working]))[:_N_FEATURES]
    points = np.clip(standardised(search.study.x[:, leading]), -_FARTHEST_SDS, _FARTHEST_SDS)
    points /= np.sqrt(points.var(axis=0).sum()) * _BANDWIDTH
    # Sorting along a skew line spreads the centres out, whatever order the rows came in.
    order = np.argsort(points @ np.sqrt(np.arange(2, len(leading) + 2)), kind="stable")
    centres = points[thinned(order, count * 3 // 2)]
    kernel = points @ centres.T
    kernel -= np.square(points).sum(axis=1)[:, None] / 2 + np.square(centres).sum(axis=1) / 2
    return search.basis.extended(np.exp(kernel, out=kernel), count)


def _affordable(search: Search, exposure: Floats) -> int:
    """How many directions to add.

    An exposure that the controls do not predict, as in a trial, is not confounded and gets next to
    none. One that is shared by whole clusters has only as many independent values as clusters.
    """
    study, basis, n = search.study, search.basis, len(exposure)
    left, centred = basis.residual(exposure), Basis.constant(basis.weights).residual(exposure)
    shares = basis.squares(left) / (basis.squares(centred) + 1e-300)
    explained = 1 - shares.min() * (n - 1) / max(n - len(basis), 1)
    design_effect = study.design_effect(basis.weights[:, None] * left)
    n_independent = n * efficiency(basis.weights) / design_effect
    most = min(_SHARE_OF_ROWS * n_independent, _MOST_DIRECTIONS)
    return int(most * np.clip(explained / _PLAINLY_PREDICTABLE, 0, 1))
