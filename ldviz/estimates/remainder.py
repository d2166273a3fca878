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
    # Chosen by distance, the centres do not hang on the rows' order or on the columns' signs.
    distances = np.square(points).sum(axis=1)
    centres = points[thinned(np.argsort(distances, kind="stable"), count * 3 // 2)]
    kernel = points @ centres.T
    kernel -= distances[:, None] / 2 + np.square(centres).sum(axis=1) / 2
    return search.basis.extended(np.exp(kernel, out=kernel), count)


def _affordable(search: Search, exposure: Floats) -> int:
    """How many directions to add.

    An exposure that the controls predict no better than chance, as in a trial, is not confounded
    and gets none. One that is shared by whole clusters has only as many independent values as
    clusters.
    """
    study, basis = search.study, search.basis
    n_rows = len(exposure) * efficiency(basis.weights)
    left, centred = basis.residual(exposure), Basis.constant(basis.weights).residual(exposure)
    shares = basis.squares(left) / (basis.squares(centred) + 1e-300)
    by_chance = len(basis) + 2 * np.sqrt(2 * len(basis))  # A chi-square's mean and two SDs.
    explained = 1 - shares.min() * n_rows / max(n_rows - by_chance, 1)
    design_effect = study.design_effect(basis.weights[:, None] * left)
    most = min(_SHARE_OF_ROWS * n_rows / design_effect, _MOST_DIRECTIONS)
    return int(most * np.clip(explained / _PLAINLY_PREDICTABLE, 0, 1))
