"""``importance`` and ``explain``, against the tables that they are summaries of."""

import numpy as np
import pandas as pd
import pytest

from tests import mixed
from tests.views import cases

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


@pytest.mark.parametrize("locality", ["prediction", "effects"])
def test_a_shared_baseline_goes_to_the_column_that_bends(locality):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 3)), columns=["bent", "straight", "noise"])
    parts = pd.DataFrame({"bent": 2 * X["bent"] ** 2, "straight": X["straight"], "noise": 0.0})
    signal = parts.sum(axis=1)
    y = signal + rng.normal(0, 0.3, 400)
    settings = {"teacher": "precomputed", "teacher_input": signal, "locality": locality}
    models = mixed.fit(X, y, n_refits=0, **settings)
    errors = {}
    for baseline in "step", "columns":
        tables = [models.explain(row, baseline)["contribution"] for row in range(25)]
        steps = pd.DataFrame(tables, range(25))
        assert steps.sum(axis=1).tolist() == pytest.approx(
            models.predictions["local"][:25].tolist()
        )
        errors[baseline] = (steps[X.columns] - (parts - parts.mean())[:25]).abs().mean()
    assert (steps["local baseline"] == 0).all()
    assert errors["columns"]["bent"] < errors["step"]["bent"] / 2
    assert errors["columns"]["noise"] < 0.1
    alone = models.subset([7]).explain(7, "columns")
    pd.testing.assert_frame_equal(alone, models.explain(7, "columns"))
    with pytest.raises(ValueError, match="baseline must be"):
        models.explain(7, "rows")


@pytest.mark.parametrize(("kind", "locality"), SETS)
def test_sharing_out_the_baseline_leaves_the_prediction_as_it_is(kind, locality):
    models = mixed.models(kind, locality)
    for query in models.coef.index[:5]:
        steps, shared = models.explain(query), models.explain(query, baseline="columns")
        assert shared["contribution"].get("local baseline", 0) == 0
        assert shared["contribution"].sum() == pytest.approx(steps["contribution"].sum())
    with pytest.raises(ValueError, match="baseline must be"):
        models.explain(query, baseline="rows")


def test_the_baseline_goes_to_the_column_that_bends():
    X, _ = cases.table(300)
    truth = (X["dose"] - 50) ** 2 / 50 + (X["age"] - 50) / 5
    models = cases.fit(X, truth, n_refits=0, locality="features")
    moved = sum(
        (models.explain(q, baseline="columns")["contribution"] - models.explain(q)["contribution"])
        .loc[X.columns]
        .abs()
        for q in X.index[:40]
    )
    assert moved["dose"] > 0.8 * moved.sum()


def test_the_stability_table_has_a_levels_ratio_against_its_reference():
    models = mixed.models("binary")
    table, own = models.stability_table("case 3"), models.coef_original.loc["case 3"]
    assert table["per_unit"].to_dict() == pytest.approx(own.to_dict())
    assert table["ratio_per_unit"].to_dict() == pytest.approx(np.exp(own).to_dict())
