"""Whether a teacher's predictions can be used. The caller puts the teacher's name in front."""

from typing import Any

import numpy as np

from ldviz.runtime.arrays import Floats


def check_predictions(values: Any, n_rows: int) -> Floats:
    """One finite number per row, or a ``ValueError`` that says what came instead."""
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"its predictions are not numbers ({error})") from error
    if numbers.shape not in {(n_rows,), (n_rows, 1)}:
        raise ValueError(
            f"its predictions have shape {numbers.shape} for {n_rows} rows, "
            "where one number per row is needed"
        )
    if n_bad := np.count_nonzero(~np.isfinite(numbers)):
        raise ValueError(f"{n_bad} of its {n_rows} predictions are NaN or infinite")
    return numbers.reshape(n_rows)


def check_varies(*by_fit: Floats) -> None:
    """Refuse a teacher none of whose fits tells any two rows apart."""
    comparable = [values for values in by_fit if len(values) > 1]
    if comparable and not any(np.ptp(values, axis=0).any() for values in comparable):
        raise ValueError("its predictions are constant, so they cannot say which rows are near")
