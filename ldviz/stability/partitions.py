"""Clustering one set of points. Labels run from 1, and 0 is noise."""

import numpy as np
from sklearn.metrics import pairwise_distances, pairwise_distances_argmin

from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.streams import Stream
from ldviz.runtime.workers import one_thread, run_tasks

#: The most queries to cluster. A matrix over their pairs then takes 200 MB.
SAMPLE_SIZE = 5_000
#: The most subgroups that are tried unasked. More would be hard to read.
LARGEST_K = 8
# The points that k-means++ tries for each centre: scikit-learn's 2 + log k, at the largest k.
_PROPOSALS = 4
# The starts compete on this many points, and the best goes on to all. It was set by judgement.
_STARTING_ROWS = 600


def sampled_queries(n_queries: int, seed: int) -> Ints:
    """The positions, in order, of the queries that are clustered and that the views hold."""
    rng = Stream.CLUSTERED_SAMPLE.generator(seed)
    return np.sort(rng.choice(n_queries, min(n_queries, SAMPLE_SIZE), replace=False))


def silhouettes(
    points: Floats, extra_k: int | None, seed: int, n_jobs: int | None
) -> dict[int, float]:
    """The silhouette of k-means for each ``k`` that these points allow; empty if none does."""
    size = np.abs(points).max()
    distinct = len(np.unique(np.round(points / size, 6), axis=0)) if size > 0 else 1
    wanted = {*range(2, LARGEST_K + 1), extra_k or 2}
    ks = sorted(k for k in wanted if k <= min(distinct, len(points) - 1))
    with one_thread():
        distances = pairwise_distances((points / (size or 1)).astype(np.float32))
    scores = run_tasks(
        _silhouette, (points, distances, seed), ks, n_jobs=n_jobs, title="Choosing k"
    )
    return dict(zip(ks, scores, strict=True))


def by_kmeans(points: Floats, k: int, rng: np.random.Generator, *, thorough: bool = False) -> Ints:
    """Labels by k-means, from the best of several starts, or of more if ``thorough``.

    The starts are drawn afresh, since one that refits shared would overstate their agreement.
    """
    from ldviz.solvers.kernels.kmeans import lloyd

    n_starts, settled = (10, 0.0) if thorough else (4, 1e-4)
    few = np.array(points[rng.permutation(len(points))[:_STARTING_ROWS]].T, order="C")
    starts = _spread_centres(few, rng.random((n_starts, k, _PROPOSALS)))
    best = min(starts, key=lambda centres: lloyd(few, centres, settled)[1])
    return 1 + lloyd(np.array(points.T, order="C"), best, settled)[0]


def _spread_centres(points: Floats, uniforms: Floats) -> Floats:
    """Start × centre × coordinate, by greedy k-means++. ``points`` has one coordinate to a row.

    ``uniforms`` is start × centre × proposal. Each draws a point, with a chance that grows as its
    squared distance from the start's centres so far. The proposal that lowers the total of those
    distances most becomes the next centre.
    """
    centred = points - points.mean(axis=1, keepdims=True)
    squares, starts = np.einsum("ji,ji->i", centred, centred), np.arange(len(uniforms))
    chosen, chances = np.empty(uniforms.shape[:2], dtype=int), np.ones((len(starts), len(squares)))
    for c in range(uniforms.shape[1]):
        running, draws = chances.cumsum(axis=1), uniforms[:, c, : None if c else 1]
        drawn = np.array(
            [
                run[:-1].searchsorted(run[-1] * u, "right")
                for run, u in zip(running, draws, strict=True)
            ]
        )
        products = (centred.T[drawn.ravel()] @ centred).reshape(*drawn.shape, -1)
        distances = squares[drawn, None] + squares - 2 * products
        nearest = distances.clip(0, chances[:, None] if c else None)
        best = nearest.sum(axis=2).argmin(axis=1)
        chosen[:, c], chances = drawn[starts, best], nearest[starts, best]
    return np.ascontiguousarray(points.T[chosen])


def by_density(points: Floats, sample: Ints | None) -> Ints:
    """HDBSCAN on ``sample``, whose labels the rest take from their nearest member.

    With no sample, ``points`` is a matrix of distances.
    """
    from sklearn.cluster import HDBSCAN

    size = len(points if sample is None else sample)
    smallest = max(5, size // 20)
    if size <= smallest:
        return np.zeros(len(points), dtype=int)
    settings = {
        "min_cluster_size": smallest,
        "min_samples": min(smallest, 15) + 1,  # scikit-learn counts a point among its neighbours
        "copy": True,
        "n_jobs": 1,
    }
    if sample is None:
        return HDBSCAN(metric="precomputed", **settings).fit_predict(points) + 1
    labels = HDBSCAN(**settings).fit_predict(points[sample]) + 1
    if size == len(points):
        return labels
    return labels[pairwise_distances_argmin(points, points[sample])]


def _silhouette(shared: tuple[Floats, Floats, int], k: int) -> float:
    """The mean silhouette of k-means with this ``k``."""
    points, distances, seed = shared
    labels = by_kmeans(points, k, Stream.SILHOUETTE.generator(seed), thorough=True)
    return mean_silhouette(distances, labels)


def mean_silhouette(distances: Floats, labels: Ints) -> float:
    """scikit-learn's ``silhouette_score`` sums row by row; here one product does it."""
    is_member = labels[:, None] == np.unique(labels)
    sums, sizes = (distances @ is_member.astype(distances.dtype)).astype(float), is_member.sum(0)
    others = (is_member @ sizes) - 1
    inside = sums[is_member] / np.maximum(others, 1)
    outside = np.where(is_member, np.inf, sums / sizes).min(axis=1)
    with np.errstate(invalid="ignore"):
        scores = np.nan_to_num((outside - inside) / np.maximum(inside, outside))
    return float(np.mean(scores * (others > 0)))
