"""The tables of a ``LocalModelSet``."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import mean_squared_error

from tests.reference import simulate
from tests.summaries import in_a_notebook


def test_coefficients_in_own_units_give_the_prediction_from_the_raw_table(
    paper_split, paper_models
):
    raw = pd.get_dummies(paper_split[1], prefix_sep=": ", drop_first=True, dtype=float)
    pd.testing.assert_frame_equal(paper_models.feature_values, raw.astype(float))
    rebuilt = paper_models.intercept_original + (paper_models.coef_original * raw).sum(axis=1)
    np.testing.assert_allclose(rebuilt, paper_models.predictions["local"])


@pytest.mark.parametrize("by", ["feature", "column"])
def test_contributions_and_intercept_add_up_to_the_prediction(paper_split, paper_models, by):
    terms = paper_models.contributions(by)
    total = terms.sum(axis=1) + paper_models.intercept
    np.testing.assert_allclose(total, paper_models.predictions["local"])
    assert list(terms) == list(paper_split[0] if by == "column" else paper_models.coef)


def test_binary_predictions_are_probabilities_and_coefficients_have_odds_ratios():
    models = simulate(n=150, kind="binary").distill(lam=0.03, n_refits=3, t=0.05)
    linear = models.contributions().sum(axis=1) + models.intercept
    np.testing.assert_allclose(models.predictions["local"], expit(linear))
    table = models.stability_table(0)
    np.testing.assert_allclose(table["odds_ratio"], np.exp(table["coefficient"]))


def test_metrics_are_those_of_the_predictions(paper_models):
    predictions = paper_models.predictions
    for model, mse in paper_models.metrics()["mse"].items():
        assert mse == pytest.approx(mean_squared_error(predictions["observed"], predictions[model]))


@pytest.mark.parametrize(("p", "l1_ratio"), [(6, 1), (600, 1), (600, 0)])
def test_the_stability_table_summarises_the_refits(p, l1_ratio):
    models = simulate(p=p).distill(lam=0.08, l1_ratio=l1_ratio).randomize(20, 1.0)
    refits, coef = models.refit_coef(2), models.coef.loc[2]
    table = models.stability_table(2, threshold=0.5)
    assert table["frequency"].is_monotonic_decreasing
    table = table.loc[coef.index]
    np.testing.assert_allclose(table["frequency"], (refits != 0).mean())
    np.testing.assert_allclose(table["sign_agreement"], (np.sign(refits) == np.sign(coef)).mean())
    np.testing.assert_allclose(table[["q05", "q50", "q95"]].T, refits.quantile([0.05, 0.5, 0.95]))
    np.testing.assert_array_equal(table["stable"], (refits != 0).mean() > 0.5)
    np.testing.assert_array_equal(models.stability_table(threshold=0.5).loc[2], table)


def test_a_subset_by_labels_or_mask_keeps_each_rows_results(paper_models):
    mask = paper_models.subgroups.labels == 2
    labels = list(mask.index[mask])
    for chosen in mask, mask.to_numpy(), labels:
        part = paper_models.subset(chosen)
        pd.testing.assert_frame_equal(part.coef, paper_models.coef[mask])
        pd.testing.assert_frame_equal(
            part.refit_coef(labels[1]), paper_models.refit_coef(labels[1])
        )
        pd.testing.assert_series_equal(part.subgroups.labels, paper_models.subgroups.labels[mask])
        assert "all these rows are in subgroup 2" in in_a_notebook(part)


def test_steps_and_edits_to_tables_leave_a_set_unchanged(paper_models):
    before = pickle.loads(pickle.dumps(paper_models))
    for table in paper_models.coef, paper_models.selection_frequency, paper_models.intercept:
        table.iloc[:] = 0
        table.index.name = "changed"
    paper_models.notes.append("changed")
    assert paper_models.randomize(3, t=9).subgroups is None
    pd.testing.assert_frame_equal(paper_models.stability_table(), before.stability_table())
    assert repr(paper_models) == repr(before)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda m: m.selection_frequency, r"needs randomized refits.*randomize\(\)"),
        (lambda m: m.cluster(), "needs randomized refits"),
        (lambda m: m.metrics(), "Give y_query"),
        (lambda m: m.weights("nobody"), "No query has the label 'nobody'"),
        (lambda m: m.subset([]), "would be empty"),
        (lambda m: m.subset([True]), "mask has 1 row"),
        (lambda m: m.subset([0, 1, 1, 0]), "looks like a mask"),
        (lambda m: m.contributions("row"), "by must be one of 'feature', 'column'"),
        (lambda m: m.randomize(0), "n_refits must be a whole number, at least 1"),
        (lambda m: m.randomize(t=-1), "t must be 'auto' or a number, above 0"),
        (lambda m: m.cluster(1), "k must be 'auto' or a whole number, at least 2"),
        (lambda m: m.cluster(3, "hdbscan"), "finds the number of subgroups itself"),
        (lambda m: m.randomize(2, 1).selection_over([0.1, 0]), "Each of lams"),
        (lambda m: m.randomize(2, 1).stability_table(threshold=90), "threshold must be"),
    ],
)
def test_a_wrong_request_says_what_to_do(use, message):
    with pytest.raises(ValueError, match=message):
        use(simulate().distill())
