"""What the summary says, and that it is true."""

import re

from tests.reference import simulate
from tests.summaries import in_a_notebook


def test_the_method_quotes_the_accuracy_the_supported_coefficients_and_the_subgroups(paper_models):
    text, r2 = in_a_notebook(paper_models), paper_models.metrics()["r2"]
    assert "157 local linear models of mpg, with 8 features, fitted on 235 rows." in text
    assert f"{1 - 1 / paper_models.mu:.0%} less squared error" in text
    assert f"R² is {r2['local']:.3f} for the local models, {r2['teacher']:.3f} for the" in text
    most = paper_models.coef.loc[:, paper_models.supported.mean() > 0.5].abs().mean()
    named = text.partition("the data support the coefficients of ")[2].partition(". A typical")[0]
    assert re.split(", | and ", named.partition(";")[0]) == list(most.nlargest(5).index)
    assert f"{paper_models.subgroups.k} subgroups" in text


def test_a_given_mu_is_not_passed_off_as_a_finding():
    assert "μ was set to 1 or less" in in_a_notebook(simulate().distill(mu=1))
    text = in_a_notebook(simulate().distill(mu=1.02))
    assert "μ = 1.020, as given" in text


def test_a_far_worse_teacher_is_described_as_a_multiple():
    case = simulate()
    case.teacher *= -9
    models = case.distill(mu=None)
    assert f"{1 / models.mu:.1f} times the squared error of" in in_a_notebook(models)


def test_a_tiny_subgroup_is_not_taken_as_evidence_of_a_continuum():
    text = in_a_notebook(simulate(m=6).distill(n_refits=5, t=0.1, k=2))
    assert "too few rows to tell" in text
    assert "continuum" not in text


def test_the_method_says_whether_a_row_or_its_whole_group_is_left_out():
    assert "each leaving its own row out" in in_a_notebook(simulate().distill(True))
    grouped = simulate().distill(True, cv_groups=list(range(20)) * 4)
    assert "each leaving its own group out" in in_a_notebook(grouped)
