"""Which training rows are near a query, and how much each counts."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ldviz.fitting.effects.locality import Effects
from ldviz.fitting.queries import Queries
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.weights import variance_of

LOCALITIES = ("prediction", "effects", "features", "uniform")


@dataclass(frozen=True, eq=False)
class Locality:
    """``name`` is one of ``LOCALITIES``, or ``"custom"`` when the queries bring their distances.

    A built-in locality places each row at a point, and distance is squared Euclidean. ``stretch``
    multiplies the teacher's prediction, or each feature, to give that point's coordinates.
    Locality by effects has ``effects`` instead, and its weights come from ``Neighbourhoods``.
    """

    name: str
    stretch: Floats
    effects: Effects | None = None

    @classmethod
    def by_prediction(cls, teacher: Floats, weights: Weights = None) -> "Locality":
        spread = np.sqrt(variance_of(teacher, weights))
        return cls("prediction", np.array([1 / spread if spread > 0 else 0.0]))

    @classmethod
    def by_features(cls, importance: Floats) -> "Locality":
        kept = np.where(importance >= importance.max() / 10, importance, 0.0)
        return cls("features", np.sqrt(kept / kept.sum()) if kept.any() else kept)

    @classmethod
    def by_effects(cls, effects: Effects) -> "Locality":
        return cls("effects", np.zeros(0), effects)

    @classmethod
    def uniform(cls) -> "Locality":
        return cls("uniform", np.zeros(1))

    @classmethod
    def custom(cls) -> "Locality":
        return cls("custom", np.zeros(0))

    @property
    def is_on_a_line(self) -> bool:
        """Whether one number places each row."""
        return self.name in ("prediction", "uniform")

    def points(self, rows: Queries) -> Floats:
        if self.is_on_a_line:
            return rows.teacher[:, None] * self.stretch
        used = np.flatnonzero(self.stretch)
        return rows.x[:, used] * self.stretch[used]

    def distances(self, queries: Queries, training_points: Floats, out: Floats) -> Floats:
        """Query × training row, written to ``out``. A query is infinitely far from its own row."""
        if self.name == "custom":
            out[:] = queries.distances
        elif self.is_on_a_line:
            np.subtract(self.points(queries).astype(out.dtype), training_points.T, out=out)
            np.square(out, out=out)
        else:
            cdist(self.points(queries), training_points, "sqeuclidean", out=out)
        if queries.own_rows is not None:
            out[np.arange(len(queries)), queries.own_rows] = np.inf
        return out
