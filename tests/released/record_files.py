"""Files of format 2, and the numbers that each must always give.

Commit 95c45e5 wrote the folder ``format_2``, by ``python record_files.py FOLDER``. Its files are
the standard, so a failing test is no reason to run this again.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

import ldviz

N_NEW = 4


class Case(NamedTuple):
    kind: str
    locality: str = "prediction"
    n_rows: int = 120
    is_weighted: bool = False
    has_tallies: bool = False


CASES = {
    **{
        f"{kind}-{locality}": Case(kind, locality)
        for kind in ("continuous", "binary", "multiclass", "count", "survival")
        for locality in ("prediction", "effects")
    },
    "continuous-features": Case("continuous", "features"),
    "continuous-weighted": Case("continuous", is_weighted=True),
    "binary-effects-weighted": Case("binary", "effects", is_weighted=True),
    "tied-times-tallies": Case("tied times", has_tallies=True),
    "tied-times-effects-tallies": Case("tied times", "effects", 300, has_tallies=True),
    "tied-times-entry-weighted": Case("tied times with entry", is_weighted=True),
    "continuous-effects-tallies": Case("continuous", "effects", has_tallies=True),
    # Long tables take other routes: shared curvature in the refits, and cells of rows.
    "long-binary-tallies": Case("binary", n_rows=1_200, has_tallies=True),
    "long-tied-times-tallies": Case("tied times", n_rows=1_200, has_tallies=True),
    "long-continuous-effects-tallies": Case("continuous", "effects", 2_600, has_tallies=True),
}


def table(kind, n, seed):
    """The slope of ``dose`` differs by site. RandomState's draws never change."""
    rng = np.random.RandomState(seed)
    X = pd.DataFrame(rng.normal(size=(n, 4)).round(2), columns=["dose", "age", "rest", "noise"])
    X["site"] = rng.choice(["north", "south"], n)
    signal = np.where(X["site"] == "north", 2.0, -1.0) * X["dose"] + X["age"] - X["rest"]
    if kind == "continuous":
        return X, (signal + 0.4 * rng.normal(size=n)).round(2).rename("gain")
    if kind == "binary":
        return X, (signal > rng.logistic(size=n)).rename("cured")
    if kind == "multiclass":
        grades = np.digitize(signal + rng.logistic(0, 0.5, n), [-1, 1])
        return X, pd.Series(np.array(["low", "mid", "high"])[grades], name="grade")
    if kind == "count":
        years = rng.uniform(0.5, 3, n).round(2)
        visits = rng.poisson(years * np.exp(signal / 2))
        return X, pd.DataFrame({"visits": visits, "exposure": years})
    failure = rng.exponential(np.exp(-signal / 1.5))
    y = pd.DataFrame({"time": np.minimum(failure, 3), "event": failure < 3})
    if kind.startswith("tied times"):
        y["time"] = np.ceil(2 * y["time"])
    if kind.endswith("entry"):
        y["entry"] = np.floor(y["time"] * rng.uniform(0, 0.7, n))
    return X, y


def fit(case):
    X, y = table(case.kind, case.n_rows, seed=11)
    weights = np.random.RandomState(5).randint(1, 5, len(X)) if case.is_weighted else None
    return ldviz.distill(
        X,
        y,
        teacher="xgboost" if case.has_tallies else "auto",  # The default makes a larger file.
        sample_weight=weights,
        locality=case.locality,
        mu=2,
        cv=2,
        n_refits=4,
        t=0.5,
        k=2,
        n_jobs=1,
        progress=False,
    )


def numbers(models, case):
    """What a loaded set gives for its own last query, and for rows that it has not seen."""
    new_rows, _ = table(case.kind, N_NEW, seed=12)
    found = {"predict": models.predict(new_rows)}
    if isinstance(models, ldviz.ClassModelSets):
        models = models["mid"]
    last, new = models.coef.index[-1], models.local_models(new_rows)
    found |= {
        "refit_coef": models.refit_coef(last),
        "what_if": models.what_if(last, {"dose": 1.0}).coef,
        "new coef": new.coef,
        "new intercept": new.intercept,
        "new n_eff": new.n_eff,
        "new refit_coef": new.refit_coef(0),
        "new subgroups": new.subgroups.labels,
    }
    return {name: np.asarray(values).tolist() for name, values in found.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", ldviz.LdvizWarning)
    for name, case in CASES.items():
        path, most_saved = Path(sys.argv[1], f"{name}.ldviz"), 0 if case.has_tallies else 10**6
        with mock.patch("ldviz.stability.randomize._MOST_SAVED", most_saved):
            fit(case).save(path)
        text = json.dumps(numbers(ldviz.load(path), case))
        path.with_suffix(".json").write_text(text + "\n", encoding="utf-8")
