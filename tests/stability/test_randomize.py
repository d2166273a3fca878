"""Selection frequencies, the choice of ``t``, and independence from other queries."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import Lasso

import ldviz
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.stability.randomize import draw_noise
from ldviz.stability.scale import GRID
from tests.reference import simulate


def test_frequencies_agree_with_an_independent_simulation():
    case, draws = simulate(0, n=60, p=8, m=1), 2000
    models = case.distill(lam=0.05).randomize(draws, t=1.0)
    rows, weights, target = case.local(0)
    noise = case.noise(weights, 1.0, draws, seed=987)
    responses = (np.append(case.y, target) + noise / np.sqrt(weights)).T
    peer = Lasso(0.05 / weights.sum(), tol=1e-8).fit(rows, responses, sample_weight=weights)
    expected = (peer.coef_ != 0).mean(axis=0)
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 3
    margin = 4 * np.sqrt(2 * expected * (1 - expected) / draws) + 1 / draws
    assert (np.abs(models.selection_frequency.loc[0] - expected) <= margin).all()


@pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
@pytest.mark.parametrize(
    ("shape", "parameters"),
    [
        ({"n": 80, "m": 300}, {}),
        ({"n": 1600, "m": 300}, {}),
        ({"n": 40, "p": 600, "m": 8}, {"lam": 0.1}),
        ({"n": 40, "p": 600, "m": 8}, {"l1_ratio": 0}),
        ({"n": 80, "m": 8}, {"penalty": "fused", "locality": "features"}),
        ({"n": 150, "m": 8, "kind": "binary"}, {"lam": 0.03}),
        ({"n": 150, "m": 8, "kind": "survival"}, {"lam": 0.03}),
    ],
)
def test_a_row_does_not_depend_on_other_queries_their_order_or_n_jobs(shape, parameters):
    case = simulate(1, **shape)
    whole = case.distill(**parameters).randomize(10, 0.1)
    for rows, n_jobs in (np.arange(len(whole))[::-1], 2), (np.array([5]), 1):
        other = replace(case, X_query=case.X_query[rows], teacher_query=case.teacher_query[rows])
        part = other.distill(**parameters, n_jobs=n_jobs).randomize(10, 0.1)
        np.testing.assert_array_equal(part.coef, whole.coef.loc[rows])
        np.testing.assert_array_equal(part.refit_coef(0), whole.refit_coef(rows[0]))


def test_the_default_call_gives_a_row_the_same_answer_alone_and_on_one_core(
    paper_split, paper_models
):
    X, X_query, y, _ = paper_split
    label = X_query.index[40]
    alone = ldviz.distill(X, y, X_query.loc[[label]], n_jobs=1)
    assert alone.t == paper_models.t
    np.testing.assert_array_equal(alone.refit_coef(label), paper_models.refit_coef(label))


def test_more_refits_extend_fewer_and_another_seed_changes_them():
    case = simulate()
    few, many = (case.distill(lam=0.05, n_refits=count, t=1).refit_coef(0) for count in (3, 9))
    np.testing.assert_allclose(many[:3], few, atol=1e-12)
    assert not np.allclose(
        case.distill(lam=0.05, n_refits=3, t=1, random_state=1).refit_coef(0), few
    )


def test_the_curve_of_t_agrees_with_an_independent_simulation():
    case = simulate(2, n=60, p=4)
    curve = case.distill(lam=0.03).randomize(2, tolerance=1.0).scale_curve
    losses = {0.0: [], 3.0: []}
    for row in range(60):
        rows, weights, target = case.local(None, own=row)
        for t, found in losses.items():
            noise = case.noise(weights, t, 200 if t else 1, seed=5)
            responses = np.append(case.y, target) + noise / np.sqrt(np.maximum(weights, 1e-300))
            used = weights > 0
            peer = Lasso(0.03 / weights.sum(), tol=1e-9)
            peer.fit(rows[used], responses.T[used], sample_weight=weights[used])
            found.append(np.mean((peer.predict(rows[-1:]) - case.y[row]) ** 2))
    trimmed = {t: np.sort(found)[6:54].mean() for t, found in losses.items()}
    assert curve["loss"][0.0] == pytest.approx(trimmed[0.0], rel=1e-5)
    assert curve["loss"][3.0] == pytest.approx(trimmed[3.0], rel=0.1)


@pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
def test_the_choice_of_t_hardly_depends_on_the_sample():
    """With a median over rows, these samples get anything from 0.1 to 1."""
    chosen = [simulate(seed, n=100, p=30).distill(lam=0.05).randomize(2).t for seed in range(12)]
    assert max(chosen) <= 2 * min(chosen)


def test_a_few_wild_errors_do_not_excuse_more_noise():
    y = np.random.default_rng(0).normal(size=100)
    wild = np.where(np.abs(y) > 2, 1000 * y, y)
    assert (wild != y).any()
    eta, loss = np.zeros((100, 1)), Continuous().refit_loss
    assert loss(wild, eta) == pytest.approx(loss(y, eta))


@pytest.mark.parametrize("tolerance", [0.02, 0.05, 0.5])
def test_t_is_the_largest_within_the_tolerance(tolerance):
    models = simulate(3, n=120).distill().randomize(2, tolerance=tolerance)
    loss = models.scale_curve["loss"]
    assert models.t == loss[loss <= (1 + tolerance) * loss[0]].index.max()
    assert list(loss.index[1:]) == list(GRID[: len(loss) - 1])


def test_when_no_t_is_within_the_tolerance_the_smallest_is_used_with_a_note():
    models = simulate(3, n=120).distill().randomize(2, tolerance=0)
    assert models.t == 0.01
    assert any("No t on the grid" in note for note in models.notes)


@pytest.mark.parametrize("parameters", [{}, {"mu": 1}, {"penalty": "group"}])
@pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])
def test_selection_over_is_the_smooth_maximum_of_separate_fits(kind, parameters):
    case, lams = simulate(4, n=150, m=2, kind=kind), [0.03, 0.06, 0.12]
    separate = [case.distill(lam=lam, **parameters).randomize(20, 0.1) for lam in lams]
    frequencies = np.array([models.selection_frequency for models in separate])
    expected = np.log(np.exp(7 * frequencies).mean(axis=0)) / 7
    np.testing.assert_allclose(separate[0].selection_over(lams, eta=7), expected, atol=1e-12)


def test_refits_that_cannot_fit_in_memory_are_refused_at_once():
    with pytest.raises(ValueError, match=r"would take .* GB.*smaller n_refits"):
        simulate().distill().randomize(10**12)


def test_the_noise_is_not_the_stream_that_a_user_simulates_with():
    student = simulate().distill()._result.student
    users = np.random.default_rng(student.settings.seed).standard_normal(500)
    assert not np.isin(draw_noise(student, 5), users).any()
