"""What every candidate teacher is given, and what it gives back."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Folds, Ints, Weights
from ldviz.runtime.workers import run_tasks

TITLE = "Fitting the teacher"
UNWEIGHTED = (
    "The teacher takes no sample_weight{}, so it was fitted as if all rows counted alike. Its "
    "score, the global model and the local models are weighted."
)


@dataclass(frozen=True)
class TeacherRows:
    """What a teacher may read for some rows.

    Attributes
    ----------
    original
        The user's own ``X``, or their ``teacher_input``: anything that can be indexed by row.
    encoded
        Gives the same rows as a finite matrix in their own units, or raises ``ValueError`` if
        they are not a table.
    """

    original: Any
    encoded: Callable[[], Floats]


@dataclass(frozen=True)
class TrainingSet:
    """The training rows, and how to divide and run the work on them."""

    rows: TeacherRows
    y: Floats
    outcome: Outcome
    folds: Folds
    n_jobs: int | None
    seed: int
    #: A number for each row's group, if some rows belong together.
    groups: Ints | None = None
    weights: Weights = None
    #: Whether a saved set recalibrated this teacher, so that it must be recalibrated again.
    was_recalibrated: bool = False

    def loss(self, linear: Floats) -> float:
        return self.outcome.mean_loss(self.y, linear, self.weights)

    @property
    def splits(self) -> Folds:
        """The folds, then the final fit: it trains on every row and holds none out."""
        everything = np.arange(len(self.y))
        return [*self.folds, (everything, everything[:0])]

    def pool(self, by_fold: Sequence[Floats]) -> Floats:
        """Put each fold's held-out values back in the order of the rows."""
        pooled = np.empty((len(self.y), *by_fold[0].shape[1:]))
        for (_, held_out), values in zip(self.folds, by_fold, strict=True):
            pooled[held_out] = values
        return pooled

    def run(self, function: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any]) -> list:
        """Run the fits side by side."""
        with _warnings_gathered():
            return run_tasks(function, shared, tasks, n_jobs=self.n_jobs, title=TITLE)


class Predictor(Protocol):
    """Predicts new rows on the linear scale. Picklable."""

    def __call__(self, rows: TeacherRows, /) -> Floats: ...


@dataclass(frozen=True)
class CrossFit:
    """One candidate, fitted on each fold and on all rows."""

    model: Any
    out_of_fold: Floats
    predictor: Predictor
    notes: tuple[str, ...] = ()
    #: Notes that the user is also warned of, if this candidate is chosen.
    warnings: tuple[str, ...] = ()
    #: How its predictions are on another scale than the outcome, if they are.
    misreading: str | None = None


@contextmanager
def _warnings_gathered() -> Iterator[None]:
    """Pass each warning on once, not once per fold, and leave the user's filters as they were.

    scikit-learn's ensembles empty and refill the filters as they work. On several threads they
    can leave them empty, and then complain about that in a warning which is dropped here.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for text, item in {str(item.message): item for item in caught}.items():
        if not text.startswith("`sklearn.utils.parallel.delayed`"):
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
