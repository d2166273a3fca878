"""Subgroups by evidence accumulation: cluster every refit, then cluster the agreement.

Above ``SAMPLE_SIZE`` queries, a seeded sample is clustered and each other query joins the group
with which it co-occurs most, so that no query × query matrix is formed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.streams import Stream
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.stability.landmarks import Landmarks
from ldviz.stability.partitions import (
    SAMPLE_SIZE,
    by_density,
    by_kmeans,
    sampled_queries,
    silhouettes,
)
from ldviz.stability.refits import StoredRefits, compact
from ldviz.stability.separation import DISTINCT, follows_sides, separation

# This changes only how the work is shared out.
_REFITS_PER_TASK = 5
# A smaller group is taken for outliers, unless the set itself is small. It was set by judgement.
_FEWEST_MEMBERS = 5


@dataclass(frozen=True, eq=False)
class Grouping:
    """Subgroups of the queries, numbered from 1 by mean prediction; 0 is unassigned.

    Attributes
    ----------
    method
        ``"kmeans"`` or ``"hdbscan"``.
    labels, confidence
        Each query's subgroup, and its mean co-occurrence with the rest of it (0 if there is none).
    refit_labels
        Refit × query: the cluster in each refit, where 0 is noise and co-occurs with nothing.
    order
        The positions of the clustered queries, by subgroup and then in linkage order.
    silhouette
        The score of each ``k`` on the unperturbed coefficients.
    separation
        From 0, when some two subgroups run into each other, to 1, when gaps part them all.
    landmarks
        The rows that were clustered, if the queries are only some of them or are other rows.
    """

    method: str
    k: int
    labels: Ints
    confidence: Floats
    refit_labels: Ints
    order: Ints
    silhouette: dict[int, float]
    separation: float
    landmarks: Landmarks | None = None

    @property
    def is_distinct(self) -> bool:
        return self.separation >= DISTINCT

    def take(self, queries: Ints, own_coef: Floats) -> "Grouping":
        """The same subgroups, for fewer queries. ``own_coef`` is that of all the present ones."""
        rank = np.full(len(self.labels), -1)
        rank[self.order] = np.arange(len(self.order))
        shown = np.arange(len(queries))
        if len(queries) > SAMPLE_SIZE:
            shown = np.flatnonzero(rank[queries] >= 0)[:SAMPLE_SIZE]
        labels = self.labels[queries]
        return replace(
            self,
            labels=labels,
            confidence=self.confidence[queries],
            refit_labels=self.refit_labels[:, queries],
            order=shown[np.lexsort((rank[queries][shown], labels[shown]))],
            landmarks=self._landmarks(own_coef),
        )

    def place(self, coef: Floats, own_coef: Floats) -> "Grouping":
        """The same subgroups for other rows, each in the place of the landmark most like it."""
        landmarks = self._landmarks(own_coef)
        nearest = landmarks.nearest(coef)
        shown = sampled_queries(len(coef), seed=0)
        return replace(
            self,
            labels=landmarks.labels[nearest],
            confidence=landmarks.confidence[nearest],
            refit_labels=landmarks.refit_labels[:, nearest],
            order=shown[np.argsort(nearest[shown], kind="stable")],
            landmarks=landmarks,
        )

    def extended(self, clustered: Ints, coef: Floats) -> "Grouping":
        """The same subgroups in a set with these ``coef``, of which only some were clustered."""
        placed = self.place(coef, coef[clustered])
        placed.labels[clustered], placed.confidence[clustered] = self.labels, self.confidence
        placed.refit_labels[:, clustered] = self.refit_labels
        return replace(placed, order=clustered[self.order], landmarks=None)

    def _landmarks(self, own_coef: Floats) -> Landmarks:
        """The rows that were clustered. ``own_coef`` is that of this grouping's queries."""
        if self.landmarks is not None:
            return self.landmarks
        rows = self.order
        return Landmarks(
            own_coef[rows], self.labels[rows], self.confidence[rows], self.refit_labels[:, rows]
        )

    @property
    def outliers(self) -> Bools:
        """The queries whose group is too small to be a subgroup: under 5, or under 0.5% of all."""
        m = len(self.labels)
        return np.bincount(self.labels)[self.labels] < max(min(_FEWEST_MEMBERS, m / 20), m / 200)

    def among(self, kept: Bools) -> "Grouping":
        """The same subgroups in a larger set, of which these queries are the ``kept``."""

        def spread(values: np.ndarray) -> np.ndarray:
            wider = np.zeros((*values.shape[:-1], len(kept)), values.dtype)
            wider[..., kept] = values
            return wider

        unassigned = np.flatnonzero(~kept)[: SAMPLE_SIZE - len(self.order)]
        return replace(
            self,
            labels=spread(self.labels),
            confidence=spread(self.confidence),
            refit_labels=spread(self.refit_labels),
            order=np.append(unassigned, np.flatnonzero(kept)[self.order]),
        )


@dataclass(frozen=True, eq=False)
class Consensus:
    """Finds the subgroups of one set of queries.

    ``points`` are the plain fits' coefficients, and ``sample`` the queries that are clustered. A
    locality may know of sharp boundaries between types of row, and each query's ``sides`` of them.
    Subgroups are then distinct only if those boundaries part them too.
    """

    refits: StoredRefits
    points: Floats
    prediction: Floats
    sample: Ints
    seed: int
    n_jobs: int | None
    sides: Bools | None = None

    @classmethod
    def of(
        cls, refits: StoredRefits, coef: Floats, prediction: Floats, seed: int, n_jobs: int | None
    ) -> "Consensus":
        with one_thread():
            varying = coef[:, np.ptp(coef, axis=0) > 0]
            points = compact(varying - varying.mean(axis=0))
        return cls(
            refits=refits,
            points=points,
            prediction=prediction,
            sample=sampled_queries(len(coef), seed),
            seed=seed,
            n_jobs=n_jobs,
        )

    def silhouettes(self, extra_k: int | None = None) -> dict[int, float]:
        """The score of each usual number of subgroups, and of ``extra_k``, on the plain fits."""
        return silhouettes(self.points[self.sample], extra_k, self.seed, self.n_jobs)

    def kmeans(self, ks: Sequence[int], silhouette: dict[int, float]) -> list[Grouping]:
        """One grouping for each of ``ks``."""
        by_k = self._partition_refits(tuple(ks))
        tasks = [(k, labels, silhouette) for k, labels in zip(ks, by_k, strict=True)]
        return run_tasks(_accumulate, self, tasks, n_jobs=self.n_jobs, title="Consensus")

    def hdbscan(self) -> Grouping:
        """The grouping by density, which chooses its own number of subgroups."""
        with one_thread():
            return _accumulate(self, (None, self._partition_refits((None,))[0], {}))

    def _partition_refits(self, ks: tuple[int | None, ...]) -> Ints:
        """Cluster each refit. The labels are ``k`` × refit × query; ``None`` stands for HDBSCAN."""
        refits = range(self.refits.n_refits)
        tasks = [(refits[b : b + _REFITS_PER_TASK], ks) for b in refits[::_REFITS_PER_TASK]]
        parts = run_tasks(_partition, self, tasks, n_jobs=self.n_jobs, title="Subgroups")
        return np.concatenate(parts).swapaxes(0, 1).copy()


def cooccurrence(refit_labels: Ints) -> Floats:
    """Query × query: the share of refits that put both in one cluster."""
    membership = _membership(refit_labels).astype(np.float32).toarray()
    shares = np.divide(membership @ membership.T, len(refit_labels), dtype=np.float64)
    np.fill_diagonal(shares, 1.0)
    return shares


def _partition(consensus: Consensus, task: tuple[range, tuple[int | None, ...]]) -> Ints:
    """A worker's part of `Consensus._partition_refits`: refit × ``k`` × query."""
    refits, ks = task
    labels = np.empty((len(refits), len(ks), len(consensus.points)), dtype=np.int16)
    for i, refit in enumerate(refits):
        points = consensus.refits.points(refit)
        for j, k in enumerate(ks):
            if k is None:
                labels[i, j] = by_density(points, consensus.sample)
            else:
                labels[i, j] = by_kmeans(points, k, Stream.KMEANS.generator(consensus.seed, refit))
    return labels


def _accumulate(consensus: Consensus, task: tuple[int | None, Ints, dict[int, float]]) -> Grouping:
    """One grouping from the refits' labels, by average linkage on how seldom queries co-occur."""
    k, refit_labels, silhouette = task
    sample = consensus.sample
    distances = cooccurrence(refit_labels[:, sample])
    np.subtract(1, distances, out=distances)
    tree = hierarchy.linkage(squareform(distances, checks=False), "average")
    labels = np.zeros(len(consensus.points), dtype=int)
    if k is None:
        labels[sample] = by_density(distances, None)
    else:
        tree[:, 2] = np.arange(len(tree))  # Cutting by rank gives k groups even where heights tie.
        labels[sample] = hierarchy.fcluster(tree, k, "maxclust")
    del distances
    labels = _assign_the_rest(labels, sample, refit_labels)
    labels[(refit_labels == 0).mean(axis=0) > 0.5] = 0  # Noise in most refits stays noise.
    labels = _number_by(consensus.prediction, labels)
    order = sample[hierarchy.leaves_list(tree)]
    has_sides = consensus.sides is None or follows_sides(consensus.sides, labels)
    return Grouping(
        method="hdbscan" if k is None else "kmeans",
        k=int(labels.max()),
        labels=labels,
        confidence=_affinity(refit_labels, labels)[np.arange(len(labels)), labels],
        refit_labels=refit_labels,
        order=order[np.argsort(labels[order], kind="stable")],
        silhouette=silhouette,
        separation=separation(consensus.points[sample], labels[sample]) if has_sides else 0.0,
    )


def _assign_the_rest(labels: Ints, sample: Ints, refit_labels: Ints) -> Ints:
    """Put each query outside the sample in the group with which it co-occurs most."""
    if len(sample) == len(labels) or not labels.any():
        return labels
    joined = _affinity(refit_labels, labels).argmax(axis=1)
    joined[sample] = labels[sample]
    return joined


def _affinity(refit_labels: Ints, labels: Ints) -> Floats:
    """Query × label: the mean co-occurrence with that group's other members; 0 for label 0."""
    membership = _membership(refit_labels)
    groups = (labels[:, None] == np.arange(labels.max() + 1)).astype(float)
    groups[:, 0] = 0
    with_itself = (refit_labels > 0).sum(axis=0)[:, None] * groups
    together = membership @ (membership.T @ groups) - with_itself
    return together / len(refit_labels) / np.maximum(groups.sum(axis=0) - groups, 1)


def _membership(refit_labels: Ints) -> sparse.csr_matrix:
    """Query × (refit, cluster) indicators."""
    n_refits, m = refit_labels.shape
    width = max(int(refit_labels.max()), 1)
    refit, query = np.nonzero(refit_labels)
    columns = refit * width + refit_labels[refit, query] - 1
    return sparse.csr_matrix((np.ones(len(query)), (query, columns)), (m, n_refits * width))


def _number_by(prediction: Floats, labels: Ints) -> Ints:
    """Renumber the groups from 1, in the order of their mean prediction."""
    groups = np.unique(labels[labels > 0])
    means = [prediction[labels == group].mean() for group in groups]
    number = np.zeros(labels.max() + 1, dtype=int)
    number[groups[np.argsort(means, kind="stable")]] = np.arange(1, len(groups) + 1)
    return number[labels]
