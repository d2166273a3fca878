"""The k-means kernel against scikit-learn's."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from ldviz.stability.partitions import by_density, by_kmeans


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


def test_density_finds_the_same_groups_from_points_as_from_distances_and_changes_neither():
    kind = np.arange(60) % 2
    points = np.random.default_rng(0).standard_normal((60, 2)) + 20 * kind[:, None]
    distances = squareform(pdist(points))
    assert adjusted_rand_score(by_density(points, np.arange(60)), kind) == 1
    assert adjusted_rand_score(by_density(distances, None), kind) == 1
    np.testing.assert_array_equal(distances, squareform(pdist(points)))


def test_density_copes_with_the_fewest_points_that_it_clusters():
    assert not by_density(np.arange(6.0)[:, None], np.arange(6)).any()
