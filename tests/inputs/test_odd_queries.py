"""New rows and what-ifs that no training row is like."""

import numpy as np
import pandas as pd
import pytest

import ldviz

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


def truth(X):
    return 0.1 * X["weight"] + 2 * X["bmi"] + 6 * X["plan_pro"] - 4 * X["plan_basic"] + X["z"] ** 2


@pytest.fixture(scope="module")
def X():
    rng = np.random.default_rng(0)
    plans = pd.get_dummies(np.resize(["basic", "plus", "pro"], 400), prefix="plan", dtype=int)
    X = plans.assign(
        weight=rng.uniform(55, 95, 400),
        height=rng.uniform(1.55, 1.95, 400),
        z=rng.normal(size=400),
        dose=rng.uniform(0, 10, 400),
        site=rng.choice(["north", "south"], 400),
    )
    noisy_total = X["dose"] + 3 * X["z"] + rng.normal(0, 0.2, 400)
    return X.assign(bmi=X["weight"] / X["height"] ** 2, total=noisy_total)


@pytest.fixture(scope="module")
def models(X):
    y = truth(X) + np.random.default_rng(1).normal(0, 0.5, 400)
    return ldviz.distill(X, y, teacher=truth, n_refits=0, n_jobs=1)


def change(both, model):
    return both.predictions[model].diff().iloc[-1]


def test_a_what_if_moves_a_column_that_is_derived_exactly(models, X):
    both = models.what_if(0, {"weight": X["weight"][0] + 5})
    expected = 0.1 * 5 + 2 * 5 / X["height"][0] ** 2
    assert change(both, "teacher") == pytest.approx(expected, rel=1e-3)
    assert change(both, "local") == pytest.approx(expected, rel=0.2)
    assert "'bmi' follows from 'weight'" in " ".join(both.notes)


def test_a_what_if_that_breaks_an_inexact_rule_is_a_caution(models, X):
    with pytest.warns(ldviz.LdvizWarning, match="all but determined.*changed row breaks") as caught:
        models.what_if(0, {"dose": (X["dose"][0] + 5) % 10})
    assert "'total'" in " ".join(str(one.message) for one in caught)


def test_a_what_if_on_one_flag_of_a_set_switches_the_others_off(models):
    both = models.what_if(0, {"plan_pro": 1})
    assert change(both, "teacher") == pytest.approx(10)
    assert change(both, "local") == pytest.approx(10, abs=1)


def test_a_value_beyond_the_training_range_is_marked_and_named(models, X, tmp_path):
    rows = X[:3].assign(dose=[20, 10.2, -8])
    with pytest.warns(ldviz.LdvizWarning, match="outside the training range, in 'dose': 0 and 2"):
        new = models.local_models(rows)
    for shown in new, ldviz.load(new.save(tmp_path / "new.ldviz")):
        labels = [" ".join(shown.explain(row)["label"]) for row in range(3)]
        assert ["outside the training range" in one for one in labels] == [True, False, True]


def test_a_value_that_only_a_new_row_lacks_reads_as_missing_and_is_never_supported(X, tmp_path):
    X = X[["dose", "z"]]
    y = X["dose"] + X["z"].abs() + np.random.default_rng(2).normal(0, 0.3, 400)
    models = ldviz.distill(X, y, teacher="xgboost", locality="uniform", n_refits=0, n_jobs=1)
    new = models.local_models(pd.DataFrame({"dose": [np.nan, X["dose"].median()], "z": 0.5}))
    for shown in new, ldviz.load(new.save(tmp_path / "new.ldviz")):
        label = shown.explain(0)["label"]["dose"]
        assert label.startswith("dose missing, taken as ")
        assert float(label.split()[-1]) == pytest.approx(X["dose"].median(), abs=0.01)
        assert shown.supported["dose"].tolist() == [False, True]
