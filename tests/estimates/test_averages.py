"""Average effects, against statsmodels and against known truth."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from tests.estimates.tables import KINDS, covers, drawn, fitted, straight, table

sm = pytest.importorskip("statsmodels.api")
FEATURES = ["age", "dose", "treated", "arm: b", "arm: c"]


def design(X):
    return pd.get_dummies(X, prefix_sep=": ", drop_first=True).astype(float)


def peer(kind, X, y, weights=None, **errors):
    if kind == "survival":
        entry = y.get("entry")
        return sm.PHReg(y["time"], design(X), 1 * y["event"], entry, ties="efron").fit(**errors)
    family = {"continuous": sm.families.Gaussian, "binary": sm.families.Binomial}
    family = family.get(kind, sm.families.Poisson)()
    x = design(X).assign(one=1.0)
    return sm.GLM(y.astype(float), x, family, var_weights=weights).fit(**errors)


def assert_agrees(found, fit, within=0.6, errors_within=0.1):
    """Controls that use a tenth of the rows move an estimate by about 0.3 of its error."""
    values, errors = np.asarray(fit.params)[:5], np.asarray(fit.bse)[:5]
    assert (np.abs(found["estimate"][FEATURES] - values) < within * errors).all()
    np.testing.assert_allclose(found["std_error"][FEATURES], errors, rtol=errors_within)


@pytest.mark.parametrize("kind", KINDS)
def test_a_straight_truth_gives_the_regression(kind):
    X = table(1500)
    y = drawn(kind, straight(X))
    assert_agrees(fitted(X, straight(X), kind, y=y).estimates(), peer(kind, X, y))


def test_a_balanced_trial_gives_least_squares_with_hc2_errors():
    cells = itertools.product([40, 60], [1, 3], [0, 1], "aaabbc")
    X = pd.DataFrame([*cells] * 10, columns=table().columns)
    y = drawn("continuous", straight(X))
    fit = sm.OLS(y, design(X).assign(one=1.0)).fit(cov_type="HC2")
    found = fitted(X, straight(X), y=y).estimates()
    assert_agrees(found, fit, within=1e-6, errors_within=1e-6)


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
@pytest.mark.parametrize("kind", KINDS[:3])
def test_weights_are_read_as_sampling_weights(kind):
    X, weights = table(1500), np.random.default_rng(2).lognormal(0, 0.6, 1500)
    y = drawn(kind, straight(X))
    found = fitted(X, straight(X), kind, y=y, sample_weight=weights).estimates()
    assert_agrees(found, peer(kind, X, y, weights, cov_type="HC0"))
    heavier = fitted(X, straight(X), kind, y=y, sample_weight=1000 * weights).estimates()
    np.testing.assert_allclose(heavier["std_error"], found["std_error"][heavier.index], rtol=1e-5)


def test_clusters_widen_the_interval_as_a_clustered_sandwich_does():
    rng, clinic = np.random.default_rng(3), np.arange(1200) // 20
    X = table(1200).assign(treated=clinic % 2)
    y = drawn("continuous", straight(X) + rng.normal(size=60)[clinic])
    fit = peer("continuous", X, y, cov_type="cluster", cov_kwds={"groups": clinic})
    found = fitted(X, straight(X), y=y, cv_groups=clinic).estimates()
    assert_agrees(found, fit)
    assert found["std_error"]["treated"] > 2.5 * peer("continuous", X, y).bse["treated"]


def test_tied_times_and_delayed_entry_give_efrons_cox_model():
    X = table(2000)
    y = drawn("survival", straight(X))
    y["time"], y["entry"] = np.ceil(4 * y["time"]), np.arange(2000) % 3 * 0.75
    X, y = (part[y["entry"] < y["time"]] for part in (X, y))
    assert_agrees(fitted(X, straight(X), "survival", y=y).estimates(), peer("survival", X, y))


def test_copied_rows_do_not_narrow_the_interval():
    X = table(300)
    y = drawn("continuous", straight(X))
    once = fitted(X, straight(X), y=y).estimates()
    X, y = (pd.concat([part] * 4, ignore_index=True) for part in (X, y))
    with pytest.warns(UserWarning, match="copies"):
        repeated = fitted(X, straight(X), y=y).estimates()
    np.testing.assert_allclose(repeated["std_error"][once.index], once["std_error"], rtol=0.1)


@pytest.mark.parametrize("kind", KINDS)
def test_bent_confounding_that_misleads_a_regression_is_removed(kind):
    rng, X = np.random.default_rng(4), table(2000)
    bend = np.tanh(((X["age"] - 50) / 10) ** 2 - 1) + 0.8 * np.sign(X["dose"] - 2) * (
        X["arm"] == "a"
    )
    X["treated"] = 1 * (rng.random(2000) < expit(1.5 * bend))
    eta = 0.9 * bend + 0.4 * X["treated"]
    y = drawn(kind, eta)
    assert covers(fitted(X, eta, kind, y=y).estimates("treated", confidence=0.99).iloc[0], 0.4)
    naive = peer(kind, X, y)
    assert np.asarray(naive.params)[2] - 0.4 > 3 * np.asarray(naive.bse)[2]


def test_wide_data_gets_an_interval_for_a_confounded_effect():
    rng = np.random.default_rng(5)
    X = pd.DataFrame(rng.normal(size=(200, 500))).add_prefix("gene ")
    X["exposure"] = X["gene 0"] + X["gene 1"] + rng.normal(size=200)
    eta = X["gene 0"] + X["gene 1"] + 0.5 * X["exposure"]
    true = sm.OLS(drawn("continuous", eta), X[["exposure", "gene 0", "gene 1"]].assign(one=1.0))
    (row,) = fitted(X, eta).estimates("exposure").to_dict("records")
    assert covers(row, 0.5)
    assert row["std_error"] < 1.25 * true.fit(cov_type="HC2").bse["exposure"]
    assert row["p_adjusted"] == pytest.approx(501 * row["p_value"])


def test_p_adjusted_is_holms_over_all_features_whichever_are_asked_for():
    X = table()
    whole = fitted(X, straight(X)).estimates()
    holm = sm.stats.multipletests(whole["p_value"], method="holm")[1]
    np.testing.assert_allclose(whole["p_adjusted"], holm)
    pd.testing.assert_frame_equal(fitted(X, straight(X)).estimates("age"), whole.loc[["age"]])


def test_a_measure_moves_with_its_square():
    X = table(1500)
    eta = X["dose"] - 0.15 * X["dose"] ** 2
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        found = fitted(X.assign(square=X["dose"] ** 2), eta).estimates("dose")
    assert any("includes that of 'square'" in str(one.message) for one in caught)
    assert covers(found.iloc[0], 1 - 0.3 * 2)  # the mean slope, for an even spread from 0 to 4


def test_groups_are_each_estimated_alone_and_compared():
    X = table(1500)
    eta = X["treated"] * np.where(X["arm"] == "c", 1.2, 0.2) + 0.03 * X["age"]
    models = fitted(X, eta)
    found = models.estimates(["treated", "age"], by="arm", confidence=0.99)
    for arm, truth in {"a": 0.2, "b": 0.2, "c": 1.2}.items():
        assert covers(found.loc["treated", arm], truth)
    assert found.loc["age", "size"].to_dict() == X["arm"].value_counts().to_dict()
    assert found["p_differs"]["treated", "a"] < 1e-6 < 0.05 < found["p_differs"]["age", "a"]
    shuffled = models.estimates(["treated", "age"], X["arm"][::-1], confidence=0.99)
    pd.testing.assert_frame_equal(shuffled, found)
    assert models.estimates("treated", by="age")["size"].tolist() == [375] * 4


def test_another_reference_level_turns_the_comparison_round():
    X = table()
    models = fitted(X, straight(X), "binary")
    usual, turned = models.estimates(), models.estimates(reference={"arm": "c", "treated": 1})
    assert turned["unit"][["arm: a", "arm: b", "treated: 0"]].tolist() == [
        "a against c",
        "b against c",
        "0 against 1",
    ]
    assert turned["ratio"]["arm: a"] == pytest.approx(1 / usual["ratio"]["arm: c"])
    assert turned["ratio_low"]["treated: 0"] == pytest.approx(1 / usual["ratio_high"]["treated"])
    gap = usual["estimate"]["arm: b"] - usual["estimate"]["arm: c"]
    assert turned["estimate"]["arm: b"] == pytest.approx(gap)


@settings(max_examples=8)
@given(st.sampled_from(KINDS), st.integers(0, 99), st.floats(0.01, 1000), st.floats(-50, 50))
def test_units_and_the_order_of_rows_change_nothing_else(kind, seed, unit, shift):
    X = table(200, seed)
    y = drawn(kind, straight(X), seed)
    before = fitted(X, straight(X), kind, y=y).estimates().loc[FEATURES]
    other = X.assign(age=unit * (X["age"] + shift))[::-1]
    after = fitted(other, straight(X)[::-1], kind, y=y[::-1]).estimates().loc[FEATURES]
    for name in "estimate", "std_error":
        expected = before[name] / [unit, 1, 1, 1, 1]
        assert (np.abs(after[name] - expected) < 0.1 * after["std_error"]).all()


@pytest.mark.parametrize("kind", ["continuous", "survival"])
def test_the_coding_and_order_of_the_confounders_hardly_move_an_estimate(kind):
    X = table()
    X["treated"] = 1 * (np.random.default_rng(0).random(600) < expit((X["age"] - 50) / 8))
    y, turned = drawn(kind, straight(X)), X.assign(age=-X["age"]).iloc[:, ::-1]
    before, after = (fitted(T, straight(X), kind, y=y).estimates("treated") for T in (X, turned))
    assert ((after["estimate"] - before["estimate"]).abs() < 0.05 * before["std_error"]).all()


def test_a_product_of_two_among_many_columns_is_held_fixed():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 300))).add_prefix("gene ")
    hidden = X["gene 117"] * X["gene 242"]
    X["dose"] = 0.5 * hidden + rng.normal(size=400)
    models = fitted(X, 0.8 * hidden + 0.3 * X["dose"])
    assert covers(models.estimates("dose").iloc[0], 0.3)  # Without it, the estimate is near 0.6.
