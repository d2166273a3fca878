"""Columns and outcomes that are not what they seem: copies, codes, slips, shares and ties."""

import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import ldviz
from ldviz.data.encoding import Encoder

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


def table(n=400, seed=0):
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.normal(size=(n, 3)), columns=["u", "v", "w"])


def taught(X, y, known, **options):
    options = {"n_refits": 0, "t": 1, "k": 2, "n_jobs": 1} | options
    return ldviz.distill(X, y, teacher="precomputed", teacher_input=known, **options)


def said(models):
    return " ".join(models.notes)


@pytest.mark.parametrize("options", [{}, {"locality": "effects"}, {"l1_ratio": 0}], ids=str)
def test_one_quantity_in_two_units_has_one_supported_effect(options, tmp_path):
    rng, X = table()
    X["celsius"], X["smoker"] = rng.normal(15, 8, 400), rng.integers(0, 2, 400)
    X["fahrenheit"], X["never"] = (1.8 * X["celsius"] + 32).round(), 1 - X["smoker"]
    known = X["celsius"] / 8 + X["smoker"] + 3 * X["u"].abs()
    y, options = known + rng.normal(size=400), {"n_refits": 10, **options}
    models = taught(X, y, known, **options)
    assert "'fahrenheit' says the same as 'celsius'" in said(models)
    assert "'never' says the same as 'smoker'" in said(models)
    alone = taught(X.drop(columns=["fahrenheit", "never"]), y, known, **options)
    assert models.supported["celsius"].mean() > 0.9 * alone.supported["celsius"].mean() > 0.5
    expected = alone.coef.assign(fahrenheit=0.0, never=0.0)
    np.testing.assert_allclose(models.coef, expected, atol=0.1)
    loaded = ldviz.load(models.save(tmp_path / "units.ldviz"))
    new = loaded.local_models(X[:5], teacher_input=known[:5])
    assert not new.refit_coef(0)[["fahrenheit", "never"]].any(axis=None)


def test_a_column_that_fills_anothers_gaps_or_only_correlates_is_no_copy():
    rng, X = table()
    X["filled"], X["close"] = 2 * X["u"], X["v"] + rng.normal(0, 0.05, 400)
    X.loc[:100, "u"] = np.nan
    assert "same as" not in said(taught(X, X["filled"] + rng.normal(size=400), X["filled"]))


@pytest.mark.parametrize("kind", ["binary", "count", "survival"])
def test_a_level_that_decides_the_outcome_is_supported_and_named(kind):
    rng, X = table()
    X["site"] = np.where(np.arange(400) < 40, "closed", rng.choice(["north", "south"], 400))
    is_open = X["site"] != "closed"
    eta = np.where(is_open, X["u"].abs(), -3)
    if kind == "binary":
        y, known = is_open & (eta > rng.logistic(size=400)), 1 / (1 + np.exp(-eta))
    elif kind == "count":
        y, known = rng.poisson(np.exp(eta)) * is_open, np.exp(eta)
    else:
        time = rng.exponential(np.exp(-eta))
        y, known = pd.DataFrame({"time": time.clip(max=2), "event": is_open & (time < 2)}), eta
    models = taught(X, y, known, outcome=kind, n_refits=10)
    assert f"None of the {(~is_open).sum()} rows with 'site: closed' has " in said(models)
    assert "its size cannot be measured" in said(models)
    assert models.supported["site: closed"][~is_open].mean() > 0.8


def test_a_reference_level_that_decides_the_outcome_supports_the_others(tmp_path):
    rng, X = table()
    X["site"] = np.where(np.arange(400) < 160, "closed", rng.choice(["a", "b", "c"], 400))
    eta = np.where(X["site"] == "closed", -3, X["u"].abs())
    y = (X["site"] != "closed") & (eta > rng.logistic(size=400))
    models = taught(X, y, 1 / (1 + np.exp(-eta)), n_refits=10, locality="uniform")
    assert "None of the 160 rows at the reference level of 'site' has " in said(models)
    for one in models, ldviz.load(models.save(tmp_path / "sites.ldviz")):
        assert one.supported[["site: a", "site: b", "site: c"]].all(axis=None)


def test_a_small_level_that_is_of_one_class_by_chance_decides_nothing():
    rng, X = table()
    y = X["u"].abs() > rng.logistic(size=400)
    X["rare"] = X.index.isin(X.index[y][:4])
    assert "decides" not in said(taught(X, y, 1 / (1 + np.exp(-X["u"].abs()))))


def test_tied_times_get_a_caution_with_the_shrinkage_that_statsmodels_finds():
    regression = pytest.importorskip("statsmodels.duration.hazard_regression")
    rng, X = table(600)
    exact = rng.exponential(1.2 * np.exp(-X["u"]))
    y = pd.DataFrame({"time": np.ceil(exact).clip(max=3), "event": exact <= 3})
    breslow, efron = (
        regression.PHReg(y["time"], X[["u"]], y["event"], ties=ties).fit().params[0]
        for ties in ("breslow", "efron")
    )
    notes = said(taught(X[["u"]], y, X["u"], mu=1))
    assert f"about {1 - breslow / efron:.0%} smaller than Efron's" in notes
    in_days = y.assign(time=np.ceil(365 * exact).clip(max=3 * 365))
    assert "tied" not in said(taught(X, in_days, X["u"], mu=1))


def test_numbers_with_one_labelled_code_are_told_how_to_get_a_slope(tmp_path):
    ages = pd.DataFrame({"age": np.tile([*range(20, 70), 99], 4)})
    ages.to_stata(tmp_path / "a.dta", write_index=False, value_labels={"age": {99: "refused"}})
    with pytest.warns(ldviz.LdvizWarning, match="50 different numbers.*make 'refused' missing"):
        Encoder.fit(pd.read_stata(tmp_path / "a.dta"))


@pytest.mark.parametrize("dtype", [object, "category"])
def test_slips_in_an_outcomes_labels_are_mended_in_training_and_in_queries(fit, X, truth, dtype):
    clean = pd.Series(np.where(truth > 2, "good", "very bad"))
    typed = clean.copy()
    typed[clean.index[clean == "good"][:3]] = ["GOOD", "good ", "Good"]
    typed[clean.index[clean != "good"][0]] = "Very  bad"
    chance = np.where(truth > 2, 0.2, 0.8)
    known = {"teacher": "precomputed", "teacher_input": chance, "teacher_input_query": chance}
    mended, expected = (fit(X, y, X, y, **known) for y in (typed.astype(dtype), clean))
    assert "differ only in letter case are one class" in said(mended)
    assert mended.coef.equals(expected.coef)
    assert mended.metrics().equals(expected.metrics())


@pytest.mark.parametrize("whole", [1, 100])
def test_predictions_of_a_share_that_leave_its_limits_are_counted(whole):
    rng, X = table()
    chance = 1 / (1 + np.exp(-3 * X["u"]))
    models = taught(X, whole * rng.binomial(20, chance) / 20, whole * chance, mu=1)
    outside = (~models.predictions["local"].between(0, whole)).sum()
    assert f"between 0 and {whole}, as a share does" in said(models)
    assert f"{outside} of 400 local predictions are outside" in said(models)


def test_an_outcome_that_is_merely_positive_is_no_share(fit, X, y):
    assert "share" not in said(fit(X, np.exp(y), mu=1))


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_the_last_day_of_9999_is_read_and_treated_as_a_code(write, tmp_path):
    ended = [datetime.date(2020, 1, day) for day in range(1, 21)] + [datetime.date.max] * 5
    write(pd.DataFrame({"ended": ended}), str(tmp_path / "spells"))
    read = ldviz.read_table(tmp_path / "spells")
    assert read["ended"].dt.year.tolist() == [2020] * 20 + [9999] * 5
    for form in read, pd.DataFrame({"ended": [day.isoformat() for day in ended]}):
        with pytest.warns(ldviz.LdvizWarning, match=r"year 9999 \(5 rows\) is a code"):
            encoder = Encoder.fit(form)
        assert list(encoder.features.names) == ["ended: days since 2020-01-01", "ended: missing"]
        np.testing.assert_allclose(encoder.features.mean, [9.5, 0.2])


@pytest.mark.parametrize("shown_as", ["MOYR8", "QYR8", "WKYR10"])
def test_an_spss_date_shown_by_month_quarter_or_week_is_a_date(shown_as, tmp_path):
    seconds = (datetime.date(2021, 4, 1) - datetime.date(1582, 10, 14)).days * 86_400.0
    frame = pd.DataFrame({"month": [seconds, np.nan]})
    pyreadstat.write_sav(frame, str(tmp_path / "m.sav"), variable_format={"month": shown_as})
    month = ldviz.read_table(tmp_path / "m.sav")["month"]
    assert month[0] == pd.Timestamp("2021-04-01")
    assert pd.isna(month[1])
