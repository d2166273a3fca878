"""The scikit-learn face of the method."""

from ldviz.estimators.outcomes import (
    LocalDistillationClassifier,
    LocalDistillationCox,
    LocalDistillationRegressor,
)

__all__ = ["LocalDistillationClassifier", "LocalDistillationCox", "LocalDistillationRegressor"]
