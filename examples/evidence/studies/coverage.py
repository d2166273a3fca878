"""How often the 95% interval of a confounded effect covers it, and how wide it is."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from ldviz.results.estimates import estimate_table

from .. import planted
from ..cache import Row, Runs

ROUNDS = 200
DESIGNS = ("plain", "weights", "clusters")
TRUTH = {"flag": 0.5, "measure": 0.25}
_CLUSTERS, _SHARED_NOISE = 30, 0.2


def runs(data: Path, seed: int) -> Runs:
    cases = product(planted.ESTIMATORS, DESIGNS)
    return {
        "-".join(case): partial(measure, *case, data, 20 * seed + k) for k, case in enumerate(cases)
    }


def measure(kind: str, design: str, data: Path, seed: int, n: int = 1_000) -> list[Row]:
    rng = np.random.default_rng(seed)
    X = planted.sample(data, n, rng)
    shapes = planted.confounders(X, rng)
    risk = planted.standardised(shapes.sum(axis=1))
    leaning = planted.standardised(shapes @ rng.uniform(0.3, 1.7, shapes.shape[1]))
    noise, given = rng.normal(size=(3, n)), {}
    flag = rng.random(n) < expit(0.8 * leaning)
    if design == "weights":
        given["sample_weight"] = rng.lognormal(0, 0.6, n)
    elif design == "clusters":  # Whole clusters are treated, and those at more risk more often.
        given["cv_groups"] = group = pd.qcut(leaning + 2 * noise[2], _CLUSTERS, labels=False)
        shared = rng.normal(size=(2, _CLUSTERS))[:, group]
        noise = np.sqrt(_SHARED_NOISE) * shared + np.sqrt(1 - _SHARED_NOISE) * noise[:2]
        flag = (rng.random(_CLUSTERS) < expit(np.linspace(-1, 1, _CLUSTERS)))[group]
    elif design == "wide":  # Columns of noise with ten common factors, up to 2,000 in all.
        extra = 1_998 - X.shape[1]
        common = rng.normal(size=(n, 10)) @ rng.normal(0, 0.2, (10, extra))
        X = X.join(pd.DataFrame(common + rng.normal(size=(n, extra))).add_prefix("noise "))
    exposures = pd.DataFrame({"flag": flag, "measure": 0.6 * leaning + noise[1]})
    strength = 1.0 if kind in ("continuous", "binary") else 0.5
    eta = strength * risk + exposures.to_numpy(float) @ list(TRUTH.values()) - 0.25
    y = planted.outcome(kind, eta, noise[0], rng)

    # As ``models.estimates``, which would go on to all the other columns for ``p_adjusted``.
    result = planted.quick_set(kind, X.join(exposures), y, eta, **given)._result
    ours = estimate_table(result, list(TRUTH), exact_holm=False)
    true = _glm(kind, exposures, shapes, y, given)
    straight = pd.get_dummies(X.filter(regex="^(?!noise)"), drop_first=True).to_numpy(float)
    plain = _glm(kind, exposures, planted.standardised(straight), y, given)
    return [
        {"exposure": name, "method": method, "width": high - low, "covers": low <= truth <= high}
        | {"error": (low + high) / 2 - truth}
        for method, table in [("ldviz", ours), ("true", true), ("linear", plain)]
        for name, truth in TRUTH.items()
        for low, high in [table.loc[name, ["conf_low", "conf_high"]]]
    ]


def _glm(
    kind: str, exposures: pd.DataFrame, controls: np.ndarray, y: Any, given: dict[str, Any]
) -> pd.DataFrame:
    """statsmodels' intervals. Times have a constant hazard, which is a Poisson model."""
    import statsmodels.api as sm

    family = {"continuous": sm.families.Gaussian, "binary": sm.families.Binomial}
    x, offset = np.column_stack([exposures, controls, np.ones(len(y))]).astype(float), None
    if kind == "survival":
        y, offset = y["event"], np.log(y["time"])
    model = sm.GLM(
        y.to_numpy(float),
        x,
        family.get(kind, sm.families.Poisson)(),
        offset=offset,
        var_weights=given.get("sample_weight"),
    )
    errors: dict[str, Any] = {"cov_type": "HC0"} if given else {}
    if "cv_groups" in given:
        errors = {"cov_type": "cluster", "cov_kwds": {"groups": given["cv_groups"]}}
    fit = model.fit(**errors)
    margin = fit.bse * stats.t.isf(0.025, _CLUSTERS - 1 if "cv_groups" in given else fit.df_resid)
    ends = np.column_stack([fit.params - margin, fit.params + margin])[: exposures.shape[1]]
    return pd.DataFrame(ends, exposures.columns, ["conf_low", "conf_high"])
