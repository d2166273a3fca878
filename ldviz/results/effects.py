"""What neighbours are alike in, and whether subgroups are only bands."""

import numpy as np
import pandas as pd

from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.wording import joined

_NAMED = 6
_WORTH_NAMING = 0.05  # of the distance
# Subgroups are bands when cuts reproduce this share, and most of what one label for all does not.
_BANDS, _BEYOND_ONE_LABEL = 0.9, 0.75


def modifiers(result: Result) -> pd.Series | None:
    features = result.context.features
    if (shares := result.student.locality.column_shares(features)) is None:
        return None
    table = pd.Series(shares, features.columns.rename("column"), name="share", copy=True)
    return table.sort_values(ascending=False, kind="stable")


def leading_modifiers(shares: pd.Series) -> pd.Index:
    """Those of ``modifiers`` that are worth naming."""
    return shares[shares >= min(_WORTH_NAMING, shares.iloc[0])].index[:_NAMED]


def band_share(teacher: Floats, labels: Ints) -> float:
    """The most labels, as a share, that come out right when each subgroup gets one interval.

    The intervals follow the order of the subgroups' median predictions. Label 0 is left out.
    """
    teacher, labels = teacher[labels > 0], labels[labels > 0]
    if not len(labels):
        return np.nan
    levels, level_of = np.unique(teacher, return_inverse=True)
    # best[i] is the most right among the lowest i levels, with the subgroups taken so far.
    best = np.zeros(len(levels) + 1)
    for label in sorted(np.unique(labels), key=lambda one: np.median(teacher[labels == one])):
        below = np.append(0, np.bincount(level_of[labels == label], minlength=len(levels)).cumsum())
        best = below + np.maximum.accumulate(best - below)
    return float(best[-1] / len(labels))


def are_bands(result: Result, labels: Ints) -> bool:
    """Whether these subgroups add nothing to the prediction itself."""
    sizes = np.bincount(labels)[1:]
    if np.count_nonzero(sizes) < 2:
        return False
    share, largest = band_share(result.queries.teacher, labels), sizes.max() / sizes.sum()
    return bool(share >= max(_BANDS, largest + _BEYOND_ONE_LABEL * (1 - largest)))


def bands_sentence(result: Result, labels: Ints) -> str | None:
    if not are_bands(result, labels):
        return None
    share = band_share(result.queries.teacher, labels)
    found = f"cutting the teacher's prediction reproduces {share:.0%} of the labels."
    return result.student.locality.describe_bands(found)


def neighbours_sentence(result: Result) -> str:
    """Which rows the models are fitted to, and what those are alike in."""
    shares, alike = modifiers(result), None
    if shares is not None and shares.any():
        leading = leading_modifiers(shares)
        extent = "alike in" if len(leading) == np.count_nonzero(shares) else "alike mostly in"
        alike = f"{extent} {joined([str(name) for name in leading])}"
    return result.student.locality.describe(float(np.median(result.fits.n_eff)), alike)
