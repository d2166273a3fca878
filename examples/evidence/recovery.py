"""How well fitted coefficients match the true local slopes."""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import ldviz

from .cache import Row

#: The columns whose slope changes from row to row in every simulated function.
VARYING = ("x1", "x2", "x3")
_MOST_TYPES = 8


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


def slope_r2(coef: pd.DataFrame, slopes: pd.DataFrame, X: pd.DataFrame) -> float:
    """1 for the true slopes and 0 for the best constant ones: per SD, over all measured columns."""
    sd = X.loc[:, X.nunique() > 2].std(ddof=0)
    fitted, true = coef[sd.index] * sd, slopes[sd.index] * sd
    missed, spread = (fitted - true).to_numpy(), (true - true.mean()).to_numpy()
    return float(1 - np.square(missed).sum() / np.square(spread).sum())


def types_of(slopes: pd.DataFrame) -> np.ndarray | None:
    """Each row's type, if the rows share a few sets of slopes."""
    distinct, types = np.unique(slopes, axis=0, return_inverse=True)
    return types.ravel() if len(distinct) <= _MOST_TYPES else None


def subgroup_scores(models: ldviz.LocalModelSet, slopes: pd.DataFrame) -> Row:
    """A set with no subgroups has recovered no type."""
    found, types = models.subgroups, types_of(slopes)
    row: Row = {"distinct": found is not None and found.distinct}
    if found is not None:
        row |= {"k": found.k, "confidence": found.confidence.mean(), "bands": found.band_share}
    if types is not None:
        row["rand"] = 0.0 if found is None else adjusted_rand_score(types, found.labels)
    return row
