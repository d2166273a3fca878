"""Clustering one set of points. Labels run from 1, and 0 is noise."""

import numpy as np
from sklearn.cluster import KMeans
from sklearn.metrics import pairwise_distances, pairwise_distances_argmin, silhouette_score

from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.workers import one_thread, run_tasks

SAMPLE_SIZE = 5_000
LARGEST_K = 8
_STARTS, _STARTS_FOR_A_REFIT = 10, 3


def silhouettes(
    points: Floats, extra_k: int | None, seed: int, n_jobs: int | None
) -> dict[int, float]:
    """The silhouette of k-means for each ``k`` that these points allow; empty if none does."""
    size = np.abs(points).max()
    distinct = len(np.unique(np.round(points / size, 6), axis=0)) if size > 0 else 1
    wanted = {*range(2, LARGEST_K + 1), extra_k or 2}
    ks = sorted(k for k in wanted if k <= min(distinct, len(points) - 1))
    with one_thread():
        distances = pairwise_distances(points.astype(np.float32))
    scores = run_tasks(
        _silhouette, (points, distances, seed), ks, n_jobs=n_jobs, title="Choosing k"
    )
    return dict(zip(ks, scores, strict=True))


def by_kmeans(points: Floats, sample: Ints, k: int, seed: int) -> Ints:
    """Each refit starts afresh: a start shared among refits would overstate their agreement."""
    model = KMeans(k, n_init=_STARTS_FOR_A_REFIT, random_state=seed).fit(points[sample])
    return 1 + (model.labels_ if len(sample) == len(points) else model.predict(points))


def by_density(points: Floats, sample: Ints | None) -> Ints:
    """HDBSCAN on ``sample``, whose labels the rest take from their nearest member.

    With no sample, ``points`` is a matrix of distances.
    """
    from hdbscan import HDBSCAN

    size = len(points if sample is None else sample)
    smallest = max(5, size // 20)
    if size <= smallest:
        return np.zeros(len(points), dtype=int)
    settings = {
        "min_cluster_size": smallest,
        "min_samples": min(smallest, 15),
        "core_dist_n_jobs": 1,
    }
    if sample is None:
        return HDBSCAN(metric="precomputed", **settings).fit_predict(points) + 1
    labels = HDBSCAN(**settings).fit_predict(points[sample]) + 1
    if size == len(points):
        return labels
    return labels[pairwise_distances_argmin(points, points[sample])]


def _silhouette(shared: tuple[Floats, Floats, int], k: int) -> float:
    points, distances, seed = shared
    labels = KMeans(k, n_init=_STARTS, random_state=seed).fit_predict(points)
    return float(silhouette_score(distances, labels, metric="precomputed"))
