"""Values that are not what their column measures: codes for missing, and slips of the pen.

A long tail thins out step by step. What is sought here is an empty gap, far wider than all the
other values' range, so ordinary skewed data pass.
"""

import numpy as np

from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.wording import counted, joined

_GAP = 4.0  # times the range of the other values
_LEAST_GAP_SHARE = _GAP / (2 * _GAP + 1)  # of the whole range, if both ends have such a gap
_SWAMPED = 3.0  # times their SD
_FEWEST_OTHERS = 10  # rows that differ from the commonest of the other values
_FEW_VALUES, _FEW_ROWS = 3, 0.01
_COMMON_ZERO = 0.2
_NINES = [10.0**digits - 1 for digits in range(2, 10)]
_CELLS_AT_ONCE = 2**18


def may_have_extremes(table: Floats) -> Bools:
    """For each column, whether `extreme_doubt` need look: it has a wide gap, or ends in nines."""
    found = np.zeros(table.shape[1], dtype=bool)
    size = 1 + _CELLS_AT_ONCE // len(table)
    for first in range(0, len(found), size):
        ordered = np.sort(table[:, first : first + size].T, axis=1)  # NaN sorts last.
        low, high = ordered[:, 0], np.fmax.reduce(ordered, axis=1)
        with np.errstate(over="ignore", invalid="ignore"):
            widest = np.fmax.reduce(np.diff(ordered, axis=1), axis=1, initial=0.0)
            has_gap = widest >= _LEAST_GAP_SHARE * (high - low)
        found[first : first + size] = has_gap | np.isin(-low, [9, *_NINES]) | np.isin(high, _NINES)
    return found


def extreme_doubt(values: Floats, name: str) -> str | None:
    """A warning about these values, called ``name``, if they deserve one. NaN is ignored."""
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(levels) < 3:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        odd = _swamping(levels, counts)
    harm = "so far from the other values ({:g} to {:g}) that it swamps their effect"
    if odd is None:
        odd = _coded(levels, counts)
        harm = "which looks like a code beside the other values ({:g} to {:g})"
    if odd is None:
        return None
    more = " or the like" if odd.sum() > _FEW_VALUES else ""
    return Message(
        "{} is {} in {}, {}. If that means unknown or is a mistake, replace it with {}; if it is "
        "real, transform the column, as by its logarithm.",
        name,
        joined([f"{level:.10g}" for level in levels[odd][:_FEW_VALUES]]) + more,
        counted(counts[odd].sum(), "row"),
        harm.format(*levels[~odd][[0, -1]]),
        Phrase("missing value", "NaN"),
    )


def _swamping(levels: Floats, counts: np.ndarray) -> Bools | None:
    """The levels beyond the widest gap at either end or at both, if they make most of the SD."""
    gaps, middle = np.diff(levels), len(levels) // 2
    if gaps.max() < _LEAST_GAP_SHARE * gaps.sum():
        return None
    low, high = int(gaps[:middle].argmax()), middle + int(gaps[middle:].argmax())
    below, above = levels <= levels[low], levels > levels[high]
    ends = (below | above, gaps[[low, high]].min()), (below, gaps[low]), (above, gaps[high])
    for odd, gap in ends:
        others, sizes = levels[~odd], counts[~odd]
        share = counts[odd].sum() / counts.sum()
        if (
            sizes.sum() - sizes.max() >= _FEWEST_OTHERS
            and gap > _GAP * np.ptp(others)
            and (odd.sum() <= _FEW_VALUES or share <= _FEW_ROWS)
            and not (share > _COMMON_ZERO and 0 in levels[odd])  # as in a sparse column
            and np.repeat(levels, counts).std() > _SWAMPED * np.repeat(others, sizes).std()
        ):
            return odd
    return None


def _coded(levels: Floats, counts: np.ndarray) -> Bools | None:
    """Repeated nines: as the only negative value, or at the top and well clear of the rest."""
    odd = np.zeros(len(levels), dtype=bool)
    odd[0] = -levels[0] in (9, *_NINES) and levels[1] >= 0
    odd[-1] = levels[-1] in _NINES and levels[-1] - levels[-2] > levels[-2] - levels[int(odd[0])]
    odd &= counts > 1
    return odd if odd.any() and (~odd).sum() > 1 else None
