"""Concordance, and the Kaplan–Meier curve."""

import numpy as np
import pandas as pd

from ldviz.outcomes.kinds.survival.likelihood import starts_of
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.weights import or_ones


def concordance(y: Floats, risk: Floats, weights: Weights) -> float:
    """Harrell's C: of the pairs in which one row is known to fail first, the share ranked so.

    The other must have entered by then, and a pair counts by the product of its weights.
    """
    order = np.lexsort((-y[:, 1], y[:, 0]))  # At equal times, a censored row outlives an event.
    time, risk, starts = y[order, 0], risk[order], starts_of(y[order])
    counts, events = or_ones(weights, len(y))[order], np.flatnonzero(y[order, 1])
    last_tied = events[np.searchsorted(time[events], time[events], side="right") - 1]
    score = pairs = 0.0
    for row, tied in zip(events, last_tied, strict=True):
        later = slice(tied + 1, None)
        others = counts[later] if starts is None else counts[later] * (starts[later] < time[row])
        score += counts[row] * (others @ np.sign(risk[row] - risk[later]))
        pairs += counts[row] * others.sum()
    return float(0.5 + score / pairs / 2) if pairs else np.nan


def at_risk(y: Floats, times: Floats, weights: Weights = None) -> Floats:
    """The weight of the rows under observation at each of these times."""
    counts, starts = or_ones(weights, len(y)), starts_of(y)

    def from_then_on(values: Floats) -> Floats:
        order = np.argsort(values)
        totals = np.append(counts[order][::-1].cumsum()[::-1], 0.0)
        return totals[np.searchsorted(values[order], times)]

    return from_then_on(y[:, 0]) - (0.0 if starts is None else from_then_on(starts))


def kaplan_meier(y: Floats, weights: Weights) -> pd.DataFrame:
    """From time 0, with a step at each time. ``at_risk`` counts rows, whatever their weights."""
    times, place = np.unique(y[:, 0], return_inverse=True)
    deaths = np.bincount(place, y[:, 1] * or_ones(weights, len(y)))
    hazard = np.divide(
        deaths, np.maximum(at_risk(y, times, weights), deaths), where=deaths > 0, out=0 * deaths
    )
    times = np.append(0.0, times)
    survival = np.append(1.0, np.cumprod(1 - hazard))
    return pd.DataFrame(
        {"time": times, "survival": survival, "at_risk": at_risk(y, times).astype(int)}
    )
