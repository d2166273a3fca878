"""The interface of a locality: which training rows are near a query, and how much each counts.

Each kind of locality is a subclass of `Locality` in ``localities/``. The rest of the package asks
the locality for what it needs, and never compares its name.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from scipy.spatial.distance import cdist

from ldviz.data.features import Features
from ldviz.fitting.queries import Queries
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights
from ldviz.solvers.penalties import Penalty

# Weights are worked out this many at a time (512 kB), so that they stay in the processor's cache.
_WEIGHTS_AT_ONCE = 2**16
# Each pair of a query and a row of its cluster is subtracted from the sums of every refit, and this
# many pairs take some seconds. Saved refits depend on it, so a change needs a new format version.
_MOST_PAIRS_LEFT_OUT = 30_000_000


class LeftOut(NamedTuple):
    """Pairs of a query and a training row that its fit may not use, sorted by query.

    Both are positions, so the pair can index a query × training row array directly.
    """

    queries: Ints
    rows: Ints


@dataclass(frozen=True, eq=False)
class TrainingRows:
    """The rows that local models are fitted to.

    ``rows.teacher`` holds the teacher's out-of-fold predictions, and ``weights`` are the user's.
    Rows that share a label in ``clusters`` belong together.
    """

    rows: Queries
    y: Floats
    outcome: Outcome
    weights: Weights = None
    clusters: Ints | None = None

    @cached_property
    def leaves_out_clusters(self) -> bool:
        """Whether there are clusters, and they are small enough to be left out whole."""
        return self.clusters is not None and int(self._sizes @ self._sizes) <= _MOST_PAIRS_LEFT_OUT

    def left_out(self, queries: Queries) -> LeftOut:
        """The training rows that each query may not use: its own cluster, if it is a training row.

        Every locality and every route gets the answer here, and allows for several rows a query.
        """
        own_rows = np.zeros(0, dtype=int) if queries.own_rows is None else queries.own_rows
        if self.clusters is None or not self.leaves_out_clusters:
            return LeftOut(np.arange(len(own_rows)), own_rows)
        (in_order, ends), own = self._by_cluster, self.clusters[own_rows]
        query = np.repeat(np.arange(len(own)), self._sizes[own])
        # A query's last pair is with its cluster's last row, and the others count back from it.
        shifts = ends[own] - self._sizes[own].cumsum()
        return LeftOut(query, in_order[shifts[query] + np.arange(len(query))])

    @cached_property
    def in_company(self) -> Ints:
        """The rows that share their cluster with another, sorted by cluster."""
        assert self.clusters is not None
        in_order = self._by_cluster[0]
        return in_order[self._sizes[self.clusters[in_order]] > 1]

    @cached_property
    def _sizes(self) -> Ints:
        assert self.clusters is not None
        return np.bincount(self.clusters)

    @cached_property
    def _by_cluster(self) -> tuple[Ints, Ints]:
        """The rows sorted by cluster, and where each cluster ends among them."""
        assert self.clusters is not None
        return np.argsort(self.clusters, kind="stable"), self._sizes.cumsum()


@dataclass(frozen=True, eq=False)
class LocalityInputs:
    """What a locality may learn from.

    Attributes
    ----------
    training
        A feature that is a copy of another is 0 in all these rows, and must get no coefficient.
    features
        The features of the user's own columns. The training rows have any products after these.
    source
        For every feature, products included, the column that it comes from.
    penalty
        The global model's penalty, at its chosen ``λ``.
    anchor
        ``μ``, or 0 if the local fits have no anchor.
    given_lam
        The ``λ`` that the user gave, or 0.
    ask
        Gives rows near the training rows, in which some features have moved, and the teacher's
        predictions for them; or ``None`` if the teacher cannot be asked.
    """

    training: TrainingRows
    features: Features
    source: Ints
    penalty: Penalty
    anchor: float
    given_lam: float
    ask: Callable[[Ints, np.random.Generator], tuple[Floats, Floats] | None]
    seed: int
    n_jobs: int | None


class SavedEntries(Protocol):
    """A file's manifest, or a section of it. A value out of bounds is a ``ValueError``."""

    def section(self, key: str) -> "SavedEntries": ...

    def number(self, key: str, **bounds: Any) -> float: ...


class SavedArrays(Protocol):
    """A file's arrays, each checked against ``storage/schema.py`` as it is taken."""

    @property
    def sizes(self) -> dict[str, int]: ...

    def __getitem__(self, name: str) -> np.ndarray: ...

    def __contains__(self, name: str) -> bool: ...

    def positions(self, name: str, among: str) -> Ints: ...


class Locality:
    """What a locality has learned from a training set.

    Most kinds need only `learn`, `points`, their words, and the means to be saved.
    """

    #: The value of ``locality=``, which is also the name of the module that holds the class.
    name: ClassVar[str]
    #: What the summary calls it: "locality by prediction".
    title: ClassVar[str]
    #: Ends the sentence "Each model is fitted to …".
    fitted_to: ClassVar[str]
    #: Ends the label "Baseline of …", unless there are `column_shares` to name.
    baseline_rows: ClassVar[str] = "nearby rows"
    #: Whether `points` gives one number for each row, which lets queries share most of their work.
    is_on_a_line: ClassVar[bool] = False
    #: Whether each query brings its own distances, which a saved file must then hold.
    needs_distances: ClassVar[bool] = False
    #: Whether it replaces the paper's local problem. The class is then also a ``Route``.
    has_own_problem: ClassVar[bool] = False
    #: A smaller number of subgroups is preferred if its silhouette is this close to the best.
    silhouette_margin: ClassVar[float] = 0.0

    # Neighbours

    @classmethod
    def learn(cls, inputs: LocalityInputs) -> Self:
        """The locality for this training set."""
        return cls()

    def points(self, rows: Queries) -> Floats:
        """Row × coordinate. The distance between two rows is squared Euclidean in these."""
        raise NotImplementedError

    def neighbours(self, training: TrainingRows) -> "Neighbours":
        """The object that weighs these training rows for any query."""
        return Neighbours(self, training)

    # The local problem

    @property
    def anchor_multiple(self) -> float:
        """The anchor's weight, as a multiple of the paper's ``μ / √n_eff``."""
        return 1.0

    def has_intercept(self, outcome: Outcome) -> bool:
        """Whether the local models have an intercept."""
        return outcome.loss.has_intercept

    def response_scale(self, outcome: Outcome, y: Floats) -> float:
        """The typical size of the response that is fitted. The tolerance is a share of it."""
        return outcome.scale(y)

    # Findings

    def column_shares(self, features: Features) -> Floats | None:
        """Each of the user's columns' share of the distance, if it is made of columns."""
        return None

    @property
    def varying(self) -> Ints | None:
        """The features whose coefficients it lets vary, if it decides that for each."""
        return None

    @property
    def saved_variation(self) -> Floats | None:
        """For each feature, the p-value of "its slope is constant", if an old file holds it."""
        return None

    @property
    def averages(self) -> tuple[Ints, Floats] | None:
        """Some features and their mean slopes, if it draws the coefficients toward those."""
        return None

    @property
    def unclustered(self) -> Ints | None:
        """Any features whose coefficients the search for subgroups should ignore."""
        return None

    def sides(self, queries: Queries) -> Bools | None:
        """Query × boundary: its side of each sharp boundary between types of row, if known."""
        return None

    # Words

    def describe(self, n_eff: float, alike: str | None) -> str:
        """The summary's sentences, for a typical ``n_eff``.

        If any column has a share of the distance, ``alike`` is such as "alike in age and dose".
        """
        return (
            f"Each model is fitted to {self.fitted_to} ({self.title}), typically worth "
            f"{n_eff:,.0f} rows."
        )

    def describe_bands(self, finding: str) -> str:
        """What to say of subgroups that cuts of the teacher's prediction would reproduce."""
        return (
            f"They are only bands of the prediction: {finding} To look for rows in which the "
            'features act differently, use locality="effects".'
        )

    @property
    def advice_if_unsupported(self) -> str | None:
        """What to try when the teacher is good and yet most models have nothing supported."""
        return None

    @property
    def why_no_neighbours(self) -> str | None:
        """The reason, if all training rows count the same for every query."""
        return None

    @property
    def why_no_subgroups(self) -> str | None:
        """The reason, if it is known beforehand that there are none to find."""
        return None

    # Saving

    def entries(self) -> dict[str, Any]:
        """What it adds to a saved file's manifest."""
        return {}

    def arrays(self) -> dict[str, Any]:
        """What it adds to a saved file's arrays, by their names in ``storage/schema.py``."""
        return {}

    @classmethod
    def restore(cls, manifest: SavedEntries, arrays: SavedArrays) -> Self:
        """Read back what `entries` and `arrays` gave. Raises ``ValueError`` if that is damaged."""
        return cls()


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Weighs the training rows by ``S ∝ w exp(−d)``: ``w`` is the user's weight, ``d`` distance."""

    locality: Locality
    training: TrainingRows

    @cached_property
    def points(self) -> Floats:
        """The training rows' points."""
        return self.locality.points(self.training.rows)

    def weights(self, queries: Queries, precision: type = np.float64) -> Floats:
        """Query × training row. Each query's weights sum to 1, and are 0 at its left-out rows."""
        weights: Floats = np.empty((len(queries), len(self.training.y)), precision)
        size = 1 + _WEIGHTS_AT_ONCE // weights.shape[1]
        for part in (slice(begin, begin + size) for begin in range(0, len(queries), size)):
            some = queries.take(part)
            self.write_distances(some, out=weights[part])
            weights[part][self.training.left_out(some)] = np.inf
            self._to_weights(weights[part])
        return weights

    def weights_for_support(self, queries: Queries) -> Floats:
        """The weights under which the queries' coefficients are tested against sampling error."""
        return self.weights(queries)

    def weights_at(self, position: float) -> Floats:
        """Under a locality on a line, the weights of an imaginary query at this position."""
        return self._to_weights(np.square(self.points.T - position))[0]

    def write_distances(self, queries: Queries, out: Floats) -> None:
        """Fill ``out``, query × training row, in its own precision."""
        points = self.locality.points(queries)
        if self.locality.is_on_a_line:
            np.square(np.subtract(points, self.points.T, out=out, dtype=out.dtype), out=out)
        else:
            cdist(points, self.points, "sqeuclidean", out=out)

    def _to_weights(self, distances: Floats) -> Floats:
        """Overwrite distances with weights. The least is subtracted, so that not all underflow."""
        np.subtract(distances.min(axis=1, keepdims=True), distances, out=distances)
        weights = np.exp(distances, out=distances)
        if self.training.weights is not None:
            weights *= self.training.weights
        weights *= 1 / weights.sum(axis=1, keepdims=True)
        return weights


def effective_size(weights: Floats) -> Floats:
    """Each query's ``n_eff = 1 / Σ S²``: the number of equal rows that its weights are worth."""
    return 1 / (weights[:, None, :] @ weights[:, :, None])[:, 0, 0]
