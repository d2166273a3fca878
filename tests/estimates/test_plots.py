"""The forest plot and an effect's plot draw the numbers of the tables."""

import numpy as np
import pytest

from tests.estimates.tables import KINDS, fitted, straight, table
from tests.views.test_plots import table as data_of
from tests.views.test_plots import texts


@pytest.mark.parametrize("kind", KINDS)
def test_the_forest_plot_draws_each_interval_on_the_scale_of_the_outcome(kind):
    X = table()
    models, asked = fitted(X, straight(X), kind), ["treated", "arm"]
    chart, estimates = models.plot.estimates(asked), models.estimates(asked)
    ends = ["conf_low", "conf_high"] if kind == "continuous" else ["ratio_low", "ratio_high"]
    drawn = data_of(chart, "low")
    np.testing.assert_allclose(drawn[["low", "high"]], estimates[ends], rtol=1e-4)
    assert drawn["is_clear"].tolist() == (estimates["p_value"] < 0.05).tolist()
    assert chart.to_dict(validate=True)
    assert {"treated: 1 against 0", "arm: c against a"} <= set(texts(chart))


def test_groups_are_drawn_under_their_feature_and_names_stay_text():
    X = table()
    models = fitted(X.rename(columns={"arm": "<b>'arm'"}), straight(X))
    said = texts(models.plot.estimates("treated", by="<b>'arm'"))
    for level, size in X["arm"].value_counts().items():
        assert f"<b>'arm' = {level} ({size} rows)" in said
    assert any(text.startswith("difference: p") for text in said)


def test_an_effect_is_drawn_by_row_only_if_it_varies_and_along_its_range_only_for_a_measure():
    X = table(1_000)
    models = fitted(X, straight(X) + (X["dose"] - 2) ** 2)
    bent = models.effect_of("dose")
    assert {"In each row", "Along its range"} <= set(texts(bent.plot()))
    assert data_of(bent.plot(), "rows")["rows"].sum() == len(X)
    assert not {"In each row", "Along its range"} & set(texts(models.effect_of("treated").plot()))
