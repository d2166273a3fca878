"""``effect_of`` and ``confirm``, against planted truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ldviz
from examples.evidence.functions import marked
from ldviz.estimates.groups import widening
from tests.estimates.tables import KINDS, covers, fitted, straight, table


def test_a_constant_effect_is_the_average_in_every_row():
    X = table()
    models = fitted(X, straight(X))
    effect = models.effect_of("treated")
    pd.testing.assert_series_equal(effect.average, models.estimates().loc["treated"])
    assert effect.p_varies > 0.05
    assert effect.groups.empty
    assert effect.curve is None
    np.testing.assert_allclose(effect.per_row, effect.average["estimate"])
    text = " ".join(repr(effect).split())
    assert "treated = 1, against 0, goes with a difference of" in text
    assert "not found to vary" in text
    assert text.count("association") == 1


@pytest.mark.parametrize("kind", KINDS)
def test_an_effect_in_one_level_is_found_there(kind):
    X = table(2500)
    truth = np.where(X["arm"] == "b", 1.5, 0.1)
    effect = fitted(X, truth * X["treated"] + 0.02 * (X["age"] - 50), kind).effect_of(
        "treated", confidence=0.999
    )
    larger, smaller = effect.groups.to_dict("records")
    assert effect.p_varies < 1e-3
    assert (larger["rule"], larger["size"]) == ("arm = b", (X["arm"] == "b").sum())
    assert covers(larger, 1.5)
    assert covers(smaller, 0.1)
    assert np.abs(effect.per_row - truth).mean() < 0.2


def test_an_effect_that_rises_with_age_is_followed_row_by_row():
    X = table(1500)
    truth = 0.6 + 0.05 * (X["age"] - 50)
    models = fitted(X, truth * X["treated"] + X["dose"])
    assert np.abs(models.effect_of("treated").per_row - truth).mean() < 0.12
    older = X["age"] > 60
    assert models.subset(older).effect_of("treated").per_row.index.equals(X.index[older])


def test_a_measures_curve_has_its_slope_at_each_value():
    X = table(2000)
    curve = fitted(X, 3 * X["dose"] - X["dose"] ** 2).effect_of("dose").curve
    inner = curve.loc[0.5:3.5]
    assert len(inner) > 10
    assert (np.abs(inner["estimate"] - (3 - 2 * inner.index)) < 3.5 * inner["std_error"]).all()


def test_widened_intervals_cover_a_gap_that_was_chosen_for_being_large():
    bar, rng = 3.5, np.random.default_rng(0)
    for truth in 0.0, 2.0, 4.0:
        chosen = truth + stats.truncnorm.rvs(bar - truth, np.inf, size=40, random_state=rng)
        margins = 1.96 * np.array([widening(z, bar, 1.0) for z in chosen])
        assert np.mean(np.abs(chosen - truth) <= margins) >= 0.85
    assert widening(12.0, bar, 1.0) == pytest.approx(1, abs=0.02)


def test_a_column_of_several_levels_asks_for_one():
    X = table()
    models = fitted(X, straight(X))
    with pytest.raises(ValueError, match=r"several levels.*'arm: b' and 'arm: c'"):
        models.effect_of("arm")
    with pytest.raises(ValueError, match="'arm: a' is the reference level"):
        models.effect_of("arm: a")
    assert models.effect_of("arm: a", reference="c").average["unit"] == "a against c"


@pytest.fixture(scope="module")
def types():
    """Three types, each with a slope of its own; the set, and new rows."""
    X, y, _ = marked(1200, 0)
    models = ldviz.distill(
        X[:600], y[:600], teacher="xgboost", locality="effects", t=1, n_refits=20
    )
    return models, X[600:], y[600:]


def test_planted_types_are_confirmed_with_their_true_gaps(types):
    models, X, y = types
    found = models.confirm(X, y)
    assert found.groupby("subgroup")["confirmed"].any().tolist() == [True] * 3
    assert found["estimate"].groupby("subgroup").max().between(1.7, 2.3).all()
    assert found["size"].groupby("subgroup").first().sum() == pytest.approx(600, abs=20)


def test_subgroups_are_seldom_confirmed_where_one_line_holds(types):
    models, X, _ = types
    line = X[["x1", "x2", "x3"]].sum(axis=1)
    noises = [np.random.default_rng(seed).normal(size=len(X)) for seed in range(10)]
    # At 5% each, three or more in ten would have a chance of 1%.
    assert sum(models.confirm(X, line + noise)["confirmed"].any() for noise in noises) <= 2


def test_training_rows_cannot_confirm(types):
    models, (X, y, _) = types[0], marked(1200, 0)
    with pytest.raises(ValueError, match="600 of these 600 rows are training rows"):
        models.confirm(X[:600].reset_index(drop=True)[::-1], y[:600][::-1])
    with pytest.warns(ldviz.LdvizWarning, match="Left out 600 rows from the training table"):
        mixed = models.confirm(X, y)
    pd.testing.assert_frame_equal(mixed, models.confirm(*types[1:]))


def test_estimates_by_the_discovered_subgroups_point_to_confirm(types):
    with pytest.warns(ldviz.LdvizWarning, match=r"models\.confirm"):
        types[0].estimates("x1", by=types[0].subgroups.labels)


def test_a_set_with_no_subgroups_says_so():
    X = table()
    with pytest.raises(ValueError, match="no subgroups to confirm"):
        fitted(X, straight(X)).confirm(X, straight(X))
