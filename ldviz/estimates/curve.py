"""A measure's slope along its own range, from a spline with the controls held fixed."""

import numpy as np

from ldviz.estimates.exposure import Adjusted
from ldviz.estimates.inference import Estimate
from ldviz.estimates.terms import Spline
from ldviz.runtime.arrays import Floats

_POINTS, _TAIL = 25, 0.01


def slopes(adjusted: Adjusted, per_unit: float) -> tuple[Floats, list[Estimate]]:
    """Values that the measure takes, about evenly spaced, and the slope at each.

    The values are standardised. ``per_unit`` is one of the measure's own units, in SDs.
    """
    values = adjusted.values[:, 0]
    spline, distinct = Spline.of(values), np.unique(values)
    even = np.linspace(np.quantile(values, _TAIL), np.quantile(values, 1 - _TAIL), _POINTS)
    points = np.unique(distinct[np.abs(distinct - even[:, None]).argmin(axis=1)])
    regression = adjusted.adjustment.regress(np.column_stack([values, spline.bends(values)]))
    contrasts = per_unit * np.column_stack([np.ones(len(points)), spline.slopes(points)])
    return points, [regression.estimate(contrast) for contrast in contrasts]
