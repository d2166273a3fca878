"""Which effects vary, what neighbours are alike in, and whether subgroups are only bands."""

import numpy as np
import pandas as pd

from ldviz.pilot.variation import holm
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.wording import joined

_NAMED = 6
_WORTH_NAMING = 0.05  # of the distance
# Subgroups are bands when cuts reproduce this share, and most of what one label for all does not.
_BANDS, _BEYOND_ONE_LABEL = 0.9, 0.75


def modifiers(result: Result) -> pd.Series | None:
    locality, features = result.student.locality, result.context.features
    if locality.effects is not None:
        shares = locality.effects.shares
    elif locality.name == "features":  # Its stretch stops short of the products.
        source = features.source[: len(locality.stretch)]
        shares = np.bincount(source, locality.stretch**2, len(features.columns)).astype(float)
    else:
        return None
    table = pd.Series(shares, features.columns.rename("column"), name="share", copy=True)
    return table.sort_values(ascending=False, kind="stable")


def leading_modifiers(shares: pd.Series) -> pd.Index:
    """Those of ``modifiers`` that are worth naming."""
    return shares[shares >= min(_WORTH_NAMING, shares.iloc[0])].index[:_NAMED]


def variation(result: Result) -> pd.DataFrame:
    p_values = result.student.variation
    columns = {"sd": result.fits.coef.std(axis=0), "p_value": p_values, "varies": holm(p_values)}
    return pd.DataFrame(columns, index=result.context.features.names.rename("feature"), copy=True)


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
    if result.student.locality.effects is not None:
        return f"They are also bands of the prediction: {found}"
    return (
        f"They are only bands of the prediction: {found} To look for rows in which the features "
        'act differently, use locality="effects".'
    )


def neighbours_sentence(result: Result) -> str:
    """What the neighbours are alike in, under locality by effects."""
    shares = modifiers(result)
    assert shares is not None
    if not shares.any():
        return (
            "No column was found to change the effects, so each model is fitted to all rows "
            "equally (locality by effects) and only the teacher's prediction sets it apart."
        )
    leading = leading_modifiers(shares)
    names = joined([str(name) for name in leading])
    extent = "alike in" if len(leading) == np.count_nonzero(shares) else "alike mostly in"
    return (
        "Each model is fitted to rows in which the features act alike (locality by effects), "
        f"typically worth {np.median(result.fits.n_eff):,.0f} rows. They are {extent} {names}."
    )
