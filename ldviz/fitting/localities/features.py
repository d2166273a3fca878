"""Locality by features: rows are near when they are alike in what matters to the teacher."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ldviz.data.features import Features
from ldviz.fitting.locality import Locality, LocalityInputs, SavedArrays, SavedEntries
from ldviz.fitting.queries import Queries
from ldviz.runtime.arguments import expect
from ldviz.runtime.arrays import Floats
from ldviz.teachers import teacher_importance


@dataclass(frozen=True, eq=False)
class ByFeatures(Locality):
    """``stretch`` multiplies each feature. Its squares are the features' shares of the distance.

    It has no entries for products of features: rows are compared on their own columns.
    """

    name = "features"
    title = "locality by features"
    fitted_to = "rows alike in the teacher's main features"
    baseline_rows = "all rows"  # Used only if no feature matters to the teacher.

    stretch: Floats

    @classmethod
    def learn(cls, inputs: LocalityInputs) -> Self:
        """Shares follow the teacher's importances, less those under a tenth of the largest."""
        rows = inputs.training.rows
        importance = teacher_importance(
            rows.x[:, : len(inputs.features)], rows.teacher, inputs.seed
        )
        kept = np.where(importance >= importance.max() / 10, importance, 0.0)
        return cls(np.sqrt(kept / kept.sum()) if kept.any() else kept)

    def points(self, rows: Queries) -> Floats:
        used = np.flatnonzero(self.stretch)
        return rows.x[:, used] * self.stretch[used]

    def column_shares(self, features: Features) -> Floats:
        source = features.source[: len(self.stretch)]
        return np.bincount(source, self.stretch**2, len(features.columns)).astype(float)

    def arrays(self) -> dict[str, Any]:
        return {"locality/stretch": self.stretch}

    @classmethod
    def restore(cls, manifest: SavedEntries, arrays: SavedArrays) -> Self:
        stretch = arrays["locality/stretch"]
        fits = 1 <= len(stretch) <= arrays.sizes["features"]
        expect(fits, f"locality/stretch does not suit {cls.title}")
        return cls(stretch)
