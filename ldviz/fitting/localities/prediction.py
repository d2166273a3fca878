"""The paper's locality: rows are near when the teacher predicts about the same for them."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ldviz.fitting.locality import Locality, LocalityInputs, SavedArrays, SavedEntries
from ldviz.fitting.queries import Queries
from ldviz.runtime.arguments import expect
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, Setting
from ldviz.runtime.weights import variance_of


@dataclass(frozen=True, eq=False)
class ByPrediction(Locality):
    """``stretch`` is one number, which puts the teacher's predictions in units of their SD."""

    name = "prediction"
    title = "locality by prediction"
    fitted_to = baseline_rows = "rows with a similar prediction"
    is_on_a_line = True

    stretch: Floats

    @classmethod
    def learn(cls, inputs: LocalityInputs) -> Self:
        spread = np.sqrt(variance_of(inputs.training.rows.teacher, inputs.training.weights))
        return cls(np.array([1 / spread if spread > 0 else 0.0]))

    def points(self, rows: Queries) -> Floats:
        return rows.teacher[:, None] * self.stretch

    @property
    def advice_if_unsupported(self) -> str:
        return Message(
            "Among rows with a similar prediction, the intercept can carry all that the teacher "
            "knows. Try {}.",
            Setting("locality", "effects"),
        )

    def arrays(self) -> dict[str, Any]:
        return {"locality/stretch": self.stretch}

    @classmethod
    def restore(cls, manifest: SavedEntries, arrays: SavedArrays) -> Self:
        stretch = arrays["locality/stretch"]
        expect(len(stretch) == 1, f"locality/stretch does not suit {cls.title}")
        return cls(stretch)
