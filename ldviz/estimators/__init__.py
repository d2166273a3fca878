"""The scikit-learn face of the method."""

from ldviz.estimators.by_outcome import (
    LocalDistillationClassifier,
    LocalDistillationCox,
    LocalDistillationPoisson,
    LocalDistillationRegressor,
)

__all__ = [
    "LocalDistillationClassifier",
    "LocalDistillationCox",
    "LocalDistillationPoisson",
    "LocalDistillationRegressor",
]
