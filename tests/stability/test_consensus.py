"""Subgroups."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score

import ldviz
from ldviz.results.rules import round_cut
from ldviz.stability import partitions
from ldviz.stability.partitions import mean_silhouette
from tests.reference import simulate
from tests.summaries import in_a_notebook, printed


@pytest.fixture(scope="module")
def planted():
    """Three types of row, each with its own level and its own feature."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((360, 4)), columns=list("abcd"))
    kind = rng.integers(3, size=360)
    X["level"] = kind
    signal = 12 * kind + X.to_numpy()[np.arange(360), kind]
    y = signal + 0.4 * rng.standard_normal(360)
    models = ldviz.distill(X, y, teacher="precomputed", teacher_input=signal, n_refits=30, n_jobs=1)
    return models, kind


def test_planted_subgroups_are_found_numbered_by_prediction_and_called_distinct(planted):
    models, kind = planted
    assert models.subgroups.k == 3
    np.testing.assert_array_equal(models.subgroups.labels, kind + 1)
    assert models.subgroups.distinct
    assert "Clear gaps" in in_a_notebook(models)


def test_hdbscan_finds_them_without_being_told_k(planted):
    models, kind = planted
    subgroups = models.cluster(method="hdbscan").subgroups
    assert adjusted_rand_score(kind, subgroups.labels) > 0.95
    assert subgroups.silhouette.empty


def test_a_rule_describes_each_planted_subgroup_as_accurately_as_it_claims(planted):
    models, kind = planted
    described = models.subgroups.describe()
    assert list(described["size"]) == list(np.bincount(kind))
    for label, row in described.iterrows():
        matches = models.feature_values.eval(row["rule"].replace("≤", "<="))
        assert row["rule_accuracy"] == (matches == (kind + 1 == label)).mean() == 1


def test_a_cut_through_smooth_variation_is_called_a_continuum():
    models = simulate(0, n=400).distill(True, n_refits=20, t=0.5)
    assert not models.subgroups.distinct
    assert "continuum" in in_a_notebook(models)
    assert "do not split into separate groups" in printed(models)


def test_the_consensus_is_average_linkage_on_the_cooccurrence(paper_models):
    subgroups = paper_models.cluster(4).subgroups
    together, labels = subgroups.cooccurrence.to_numpy(), subgroups.labels.to_numpy()
    refit_labels = subgroups._grouping.refit_labels
    np.testing.assert_allclose(together, (refit_labels[:, None] == refit_labels[..., None]).mean(0))
    linkage = AgglomerativeClustering(4, metric="precomputed", linkage="average")
    assert adjusted_rand_score(linkage.fit_predict(1 - together), labels) == 1
    others = (labels == labels[:, None]) & ~np.eye(len(labels), dtype=bool)
    expected = (together * others).sum(axis=1) / np.maximum(others.sum(axis=1), 1)
    np.testing.assert_allclose(subgroups.confidence, expected)
    assert paper_models.predictions["local"].groupby(labels).mean().is_monotonic_increasing
    np.testing.assert_allclose(subgroups.coef, paper_models.coef.groupby(labels).mean())


@pytest.mark.parametrize("seed", range(5))
def test_the_mean_silhouette_is_scikit_learns_even_with_a_group_of_one(seed):
    rng = np.random.default_rng(seed)
    points, labels = rng.normal(size=(40, 3)), np.append(rng.integers(1, 4, 39), 9)
    found = mean_silhouette(np.linalg.norm(points[:, None] - points, axis=2), labels)
    assert found == pytest.approx(silhouette_score(points, labels))


def test_k_has_the_best_silhouette_from_two_to_eight(paper_models):
    silhouette, coef = paper_models.subgroups.silhouette, paper_models.coef.to_numpy()
    assert list(silhouette.index) == list(range(2, 9))
    assert paper_models.subgroups.k == silhouette.idxmax()
    expected = silhouette_score(coef, KMeans(2, n_init=20, random_state=1).fit_predict(coef))
    assert silhouette[2] == pytest.approx(expected, abs=1e-3)


def test_regrouping_gives_what_asking_for_that_k_gives(planted):
    models, _ = planted
    expected = models.cluster(5).subgroups.labels
    np.testing.assert_array_equal(models._result.regroupings([5])[5].labels, expected)


@pytest.mark.parametrize("l1_ratio", [1.0, 0.0])
def test_wide_refits_are_clustered_at_their_true_distances(l1_ratio):
    models = simulate(n=40, p=600, m=12).distill(lam=0.1, l1_ratio=l1_ratio, n_refits=3, t=1)
    coef = [models.refit_coef(query).loc[1] for query in range(12)]
    points = models._result.stability.refits.points(1)
    assert points.shape[1] <= 12
    np.testing.assert_allclose(pdist(points), pdist(coef), rtol=1e-6)


@pytest.mark.parametrize("method", ["kmeans", "hdbscan"])
def test_beyond_the_sample_size_the_other_queries_join_their_subgroup(planted, monkeypatch, method):
    monkeypatch.setattr(partitions, "SAMPLE_SIZE", 120)
    models, kind = planted
    subgroups = models.cluster(method=method).subgroups
    assert subgroups.cooccurrence.shape == (120, 120)
    assert adjusted_rand_score(kind, subgroups.labels) > 0.95


def test_too_few_or_identical_models_get_a_note_and_no_subgroups():
    for models in simulate(m=2).distill(), simulate(m=9).distill(lam=1e3):
        clustered = models.randomize(3, 1).cluster()
        assert clustered.subgroups is None
        assert "ubgroups" in clustered.notes[-1]
        with pytest.raises(ValueError, match="k=2 needs more than 2 queries"):
            clustered.cluster(2)


def test_each_subgroup_gets_a_kaplan_meier_curve():
    case = simulate(0, n=120, p=3, kind="survival")
    subgroups = case.distill(True, lam=0.03, n_refits=5, t=0.05, k=2).subgroups
    for label, curve in subgroups.survival_curves().groupby("subgroup"):
        time, event = case.y[subgroups.labels == label].T
        at_risk = np.array([(time >= moment).sum() for moment in curve["time"]])
        deaths = np.array([event[time == moment].sum() for moment in curve["time"]])
        np.testing.assert_allclose(curve["survival"], np.cumprod(1 - deaths / at_risk), atol=1e-12)
        np.testing.assert_array_equal(curve["at_risk"], at_risk)


def test_rows_that_are_mostly_noise_stay_unassigned(paper_models):
    grouping = paper_models.cluster(method="hdbscan")._result.grouping
    mostly_noise = (grouping.refit_labels == 0).mean(axis=0) > 0.5
    assert mostly_noise.any()
    assert not grouping.labels[mostly_noise].any()


def test_a_rules_cut_is_a_round_number():
    assert round_cut(55.99999999, np.array([54.0, 55, 56, 57])) == 55
    assert round_cut(190.5, np.array([183.0, 198])) == 190
