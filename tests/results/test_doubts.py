"""What the summary doubts, and how subgroups are described."""

import numpy as np
import pandas as pd
import pytest

import ldviz
from ldviz.data.encoding import Encoder
from ldviz.outcomes.kinds.survival import Survival
from ldviz.results.rules import find_rule
from tests.reference import simulate
from tests.summaries import in_a_notebook, printed

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")
KINDS = pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])


def opening(models):
    return " ".join(repr(models).partition("\n\n")[0].split())


@KINDS
def test_a_teacher_that_differs_by_luck_alone_is_doubted(kind):
    case = simulate(0, n=200, kind=kind)
    linear = case.distill(True, mu=None)._result.student.global_fit.out_of_fold
    luck = np.random.default_rng(0).normal(size=200)
    case.teacher = linear + 0.05 * luck
    models = case.distill(True, mu=1.001, n_refits=5, t=0.5)
    assert "no subgroups beyond chance" in printed(models)
    assert "The subgroups, and all differences between the local models" in in_a_notebook(models)


@KINDS
def test_a_clear_gain_is_not_doubted(kind):
    assert "not clearly better" not in in_a_notebook(
        simulate(1, n=1200, kind=kind).distill(mu=None)
    )


def test_survival_row_losses_add_up_to_the_partial_likelihood():
    case = simulate(2, kind="survival")
    (time, event), eta = case.y.T, case.teacher
    expected = event @ (np.log((time >= time[:, None]) @ np.exp(eta)) - eta)
    assert Survival().row_losses(case.y, eta).sum() == pytest.approx(expected)


def test_rare_words_are_not_supported_and_the_summary_says_what_to_try():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(1.0 * (rng.random((300, 120)) < 0.03)).add_prefix("w")
    X["good"], X["not"] = 1.0 * (rng.random((2, 300)) < 0.5)
    chance = np.where(X["good"] != X["not"], 0.95, 0.05)
    models = ldviz.distill(
        X,
        rng.random(300) < chance,
        teacher="precomputed",
        teacher_input=chance,
        n_refits=0,
        lam=0.01,
    )
    assert models.coef.filter(like="w").any(axis=None)
    assert not models.supported.filter(like="w").any(axis=None)
    assert "Most models have no supported coefficient" in printed(models)
    assert "locality='effects'" in printed(models)


def test_a_caution_survives_saving_and_quotes_no_cell_without_the_data(tmp_path):
    case = simulate(3, n=200)
    case.X[:9, 2] = -98765
    models = ldviz.load(case.distill().save(tmp_path / "a.ldviz"))
    assert "'x2' is -98765 in 9 rows" in opening(models)
    assert repr(models).count("98765") == 1
    report = models.to_html(tmp_path / "a.html", include_data=False).read_text("utf-8")
    assert "raised 1 caution" in report
    assert "is -98765" not in report


@pytest.mark.parametrize("seed", range(12))
def test_a_rule_beats_the_trivial_ones_and_its_scores_are_its_own(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(300, 3)).round(2), columns=list("abc"))
    members = (table["a"] + seed / 4 * rng.normal(size=300) > rng.normal()).to_numpy()
    rule = find_rule(Encoder.fit(table).features, np.arange(3), table.to_numpy(), members)
    if rule is None:
        assert seed > 2
        return
    named = table.eval(rule.text.replace("≤", "<=")).to_numpy()
    assert (rule.precision, rule.recall) == (members[named].mean(), named[members].mean())
    assert rule.accuracy == pytest.approx((named == members).mean())
    assert rule.accuracy > max(members.mean(), 1 - members.mean())


def test_members_picked_at_random_have_no_rule():
    rng = np.random.default_rng(0)
    table, members = pd.DataFrame(rng.normal(size=(300, 3))), rng.random(300) < 0.2
    assert find_rule(Encoder.fit(table).features, np.arange(3), table.to_numpy(), members) is None


def test_an_outlier_is_left_out_and_the_rest_are_clustered(tmp_path):
    case = simulate(4, n=200, m=80)
    case.teacher_query[5] = 40
    models = case.distill(n_refits=10, t=0.1)
    assert models.cluster(2).subgroups.labels.value_counts().tolist() == [79, 1]
    labels = models.subgroups.labels
    assert labels[5] == 0
    assert models.subgroups.describe()["size"].min() >= 4
    assert "left unassigned" in in_a_notebook(models)
    assert all(one.labels[5] == 0 for one in models._result.regroupings([2, 3, 4]).values())
    assert models.subgroups.cooccurrence.shape == (80, 80)
    assert ldviz.load(models.save(tmp_path / "a.ldviz")).subgroups.labels.equals(labels)
