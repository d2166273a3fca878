"""``importance`` and ``explain``, against the tables that they are summaries of."""

import numpy as np
import pandas as pd
import pytest

from tests import mixed

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

SETS = [("continuous", "prediction"), ("binary", "effects"), ("survival", "prediction")]


@pytest.mark.parametrize(("kind", "locality"), [*SETS, ("survival", "effects")])
def test_the_steps_sum_to_the_prediction(kind, locality):
    models = mixed.models(kind, locality)
    for query in models.coef.index[:5]:
        steps, local = models.explain(query), models.predictions.loc[query, "local"]
        linear = np.log(local / (1 - local)) if kind == "binary" else local
        assert steps["contribution"].sum() == pytest.approx(linear)
        assert steps["prediction"].iloc[-1] == pytest.approx(local)
        columns = models.contributions(by="column").loc[query]
        assert steps.loc[columns.index, "contribution"].tolist() == pytest.approx(columns.tolist())
        assert steps["contribution"].iloc[-len(columns) :].abs().is_monotonic_decreasing
    assert ("local baseline" in steps.index) == ((kind, locality) != ("survival", "prediction"))


def test_every_row_starts_from_the_mean_outcome_even_in_a_subset():
    models, (_, y) = mixed.models("continuous"), mixed.table("continuous")
    for source in (models, models.subset(["case 3"])):
        start = source.explain("case 3").loc["average prediction", "contribution"]
        assert start == pytest.approx(y.mean())


def test_steps_are_labelled_with_what_the_table_holds():
    models, (X, _) = mixed.models("continuous"), mixed.table("continuous")
    for query, row in X.iloc[:40].iterrows():
        steps = models.explain(query)
        job = "other" if row["job"] in mixed.RARE_JOBS else row["job"]
        assert steps.loc["job", "label"] == f"job = {'missing' if pd.isna(job) else job}"
        assert steps.loc["owner", "value"] == str(row["owner"])
        assert steps.loc["start", "value"] == row["start"].date().isoformat()
        income = steps.loc["income", "value"]
        assert income == ("missing" if np.isnan(row["income"]) else f"{row['income']:,.0f}")


def test_the_baseline_step_names_what_the_neighbours_are_alike_in():
    models = mixed.models("binary", "effects")
    label = models.explain("case 0").loc["local baseline", "label"]
    assert f"rows alike in {models.modifiers.index[0]}" in label


@pytest.mark.parametrize(("kind", "locality"), SETS)
def test_importance_is_the_mean_size_of_each_columns_contribution(kind, locality):
    models = mixed.models(kind, locality)
    table = models.importance()
    sizes = models.contributions(by="column").abs().mean().sort_values(ascending=False)
    assert table["mean_abs_contribution"].to_dict() == pytest.approx(sizes.to_dict())
    assert table["mean_abs_contribution"].is_monotonic_decreasing
    assert table.loc["job", "used"] == (models.coef.filter(like="job") != 0).any(axis=1).mean()
