"""Locality by effects, against scikit-learn's lasso on the documented objective."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import Lasso

import ldviz
from ldviz.solvers.adaptive import AdaptivePenalty
from tests.reference import martingale_residuals, simulate

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


@pytest.fixture
def penalties(monkeypatch):
    """Each penalty that the solver is given, in turn."""
    seen, minimise = [], AdaptivePenalty.minimise

    def recording(self, *arguments):
        seen.append(self)
        return minimise(self, *arguments)

    monkeypatch.setattr(AdaptivePenalty, "minimise", recording)
    return seen


def working_residuals(case, eta):
    """The residuals and the weights of a Newton step from ``eta``, and their dispersion."""
    if case.kind == "continuous":
        return case.y - eta, np.ones(len(eta)), (case.y - case.teacher).var()
    if case.kind == "binary":
        residuals, curvature = case.y - expit(eta), expit(eta) * expit(-eta)
    else:
        residuals = martingale_residuals(case.y, eta)
        curvature = case.y[:, 1] - residuals
    held = np.maximum(curvature, 0.02 * curvature.mean())
    return residuals / held, held / curvature.mean(), 1 / curvature.mean()


def reference(case, models, penalty, query, *, own=False, t=0.0):
    """The intercept and coefficients of one query's fit, or of its first refit at ``t``."""
    effects = models._result.student.locality.effects
    x, target = (case.x, case.teacher) if own else (case.x_query, case.teacher_query)
    residuals, curvature, dispersion = working_residuals(case, effects.planes(case.x).eta)
    near, q = models.weights(query).to_numpy(), len(effects.used)
    planes = effects.planes(x[[query]])
    response = planes.eta + (case.x - x[query])[:, effects.kept] @ planes.slopes[0] + residuals
    n_eff = 1 / (near @ near)
    assert models.n_eff[query] == pytest.approx(n_eff)
    root = np.sqrt(np.append(near * curvature, effects.anchor_multiple * 2 / np.sqrt(n_eff)))
    draws = np.random.default_rng([0, 6]).standard_normal(len(root))
    y = root * np.append(response, target[query]) + np.sqrt(t * dispersion / n_eff) * draws
    rows = np.vstack([case.x, x[query]])[:, effects.used]
    mean, level = root**2 @ rows / (root @ root), root @ y / (root @ root)
    errors, own = effects.guide.errors(x[[query]]), np.isin(effects.kept, effects.used)
    centres = planes.slopes[0, own] + np.sqrt(t) * errors[0, own] * draws[:q]
    ridge, thresholds = np.sqrt(penalty.ridge[query]), penalty.thresholds[query]
    design = np.vstack([root[:, None] * (rows - mean), ridge * np.eye(q)]) / thresholds
    lasso = Lasso(1 / len(design), fit_intercept=False, tol=1e-14, max_iter=10**6)
    lasso.fit(design, np.append(y - root * level, ridge * centres))
    coef = np.zeros(case.x.shape[1])
    coef[effects.used] = lasso.coef_ / thresholds
    return level - mean @ coef[effects.used], coef


@pytest.mark.parametrize(
    ("kind", "n", "p"),
    [
        ("continuous", 200, 6),
        ("continuous", 2_600, 6),
        ("continuous", 100, 600),
        ("binary", 900, 6),
        ("survival", 700, 6),
    ],
)
def test_fits_and_refits_are_the_lasso_that_the_manual_states(kind, n, p, penalties):
    case = simulate(3, n, p, kind=kind)
    models = case.distill(locality="effects")
    plain, refitted = penalties[-1], models.randomize(2, t=1)
    for query in 0, 3:
        intercept, coef = reference(case, models, plain, query)
        assert coef.any()
        np.testing.assert_allclose(models.coef.loc[query], coef, atol=1e-6)
        assert models.intercept[query] == pytest.approx(intercept, abs=1e-6)
        expected = reference(case, models, plain, query, t=1)[1]
        np.testing.assert_allclose(refitted.refit_coef(query).loc[0], expected, atol=1e-6)


@pytest.mark.parametrize("n", [200, 2_600])
def test_a_training_row_is_left_out_of_its_own_fit_and_refits(n, penalties):
    case = simulate(3, n)
    models = case.distill(leave_one_out=True, locality="effects").subset(range(5))
    refitted = models.randomize(1, t=1)
    assert models.weights(4)[4] == 0
    assert models.weights(4).sum() == pytest.approx(1)
    for found, t in (models.coef.loc[4], 0), (refitted.refit_coef(4).loc[0], 1):
        expected = reference(case, models, penalties[-1], 4, own=True, t=t)[1]
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_the_weights_fall_with_the_distance_between_planes_and_are_never_too_few():
    case = simulate(3, 400, m=60)
    models = case.distill(locality="effects")
    effects = models._result.student.locality.effects
    rows, queries = effects.planes(case.x), effects.planes(case.x_query)
    widest = models.n_eff.idxmax()
    distances = np.square(rows.slopes - queries.slopes[widest]).sum(axis=1)
    distances += (rows.intercept - queries.intercept[widest]) ** 2 / 4
    expected = np.exp(-(effects.stretch**2) * distances)
    np.testing.assert_allclose(models.weights(widest), expected / expected.sum())
    assert models.n_eff.min() == pytest.approx(25, rel=0.01)


@pytest.mark.parametrize("n", [300, 2_600])
def test_a_querys_numbers_depend_on_no_other_query_and_no_worker_count(n):
    case = simulate(3, n, m=70)
    together = case.distill(locality="effects", n_jobs=2).randomize(3, t=1)
    case.X_query, case.teacher_query = case.X_query[[68]], case.teacher_query[[68]]
    alone = case.distill(locality="effects", n_jobs=1).randomize(3, t=1)
    np.testing.assert_array_equal(alone.coef.loc[0], together.coef.loc[68])
    np.testing.assert_array_equal(alone.refit_coef(0), together.refit_coef(68))
    assert alone.intercept[0] == together.intercept[68]


def test_a_group_enters_whole():
    case = simulate(3, 300, m=30)
    groups = [["x0", "x1"], ["x2", "x4"]]
    coef = case.distill(locality="effects", penalty="group", groups=groups).coef
    assert ((coef["x0"] != 0) == (coef["x1"] != 0)).all()
    assert (coef["x1"] != 0).any()
    assert ((coef["x2"] != 0) == (coef["x4"] != 0)).all()


@pytest.mark.parametrize("p", [6, 600])
@pytest.mark.parametrize(
    "options",
    [{"l1_ratio": 0.0}, {"l1_ratio": 0.5}, {"penalty": "fused"}, {"anchor": False}],
    ids=str,
)
def test_every_penalty_converges_and_is_saved(options, p, tmp_path):
    if p > 6 and "penalty" in options:
        p = 30
    case = simulate(3, 100, p)
    models = case.distill(locality="effects", lam=0.01, n_refits=2, t=1, **options)
    assert not [note for note in models.notes if "converge" in note]
    assert models.coef["x0"].mean() > 0.2
    loaded = ldviz.load(models.save(tmp_path / "models.ldviz"))
    pd.testing.assert_frame_equal(loaded.randomize(2, t=1).refit_coef(1), models.refit_coef(1))


def test_a_larger_lam_gives_smaller_models():
    case = simulate(3, 300, m=30)
    models = case.distill(locality="effects", n_refits=5, t=1)
    assert not case.distill(locality="effects", lam=50).coef.any(axis=None)
    pd.testing.assert_frame_equal(models.selection_over([models.lam]), models.selection_frequency)
    stronger = models.selection_over([30 * models.lam])
    assert stronger.to_numpy().sum() < models.selection_frequency.to_numpy().sum()


@pytest.mark.parametrize("n", [12, 40])
@pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])
def test_a_tiny_table_gets_finite_models(kind, n):
    models = simulate(1, n, 3, kind=kind).distill(locality="effects", cv=2, n_refits=3)
    assert np.isfinite(models.predictions["local"]).all()
    assert not models.variation()["varies"].any()


def test_an_outcome_with_no_noise_is_reproduced():
    case = simulate(3, 200)
    case.y = case.teacher = np.where(case.X[:, 1] > 0, case.X[:, 0], -case.X[:, 0])
    models = case.distill(leave_one_out=True, locality="effects")
    assert not [note for note in models.notes if "converge" in note]
    slopes = models.coef_original["x0"] * np.sign(case.X[:, 1])
    assert np.quantile(slopes, [0.05, 0.95]) == pytest.approx(1, abs=0.02)


def test_adelie_is_refused_by_name():
    with pytest.raises(ValueError, match="adelie' does not support locality='effects'"):
        simulate().distill(locality="effects", solver="adelie")
