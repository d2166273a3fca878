"""The k-means kernel against scikit-learn's."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from ldviz.stability.partitions import by_kmeans


@given(st.integers(0, 10**6), st.integers(40, 900), st.integers(1, 12), st.integers(2, 8))
def test_it_ends_at_a_fixed_point_about_as_good_as_scikit_learns_best(seed, m, d, k):
    rng = np.random.default_rng(seed)
    points = rng.standard_normal((m, d)) + 3 * rng.standard_normal((5, d))[rng.integers(5, size=m)]
    labels = by_kmeans(points, k, rng, thorough=True)
    centres = pd.DataFrame(points).groupby(labels).mean().to_numpy()
    continued = KMeans(k, init=centres, n_init=1, tol=0).fit(points)
    assert adjusted_rand_score(continued.labels_, labels) == 1
    assert continued.inertia_ <= 1.1 * KMeans(k, n_init=10, random_state=0).fit(points).inertia_


def test_fewer_distinct_points_than_clusters_keep_their_own_clusters():
    points = np.repeat([[0.0], [1.0]], 5, axis=0)
    assert adjusted_rand_score(by_kmeans(points, 4, np.random.default_rng(0)), points[:, 0]) == 1
