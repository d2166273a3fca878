"""Estimates come from the training rows alone, so every set of those rows gives the same."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz.results.estimates import kept
from tests.estimates.tables import drawn, fitted, straight, table

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
TESTS = Path(__file__).parents[1]
OLD_FILES = [*TESTS.glob("storage/version_1/*.ldviz"), *TESTS.glob("released/format_2/*.ldviz")]


@pytest.mark.parametrize(
    "options",
    [{"locality": "effects"}, {"locality": "features", "n_jobs": 2}, {"l1_ratio": 0}],
)
def test_teacher_locality_and_workers_change_nothing(options):
    X = table(300)
    y = drawn("continuous", straight(X))
    expected = fitted(X, straight(X), y=y).estimates().sort_index()
    models = ldviz.distill(X, y, X[:5], teacher="xgboost", n_refits=0, **options)
    pd.testing.assert_frame_equal(models.estimates().sort_index(), expected, check_exact=True)


def test_a_loaded_set_gives_the_same_numbers_with_its_clusters_and_weights(tmp_path):
    X = table()
    eta = straight(X) + X["treated"] * X["dose"]
    given = {"cv_groups": np.arange(600) // 10, "sample_weight": 1 + np.arange(600) % 3}
    models = fitted(X, eta, **given)
    loaded = ldviz.load(models.save(tmp_path / "set.ldviz"))
    pd.testing.assert_frame_equal(loaded.estimates(), models.estimates(), check_exact=True)
    assert loaded.estimates().attrs["notes"] == []
    ours, theirs = models.effect_of("treated"), loaded.effect_of("treated")
    pd.testing.assert_frame_equal(theirs.groups, ours.groups, check_exact=True)
    pd.testing.assert_series_equal(theirs.per_row, ours.per_row, check_exact=True)


def test_an_effect_is_worked_out_once(monkeypatch):
    X = table()
    models = fitted(X, straight(X))
    first = models.estimates()
    monkeypatch.setattr(kept, "averages", None)
    again = models.subset(X["age"] > 50).estimates(confidence=0.9)
    pd.testing.assert_series_equal(again["estimate"].sort_index(), first["estimate"].sort_index())


@pytest.mark.parametrize(
    "path", [p for p in sorted(OLD_FILES) if "tallies" not in p.name], ids=lambda path: path.stem
)
def test_old_files_have_estimates_and_say_if_they_lack_their_clusters(path, tmp_path):
    models = ldviz.load(path)
    found = models.estimates()
    assert found["std_error"].min() < np.inf
    again = ldviz.load(models.save(tmp_path / "set.ldviz")).estimates()
    assert again.attrs["notes"] == found.attrs["notes"]
    if path.parent.name == "version_1":
        assert "did not record cv_groups" in found.attrs["notes"][0]


def test_each_class_is_estimated_against_the_rest():
    X = table(400)
    y = pd.cut(drawn("continuous", straight(X)), [-9, -0.5, 0.5, 9], labels=["low", "mid", "top"])
    found = ldviz.distill(X, y.astype(str), teacher="xgboost", n_refits=0).estimates("treated")
    assert found.index.names == ["class", "feature"]
    alone = fitted(X, straight(X), "binary", y=y == "top").estimates("treated")
    pd.testing.assert_frame_equal(found.loc["top"], alone)
