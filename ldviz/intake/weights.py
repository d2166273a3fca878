"""The weights that a user gives to rows."""

from typing import Any

import numpy as np

from ldviz.data.columns.written_numbers import read_quantity
from ldviz.data.frames import as_frame, as_series, check_alignment, row_index
from ldviz.outcomes.reading import refuse_values
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, named
from ldviz.runtime.wording import counted

_WEIGHTS = "sample_weight"


def read_weights(given: Any, X: Any) -> Floats:
    if isinstance(given, str):
        raise TypeError(
            f"{_WEIGHTS} must hold the weights, not their column's name: pass table[{given!r}], "
            "and drop that column from the features."
        )
    check_alignment(given, n_rows=len(as_frame(X)), index=row_index(X), argument=_WEIGHTS)
    if (column := as_series(given)) is None:
        raise ValueError(
            f"{_WEIGHTS} must be one number for each row; got shape {np.shape(given)}."
        )
    weights = np.array(read_quantity(column, named(_WEIGHTS)))
    if n_missing := int(np.isnan(weights).sum()):
        text = "{sample_weight} is missing in {}. Fill those in, or give 0 to leave a row out."
        raise ValueError(Message(text, counted(n_missing, "row")))
    advice = "A weight is how many cases a row stands for, so it is 0 or more."
    is_bad = (weights < 0) | np.isinf(weights)
    refuse_values(weights, is_bad, _WEIGHTS, "negative or infinite weights", advice)
    if not weights.any():
        raise ValueError(Message("{sample_weight} is zero in every row, so no row is left."))
    return weights
