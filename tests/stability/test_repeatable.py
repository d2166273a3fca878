"""Refits that are too many to save, or to hold."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import ldviz
from ldviz.results.refit_tables import shown_spread
from ldviz.stability import partitions, randomize, scale
from tests.reference import simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

SETS = {
    "continuous": ({}, {}),
    "binary": ({"kind": "binary", "n": 900}, {}),
    "sparse": ({"p": 70}, {}),
    "by effects": ({}, {"locality": "effects"}),
    "reverted": ({}, {"mu": 1}),
}


@pytest.mark.parametrize("name", SETS)
def test_a_file_of_tallies_gives_every_table_of_the_original(name, monkeypatch, tmp_path):
    shape, options = SETS[name]
    case = simulate(**{"n": 100, "m": 120, "p": 6 + 14 * (name == "binary")} | shape)
    stored = case.distill(lam=0.005, **options).randomize(16, 1.0)
    monkeypatch.setattr(randomize, "_MOST_SAVED", 0)
    models = case.distill(lam=0.005, **options).randomize(16, 1.0)
    path = models.save(tmp_path / "models.ldviz")
    assert "refits/signs.npy" in zipfile.ZipFile(path).namelist()
    monkeypatch.setattr(randomize, "draw_noise", None)  # The draws come from the file.
    for other in models, ldviz.load(path):
        for table in (lambda m: m.refit_coef(7), lambda m: m.stability_table()):
            pd.testing.assert_frame_equal(table(other), table(stored), check_exact=True)
        assert repr(other.cluster(2)) == repr(stored.cluster(2))
    few = ldviz.load(ldviz.load(path).subset([9, 2]).save(tmp_path / "few.ldviz"))
    pd.testing.assert_frame_equal(few.refit_coef(2), stored.refit_coef(2))


@pytest.mark.parametrize("name", ["continuous", "sparse", "reverted"])
def test_a_loaded_set_is_explored_with_no_refit_solved_and_no_support_tested(
    name, monkeypatch, tmp_path
):
    shape, options = SETS[name]
    monkeypatch.setattr(randomize, "_MOST_SAVED", 0)
    case = simulate(**{"n": 100, "m": 120, "p": 6} | shape)
    models = case.distill(lam=0.005, **options).randomize(16, 1.0)
    table, supported = models.stability_table(), models.supported
    twice = ldviz.load(ldviz.load(models.save(tmp_path / "a.ldviz")).save(tmp_path / "b.ldviz"))
    monkeypatch.setattr("ldviz.stability.repeatable.LocalSolver", None)
    monkeypatch.setattr("ldviz.stability.support.beyond_chance", None)
    twice.explore(["coefficients", "stability"])
    pd.testing.assert_frame_equal(twice.supported, supported)
    shown = shown_spread(twice._result, np.arange(120), np.arange(supported.shape[1]))
    expected = table[["sign_agreement", "q05", "q95"]].to_numpy().T
    np.testing.assert_allclose(shown.reshape(3, -1), expected, rtol=1e-6, atol=1e-12)


def test_beyond_what_memory_should_hold_a_sample_is_clustered_and_the_rest_placed(monkeypatch):
    case = simulate(n=200, m=300)
    whole = case.distill(lam=0.02).randomize(10, 0.1).cluster(2)
    for module in partitions, randomize:
        monkeypatch.setattr(module, "SAMPLE_SIZE", 150)
    monkeypatch.setattr(randomize, "_MOST_HELD", 0)
    models = case.distill(lam=0.02).randomize(10, 0.1).cluster(2)
    refits = models._result.stability.refits
    assert len(refits.held.valid) == len(models.subgroups.cooccurrence) == 150
    pd.testing.assert_frame_equal(models.stability_table(), whole.stability_table())
    assert adjusted_rand_score(models.subgroups.labels, whole.subgroups.labels) > 0.8
    regrouped = models._result.regroupings([3])[3].labels
    np.testing.assert_array_equal(regrouped, models.cluster(3).subgroups.labels)


@pytest.mark.parametrize("slope", [1e-4, 0.004, 0.03, 0.3, 30])
@pytest.mark.parametrize("power", [0.5, 1, 2])
@pytest.mark.parametrize("is_costly", [False, True])
def test_the_search_for_t_ends_where_the_whole_curve_would(slope, power, is_costly):
    tried = scale._search(lambda t: 1 + slope * t**power, 1.0, 0.05, is_costly=is_costly)
    within = [t for t in scale.GRID if 1 + slope * t**power <= 1.05]
    curve = scale.ScaleCurve(*np.array(sorted(tried.items())).T, 1.0, 0.05)
    assert curve.chosen == max(within, default=scale.GRID[0])
    assert len(tried) <= (3 if power == 1 else 6)
