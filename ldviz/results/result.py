"""All that is known about one set of local models, as plain arrays and their labels."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ldviz.data.features import Features
from ldviz.data.user_columns import UserColumn, user_columns
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Student, thin_models
from ldviz.intake.intake import Intake
from ldviz.outcomes.base import Outcome
from ldviz.results.lookup import position_of
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.stability.consensus import Consensus, Grouping
from ldviz.stability.randomize import Stability
from ldviz.stability.support import Support


@dataclass(frozen=True, eq=False)
class Context:
    """The user's names for what the student holds as arrays, and what came up in training.

    A file of format 1 has no ``intake``, and does not tell these ``notes`` from the queries'.
    """

    features: Features
    training_index: pd.Index
    teacher_name: str
    teacher_scores: pd.Series
    notes: tuple[str, ...] = ()
    intake: Intake | None = None

    @cached_property
    def user_columns(self) -> list[UserColumn]:
        return user_columns(self.features, self.intake.reader.encoder if self.intake else None)


@dataclass(frozen=True, eq=False)
class Whole:
    """The set that some rows were taken from or sent to: its size, and its accuracy if known."""

    size: int
    metrics: pd.DataFrame | None


@dataclass(frozen=True, eq=False)
class Result:
    """Local models for the queries in ``index``.

    Attributes
    ----------
    observed
        The queries' outcomes, coded as in training, with NaN where unknown; or ``None``.
    training_rows
        In leave-one-out mode, each query's position among the training rows.
    fit_notes
        What came up before the refits. ``notes`` has everything.
    stability, grouping
        The refits and the subgroups, once they have been computed.
    no_subgroups
        Why clustering found nothing to cluster, if it did.
    table
        The queries as the user gave them, if the teacher or the locality reads them so.
    whole
        The set that these rows come from, if they are a subset of it or were sent to it.
    """

    context: Context
    student: Student
    index: pd.Index
    queries: Queries
    fits: LocalFits
    observed: Floats | None
    training_rows: Ints | None
    fit_notes: tuple[str, ...]
    stability: Stability | None = None
    grouping: Grouping | None = None
    no_subgroups: str | None = None
    table: pd.DataFrame | None = None
    whole: Whole | None = None

    def __len__(self) -> int:
        return len(self.index)

    @property
    def outcome(self) -> Outcome:
        return self.student.outcome

    @property
    def notes(self) -> tuple[str, ...]:
        later = () if self.stability is None else self.stability.notes
        return (*self.fit_notes, *later, *filter(None, [self.no_subgroups]))

    @cached_property
    def linear(self) -> Floats:
        """Each query's local prediction, on the linear scale."""
        return self.fits.linear(self.queries)

    @cached_property
    def prediction(self) -> Floats:
        """The same as it is reported: a probability, if the outcome has two classes."""
        return self.student.outcome.prediction(self.linear)

    @cached_property
    def support(self) -> Support:
        refits = None if self.stability is None else self.stability.refits
        return Support(self.student, self.queries, self.fits, refits)

    @cached_property
    def thin(self) -> Bools:
        """Which queries' models rest on too little data."""
        return thin_models(self.student, self.fits)

    @cached_property
    def regroupings(self) -> dict[int, Grouping]:
        """The subgroups for every ``k`` that has a silhouette; only their own for HDBSCAN."""
        if (grouping := self.grouping) is None:
            return {}
        kept, found = grouping.labels > 0, []
        if others := [k for k in grouping.silhouette if k != grouping.k and k < kept.sum()]:
            consensus = self.without_outliers(kept).consensus()
            found = [one.among(kept) for one in consensus.kmeans(others, grouping.silhouette)]
        return dict(sorted([(grouping.k, grouping), *zip(others, found, strict=True)]))

    def position(self, query: Hashable) -> int:
        """Where the query with this label is."""
        return position_of(self.index, query)

    def refitted(self, needed_for: str) -> Stability:
        """The refits, or an error that says how to get them."""
        if self.stability is None:
            raise ValueError(
                f"{needed_for} needs randomized refits, and this set has none. "
                "Get them with models = models.randomize()."
            )
        return self.stability

    def consensus(self) -> Consensus:
        settings, refits = self.student.settings, self.refitted("Clustering").refits
        found = Consensus.of(refits, self.fits.coef, self.linear, settings.seed, settings.n_jobs)
        if (effects := self.student.locality.effects) is None:
            return found
        # A slope that swings smoothly between two values piles up at both, as types would.
        return replace(found, sides=effects.pilot.sides(effects.pilot.read(self.queries.x)))

    def without_outliers(self, kept: Bools) -> "Result":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def take(self, positions: Ints) -> "Result":
        """The same results for some of the queries."""
        return replace(
            self,
            index=self.index[positions],
            queries=self.queries.take(positions),
            fits=self.fits.take(positions),
            observed=None if self.observed is None else self.observed[positions],
            training_rows=None if self.training_rows is None else self.training_rows[positions],
            stability=None if self.stability is None else self.stability.take(positions),
            grouping=self.grouping and self.grouping.take(positions, self.fits.coef),
            table=None if self.table is None else self.table.iloc[positions],
        )
