"""How well fitted coefficients match the true local slopes."""

import numpy as np
import pandas as pd

from .cache import Row

#: The columns whose slope changes from row to row in every simulated function.
VARYING = ("x1", "x2", "x3")


def correlations(coef: pd.DataFrame, slopes: pd.DataFrame) -> Row:
    """Across queries. A coefficient that never changes has found nothing, and scores 0."""
    return {
        f"corr_{name}": coef[name].corr(slopes[name]) if np.ptp(coef[name]) else 0.0
        for name in VARYING
    }


def support(selected: pd.DataFrame, slopes: pd.DataFrame) -> tuple[float, float]:
    """The share of the true features that are selected, and the false ones per query."""
    true = (slopes != 0).any()
    return selected.loc[:, true].mean(axis=None), selected.loc[:, ~true].sum(axis=1).mean()
