"""All that is known about one set of local models, as plain arrays and their labels."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ldviz.data.features import Features
from ldviz.data.related import Related, RelatedSearch
from ldviz.data.user_columns import UserColumn, user_columns
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Student, thin_models
from ldviz.intake.intake import Intake
from ldviz.outcomes.base import Outcome
from ldviz.results.lookup import position_of
from ldviz.results.marks import OUTSIDE, outside_range
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights
from ldviz.runtime.weights import weights_at
from ldviz.stability.consensus import Consensus, Grouping
from ldviz.stability.randomize import Stability, held_queries
from ldviz.stability.support import Support, Verdicts


@dataclass(frozen=True, eq=False)
class Context:
    """The user's names for what the student holds as arrays, and what came up in training.

    A file of format 1 has no ``intake``, and does not tell these ``notes`` from the queries'.
    Before format 3, a student did not keep its clusters: such a set ``predates_clusters``.
    """

    features: Features
    training_x: Floats
    training_index: pd.Index
    teacher_name: str
    teacher_scores: pd.Series
    notes: tuple[str, ...] = ()
    intake: Intake | None = None
    predates_clusters: bool = False
    #: The search that training began, if it is of these same features.
    search: RelatedSearch | None = None

    @property
    def n_given(self) -> int:
        """How many of the ``user_columns`` are the table's own. Any products come after them."""
        features = self.intake.reader.encoder.features if self.intake else self.features
        return len(features.columns)

    @cached_property
    def related(self) -> Related:
        """The features that others determine in the training rows."""
        return (self.search or RelatedSearch(self.training_x, self.features)).found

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
    verdicts
        Filled in as ``support`` is asked for, and handed on to every later step.
    stability, grouping
        The refits and the subgroups, once they have been computed.
    no_subgroups
        Why clustering found nothing to cluster, if it did.
    table
        The queries as the user gave them, if the teacher or the locality reads them so.
    whole
        The set that these rows come from, if they are a subset of it or were sent to it.
    stand_ins
        Query × feature: the encoder's marks of values that are not the query's own, if any are.
    """

    context: Context
    student: Student
    index: pd.Index
    queries: Queries
    fits: LocalFits
    observed: Floats | None
    training_rows: Ints | None
    fit_notes: tuple[str, ...]
    verdicts: Verdicts
    stability: Stability | None = None
    grouping: Grouping | None = None
    no_subgroups: str | None = None
    table: pd.DataFrame | None = None
    whole: Whole | None = None
    stand_ins: Ints | None = None

    def __len__(self) -> int:
        return len(self.index)

    @property
    def outcome(self) -> Outcome:
        return self.student.outcome

    @property
    def notes(self) -> tuple[str, ...]:
        later = () if self.stability is None else self.stability.notes
        return (*self.fit_notes, *later, *filter(None, [self.no_subgroups]))

    def weights_of(self, queries: Bools | Ints | slice = slice(None)) -> Weights:
        """The user's weights of these queries. Only training rows have any."""
        if self.training_rows is None:
            return None
        return weights_at(self.student.row_weights, self.training_rows[queries])

    @property
    def is_observed(self) -> Bools:
        """Which queries' outcomes are known."""
        if self.observed is None:
            return np.zeros(len(self), dtype=bool)
        return ~np.isnan(self.observed.reshape(len(self), -1)[:, 0])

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
        known = self.student, self.queries, self.fits, refits, self.verdicts, self.stand_ins
        related = partial(getattr, self.context, "related")  # It is found only if needed.
        return Support(*known, None if self.context.predates_clusters else related)

    @cached_property
    def thin(self) -> Bools:
        """Which queries' models rest on too little data."""
        return thin_models(self.student, self.fits)

    @cached_property
    def marks(self) -> Ints:
        """Query × feature: 0 for an ordinary value, or the mark of a stand-in, or ``OUTSIDE``."""
        marks = np.zeros(self.queries.x.shape, dtype=np.int8)
        if self.training_rows is None:
            marks[outside_range(self.student.training.x, self.queries.x)] = OUTSIDE
        return marks if self.stand_ins is None else np.maximum(marks, self.stand_ins)

    @property
    def choices_of_k(self) -> list[int]:
        """Every ``k`` that has a silhouette; only the subgroups' own for HDBSCAN."""
        if (grouping := self.grouping) is None:
            return []
        assigned = (grouping.labels > 0).sum()
        return sorted({grouping.k, *(k for k in grouping.silhouette if k < assigned)})

    def regroupings(self, ks: Sequence[int]) -> dict[int, Grouping]:
        """The subgroups for some of ``choices_of_k``. Each is found when it is first asked for."""
        known = self._regroupings
        if new := [k for k in ks if k not in known]:
            assert self.grouping is not None
            clustered = self.clustered_queries
            kept = self.grouping.labels[clustered] > 0
            consensus = self.at(clustered[kept]).consensus()
            for k, found in zip(new, consensus.kmeans(new, self.grouping.silhouette), strict=True):
                known[k] = self.for_all_queries(found.among(kept))
        return {k: known[k] for k in ks}

    @cached_property
    def _regroupings(self) -> dict[int, Grouping]:
        return {} if self.grouping is None else {self.grouping.k: self.grouping}

    @cached_property
    def clustered_queries(self) -> Ints:
        """Those whose refits are clustered: all, unless that is more than memory should hold."""
        return held_queries(self.student, self.fits, self.refitted("Clustering").refits.n_refits)

    @cached_property
    def clustered_coef(self) -> Floats:
        """The coefficients by which rows are put in subgroups: 0 for any that are ignored."""
        if (ignored := self.student.locality.unclustered) is None:
            return self.fits.coef
        return self.fits.coef * ~np.isin(np.arange(self.fits.coef.shape[1]), ignored)

    def for_all_queries(self, grouping: Grouping) -> Grouping:
        """From the subgroups of the ``clustered_queries``."""
        if len(self.clustered_queries) == len(self):
            return grouping
        return grouping.extended(self.clustered_queries, self.clustered_coef)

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
        settings, refits = self.student.settings, self.refitted("Clustering").refits.stored
        if (ignored := self.student.locality.unclustered) is not None and len(ignored):
            refits = refits.without(ignored)
        found = Consensus.of(
            refits, self.clustered_coef, self.linear, settings.seed, settings.n_jobs
        )
        return replace(found, sides=self.student.locality.sides(self.queries))

    def at(self, positions: Ints) -> "Result":
        """As ``take``, for positions in rising order; of all of them, it makes no copy."""
        return self if len(positions) == len(self) else self.take(positions)

    def take(self, positions: Ints) -> "Result":
        """The same results for some of the queries."""
        return replace(
            self,
            index=self.index[positions],
            queries=self.queries.take(positions),
            fits=self.fits.take(positions),
            verdicts=self.verdicts.take(positions),
            observed=None if self.observed is None else self.observed[positions],
            training_rows=None if self.training_rows is None else self.training_rows[positions],
            stability=None if self.stability is None else self.stability.take(positions),
            grouping=self.grouping and self.grouping.take(positions, self.clustered_coef),
            table=None if self.table is None else self.table.iloc[positions],
            stand_ins=None if self.stand_ins is None else self.stand_ins[positions],
        )
