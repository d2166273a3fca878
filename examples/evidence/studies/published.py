"""Three published studies, each beside the model that its field would fit."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ldviz

from ..cache import Row, Runs

ROUNDS = 1
_ENDS = ["estimate", "conf_low", "conf_high"]


def runs(data: Path, seed: int) -> Runs:
    return {study.__name__: partial(study, data) for study in (colon, respiratory, wages)}


def colon(data: Path) -> list[Row]:
    from lifelines import CoxPHFitter

    table = pd.read_csv(data / "colon.csv").drop(columns="id").rename(columns={"status": "event"})
    X, y = table.drop(columns=["time", "event"]), table[["time", "event"]]
    numbers = pd.get_dummies(table, dtype=float).drop(columns="rx_Obs")
    fit = CoxPHFitter().fit(numbers.fillna(numbers.median()), "time", "event")
    peer = [fit.params_["rx_Lev+5FU"], *fit.confidence_intervals_.loc["rx_Lev+5FU"]]
    ours = _ours(X, y, "rx: Lev+5FU", {"rx": "Obs"})
    return _rows(
        "Colon cancer: hazard ratio of Lev+5FU", np.exp(ours), "lifelines, Cox", np.exp(peer)
    )


def respiratory(data: Path) -> list[Row]:
    import statsmodels.api as sm

    table = pd.read_csv(data / "respiratory.csv")
    X, y = table.drop(columns=["outcome", "patient"]), table["outcome"]
    x = pd.get_dummies(X, dtype=float).drop(columns=["treat_P", "sex_M"]).assign(one=1.0)
    fit = sm.GEE(y, x, table["patient"], family=sm.families.Binomial()).fit()
    ours = _ours(X, y, "treat: A", {"treat": "P"}, cv_groups=table["patient"])
    peer = [fit.params["treat_A"], *fit.conf_int().loc["treat_A"]]
    return _rows("Respiratory illness: log odds for the treatment", ours, "statsmodels, GEE", peer)


def wages(data: Path) -> list[Row]:
    import statsmodels.api as sm

    table = pd.read_csv(data / "cps1988.csv.gz")
    X, y = table.drop(columns="wage"), np.log(table["wage"])
    x = pd.get_dummies(X, drop_first=True, dtype=float).assign(square=X["experience"] ** 2, one=1.0)
    fit = sm.OLS(y, x).fit(cov_type="HC2")
    peer = [-fit.params["ethnicity_cauc"], *-fit.conf_int().loc["ethnicity_cauc"][::-1]]
    ours = _ours(X, y, "ethnicity: afam", {"ethnicity": "cauc"})
    return _rows("Wages in 1988: log wage, afam against cauc", ours, "statsmodels, OLS", peer)


def _ours(X: pd.DataFrame, y: Any, name: str, reference: dict[str, str], **given: Any) -> Any:
    models = ldviz.distill(X, y, X[:5], teacher="xgboost", n_refits=0, **given)
    return models.estimates(name, reference=reference)[_ENDS].to_numpy()[0]


def _rows(question: str, ours: Any, peer: str, theirs: Any) -> list[Row]:
    return [{"question": question, "peer": peer, "ours": list(ours), "theirs": list(theirs)}]
