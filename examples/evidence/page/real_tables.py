"""The tables about real data. Each takes the rows of one study."""

import pandas as pd

from ..studies.shortfall import BOOST
from . import paper
from .markdown import counts, figures, table
from .names import DATA_SETS, METHODS


def median_r2(rows: pd.DataFrame) -> pd.DataFrame:
    """Data set × method."""
    medians = rows.pivot_table("r2", "case", "method", "median")
    return medians.loc[[name for name in DATA_SETS if name in medians.index]]


def methods(rows: pd.DataFrame) -> str:
    r2 = median_r2(rows)[list(METHODS)].rename(columns=METHODS)
    gain = r2.sub(r2["Global lasso"], axis=0)
    columns = {
        "Test R²": figures(r2.mean(), 3),
        "Gain over the global lasso": figures(gain.mean(), 3),
        "Worst gain on one set": figures(gain.min(), 3),
    }
    return table("Method", columns, _benchmark_caption(rows))


def shortfall(rows: pd.DataFrame) -> str:
    mean = rows.groupby("case").mean()
    columns = {
        "The anchor's weight": figures(mean["anchor"]),
        "R² behind the teacher": figures(mean["usual"], 3),
        f"With {BOOST} times the `mu`": figures(mean["boosted"], 3),
    }
    return table("Data set", columns, f"Means over the first {_rounds(rows)} splits.")


def worked_example(rows: pd.DataFrame) -> str:
    ours = rows.groupby("case").mean(numeric_only=True).rename('`"{}"`'.format)
    published = pd.DataFrame(paper.WORKED_EXAMPLE, ["TabPFN, as published in the paper"])
    both = pd.concat([published, ours])
    columns = {
        "Global lasso": figures(both["global"]),
        "Teacher's error": figures(both["teacher"]),
        "Local lasso": figures(both["local"]),
        "μ": figures(both["mu"]),
        "`n_eff`": figures(both["fewest"], 0) + "–" + figures(both["most"], 0),
    }
    return table("Teacher", columns, "Test mean squared error on the paper's one split.")


def outcomes(rows: pd.DataFrame) -> str:
    score = rows["score"].str.replace("_", " ")
    better = score.map({"concordance": 1}).fillna(-1)
    gains = {name: better * (rows[name] - rows["global"]) for name in ("teacher", "local")}
    rows = rows.assign(taught=gains["teacher"], kept=gains["local"], wins=gains["local"] > 0)
    cases = rows.groupby(rows["case"] + ", " + score)
    mean = cases.mean(numeric_only=True)
    columns = {name.title(): figures(mean[name], 3) for name in ("global", "teacher", "local")}
    # A share of a gain that is within chance of nothing would mean nothing.
    is_clear = mean["taught"] > 2 * cases["taught"].sem()
    kept = (mean["kept"] / mean["taught"]).map("{:.0%}".format)
    columns["Teacher's gain kept"] = kept.where(is_clear, "no clear gain")
    columns["Local beats global"] = counts(cases["wins"])
    columns["Reverted"] = counts(cases["reverted"])
    return table("Data set and score", columns, f"Means over {_rounds(rows)} random 80/20 splits.")


def _benchmark_caption(rows: pd.DataFrame) -> str:
    sets = rows["case"].nunique()
    return f"The median test R² of {_rounds(rows)} random 80/20 splits, averaged over {sets} sets."


def _rounds(rows: pd.DataFrame) -> int:
    return rows["seed"].nunique()
