"""Values of a query that its model cannot be trusted on: stand-ins, and those beyond the data."""

import numpy as np
from scipy.special import ndtri

from ldviz.data.encoding import STAND_IN_FOR_LEVEL, STAND_IN_FOR_MISSING
from ldviz.data.user_columns import UserColumn
from ldviz.runtime.arrays import Bools, Floats, Ints

#: The mark of a value outside the training range. It follows the encoder's marks of stand-ins.
OUTSIDE = STAND_IN_FOR_LEVEL + 1

_MARGIN = 0.25  # of the training range; new rows from the same source seldom pass it
_FAR_SDS = 10  # the margin of a column whose range is mostly a few outliers
_BY_CHANCE = 0.01  # of new rows with normal columns, however many there are


def outside_range(training: Floats, queries: Floats) -> Bools:
    """Query × feature: whether a value is well beyond those of the training rows."""
    low, high = training.min(axis=0), training.max(axis=0)
    margin = np.minimum(_MARGIN * (high - low), _FAR_SDS)
    is_rare = np.abs(queries) > -ndtri(_BY_CHANCE / 2 / training.shape[1])
    return is_rare & ((queries > high + margin) | (queries < low - margin))


def described(column: UserColumn, values: Floats, marks: Ints) -> tuple[str, str]:
    """The label of a row's step in a column, and its value, from the row's features and marks."""
    text, mark = column.text(values), marks[column.features].max()
    if mark == STAND_IN_FOR_MISSING:
        return f"{column.name} missing, taken as {text}", f"missing, taken as {text}"
    if mark == STAND_IN_FOR_LEVEL:
        return f"{column.name} a new level, taken as {text}", f"a new level, taken as {text}"
    beyond = ", outside the training range" if mark == OUTSIDE else ""
    return f"{column.name} = {text}{beyond}", text
