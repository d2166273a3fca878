"""The evidence scripts run, resume and publish, on tiny simulated data."""

import re
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score

from examples.evidence import baselines, functions, planted, publish, run
from examples.evidence.cache import Cache
from examples.evidence.page.markdown import fill
from examples.evidence.recovery import slope_r2
from examples.evidence.sources import Source
from examples.evidence.studies import (
    alternatives,
    benchmark,
    chance,
    confirming,
    coverage,
    heavy_noise,
    outcomes,
    products,
    real_slopes,
    rivals,
    sensitivity,
    shortfall,
    simulation,
    slopes,
    small_models,
    support,
    treatment,
    types,
    variation,
    who_benefits,
    worked_example,
)
from examples.evidence.teaching import Lesson, small_booster
from ldviz import distill

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

NARROW = partial(functions.interaction, p=5)
SMALL = simulation.Setting(n=150, p=5, noise=0)
SERVO = Source("servo", "y")
SURVIVAL = Source("rotterdam", ("days", "died"))


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    X, y, _ = NARROW(100, 0)
    X.assign(y=y, kind=["a", "b"] * 50).to_csv(folder / "servo.csv", index=False)
    X.assign(days=np.exp(-y / 3), died=X["x5"] < 1).to_csv(folder / "rotterdam.csv", index=False)
    NARROW(600, 1)[0].assign(y=0).to_csv(folder / "tall.csv", index=False)
    return folder


@pytest.fixture
def docs(tmp_path):
    """The real page with its tables emptied."""
    folder = tmp_path / "docs"
    folder.mkdir()
    page = shutil.copy(publish.DOCS / "evidence.md", folder / "evidence.md")
    text = page.read_text("utf-8")
    for name in slots(text):
        text = fill(text, name, "")
    page.write_text(text, "utf-8")
    return folder


def slots(page):
    return dict(re.findall(r"<!-- table: (\w+) -->(.*?)<!-- end -->", page, re.DOTALL))


def test_a_second_command_does_only_the_missing_runs(data, tmp_path, monkeypatch):
    seeds = []
    monkeypatch.setattr(products, "measure", lambda seed: seeds.append(seed) or [{"false": seed}])
    for rounds in "2", "3":
        run.main([str(data), "--only", "products", "--runs", str(tmp_path), "--rounds", rounds])
    assert seeds == [0, 1, 2]
    assert Cache(tmp_path).read("products")["false"].tolist() == [0, 1, 2]


def test_a_round_counts_only_once_every_case_has_finished_it(tmp_path):
    cache = Cache(tmp_path)
    for case, seed in ("a", 0), ("b", 0), ("a", 1):
        cache.write("study", case, seed, [{"reverted": np.True_}])
    assert cache.read("study")[["case", "seed"]].to_numpy().tolist() == [["a", 0], ["b", 0]]


def test_a_missing_data_folder_is_named(tmp_path, capsys):
    with pytest.raises(SystemExit):
        run.main([str(tmp_path / "absent")])
    assert "absent is not a folder" in capsys.readouterr().err


def test_every_study_is_published_and_every_slot_has_a_table():
    assert set(publish.TABLES) == set(run.STUDIES)
    tables = {table.__name__ for study in publish.TABLES.values() for table in study}
    assert set(slots((publish.DOCS / "evidence.md").read_text("utf-8"))) == tables


@pytest.mark.manual
def test_the_studies_fill_the_page(data, docs, tmp_path, monkeypatch):
    pytest.importorskip("vl_convert")
    pytest.importorskip("PIL")
    cache = Cache(tmp_path / "runs")
    monkeypatch.setattr(benchmark, "REGRESSION", [SERVO])
    monkeypatch.setattr(planted, "TABLES", [Source("tall", "y")])
    run.run_study("benchmark", data, cache, rounds=1)
    small = {
        ("simulation", "n200-p100-noise0.3"): simulation.measure(SMALL, 0),
        ("heavy_noise", "booster"): heavy_noise.with_booster(SMALL, 0),
        ("heavy_noise", "truth"): heavy_noise.with_true_function(SMALL._replace(noise=1), 0),
        ("slopes", "marked"): slopes.measure(functions.marked, 0, 150, small_booster(0)),
        ("types", "marked-binary"): types.measure("marked", "binary", 0, 200, "xgboost"),
        ("variation", "additive"): variation.measure("additive", 0, n=150),
        ("small_models", "servo"): small_models.measure(SERVO, data, 0),
        ("real_slopes", "servo"): real_slopes.measure(SERVO, "learned", data, 0),
        ("treatment", "flag"): treatment.measure("flag", data, 0, n=200),
        ("products", "interaction"): products.measure(0, n=150, p=5),
        ("shortfall", "servo"): shortfall.measure(SERVO, data, 0),
        ("outcomes", "rotterdam"): outcomes.measure(SURVIVAL, data, 0),
        ("chance", "binary-noise"): chance.measure("binary", "noise", 0, n=60),
        ("support", "servo"): support.on_table(SERVO, data, 0),
        ("support", "simulation"): support.on_simulation(SMALL, range(1)),
        ("sensitivity", "auto_mpg"): sensitivity.measure(0, n_changes=1, n_refits=5),
        ("coverage", "binary-clusters"): coverage.measure("binary", "clusters", data, 0, n=300),
        ("wide_coverage", "wide"): coverage.measure("continuous", "wide", data, 0, n=100),
        ("confirming", "both"): confirming.measure(data, 0, n=200),
        ("worked_example", "xgboost"): worked_example.measure("xgboost", 0),
    }
    for (study, case), rows in small.items():
        cache.write(study, case, 0, rows)
    publish.publish(cache, docs)

    page = (docs / "evidence.md").read_text("utf-8")
    empty = {name for name, table in slots(page).items() if "|" not in table}
    assert empty == {"quality", "speed", "rivals", "published", "who_benefits"}
    assert '| `"xgboost"` | 10.81 |' in page  # the paper's global lasso
    assert "nan" not in "".join(slots(page).values())
    pictures = {f"images/{path.name}" for path in (docs / "images").iterdir()}
    assert pictures == set(re.findall(r"\((images/.*?)\)", page))


def test_every_explainer_finds_the_true_features(docs, tmp_path):
    pytest.importorskip("lime")
    pytest.importorskip("shap")
    rows = alternatives.measure(*functions.draw(NARROW, 200, 4, 0), 0)
    results = pd.DataFrame(rows).set_index("method")
    assert (results["top"].dropna() > 0.7).sum() == 6
    assert results["corr_x1"]["LIME, continuous"] > 0.5  # so its signs are read the right way
    assert results["change"]["Tree SHAP"] == 0

    cache = Cache(tmp_path / "runs")
    for case in "simulation", "auto_mpg":
        cache.write("alternatives", case, 0, rows)
    publish.publish(cache, docs)
    assert "| ldviz, by prediction | 1.0 |" in (docs / "evidence.md").read_text("utf-8")


def test_an_effect_that_differs_by_a_flag_is_judged_against_its_truth(data, monkeypatch):
    monkeypatch.setattr(planted, "TABLES", [Source("tall", "y")])
    (row,) = who_benefits.measure("flag", data, 0, 600, is_confounded=False, with_forest=False)
    assert row["error"] < 0.45  # That of one effect for all is 0.35, before sampling error.
    assert row["covered"] <= row["groups"] == 2 * row["varies"]


def test_a_reused_teacher_gives_the_same_models_as_a_fresh_one():
    split, _ = functions.draw(NARROW, 150, 10, 0)
    teacher = small_booster(0)
    fresh = distill(split.X, split.y, split.X_query, teacher=teacher, n_refits=0, random_state=3)
    assert not fresh.reverted
    pd.testing.assert_frame_equal(Lesson.of(teacher, split, 3).distill().coef, fresh.coef)


def test_the_simulation_without_noise_has_the_same_rows():
    (noisy, _), (clean, _) = SMALL._replace(noise=3).draw(0), SMALL.draw(0)
    pd.testing.assert_frame_equal(noisy.X_query, clean.X_query)
    x1, x2, x3 = noisy.X[["x1", "x2", "x3"]].to_numpy().T
    np.testing.assert_allclose(clean.y, x1 + x2 + (2 + x1 - x2) * x3)


def test_local_planes_are_weighted_ridge_fits():
    rng = np.random.default_rng(0)
    x, y, query = rng.normal(size=(30, 3)), rng.normal(size=30), rng.normal(size=(1, 3))
    weights = rng.uniform(size=30) * (np.arange(30) > 4)
    expected = [Ridge(r * weights.sum()).fit(x, y, weights).predict(query)[0] for r in (0.01, 1)]
    assert baselines.local_planes(x, y, query, weights[None], [0.01, 1])[0] == pytest.approx(
        expected
    )


def test_tricube_weights_end_at_the_span():
    weights = baselines.tricube_weights(np.array([[0.0, 1, 2, 3, 4, 5, np.inf]]), span=0.5)
    assert weights[0] == pytest.approx([1, (7 / 8) ** 3, 0, 0, 0, 0, 0], abs=1e-6)


def test_each_tree_shares_one_vote_within_the_querys_leaf():
    training = np.array([[1, 5], [1, 6], [2, 6], [2, 6]])
    weights = baselines.leaf_weights(np.array([[1, 6], [2, -1]]), training)
    np.testing.assert_allclose(weights, [[1 / 2, 1 / 2 + 1 / 3, 1 / 3, 1 / 3], [0, 0, 0.5, 0.5]])


@pytest.mark.parametrize("predict", [baselines.loess, baselines.forest_weighted])
def test_a_baseline_follows_a_plane_and_a_curve(predict):
    x = np.random.default_rng(0).uniform(-1.7, 1.7, size=(330, 2))
    for y, least in (1 + x @ [2, -1], 0.9999), (x[:, 0] ** 2 + x[:, 1], 0.95):
        assert r2_score(y[300:], predict(x[:300], y[:300], x[300:], 0)) > least


def test_the_rivals_recover_the_slopes_that_suit_them():
    pytest.importorskip("lime")
    rows = rivals.measure(functions.marked, 0, n=300, teacher=small_booster(0))
    score = pd.DataFrame(rows).set_index("method")["slope_r2"]
    assert score["tree"] > 0.95  # Marked is a tree of planes.
    assert score.notna().all()
    x = np.random.default_rng(0).normal(size=(5, 3))
    np.testing.assert_allclose(rivals.central_differences(lambda v: (v**2).sum(axis=1), x), 2 * x)


@pytest.mark.parametrize("name", functions.SEVEN)
def test_a_function_has_the_slopes_that_it_claims(name):
    X, y, true = functions.SEVEN[name](4_000, 0)
    assert slope_r2(true, true, X) == 1
    assert slope_r2(0 * true + true.mean(), true, X) == pytest.approx(0)
    # By Stein's lemma, least squares on normal columns gives the mean slope.
    fitted = Ridge(1e-6).fit(X, y).coef_[:3]
    np.testing.assert_allclose(fitted, true.mean()[:3], atol=0.15 * max(1, true.std().max()))
