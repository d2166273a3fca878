"""The tables about simulations. Each takes the rows of one study."""

import pandas as pd

from ..studies.products import ALLOWED
from . import paper
from .markdown import counts, figures, table
from .names import FUNCTIONS, SIMULATIONS, SLOPES

_FILTERS = {"none": "None", "auto": "At the chosen `t`"}


def recovery(rows: pd.DataFrame) -> str:
    ours, theirs = _unreverted_means(rows), paper.RECOVERY
    cases = rows.groupby("case")
    ours["mu"] = cases["mu"].mean()
    reverted = " (" + figures(theirs["reverted"], 0) + f" of {paper.RECOVERY_REPLICATES})"
    columns = {
        "μ": _beside(ours, theirs, "mu"),
        "Reverted": counts(cases["reverted"]).reindex(theirs.index, fill_value="–") + reverted,
        **{title: _beside(ours, theirs, name) for name, title in SLOPES.items()},
        "True features selected": _beside(ours, theirs, "tpr"),
        "False per query": _beside(ours, theirs, "fp", 1),
    }
    return _simulation_table(columns, rows)


def filtering(rows: pd.DataFrame) -> str:
    shares = rows[["stable_tpr", "stable_fp"]] / rows[["tpr", "fp"]].to_numpy()
    kept = rows.assign(true_kept=shares["stable_tpr"], false_kept=shares["stable_fp"])
    ours, theirs = _unreverted_means(kept), paper.FILTERING
    columns = {
        "Chosen `t`": _beside(ours, theirs, "t"),
        "True selections that pass": _beside(ours, theirs, "true_kept"),
        "False selections that pass": _beside(ours, theirs, "false_kept"),
        "True features left": _beside(ours, theirs, "stable_tpr"),
        "False left per query": _beside(ours, theirs, "stable_fp", 1),
    }
    return _simulation_table(columns, rows)


def heavy_noise(rows: pd.DataFrame) -> str:
    kept, columns, seeds = rows[~rows["reverted"]], {}, []
    filters = kept["filter"].map(lambda t: _FILTERS.get(t, f"At `t={t}`"))
    for case, teacher in ("booster", "XGBoost"), ("truth", "the true function"):
        own = kept["case"] == case
        mean = kept[own].groupby(filters[own], sort=False).mean(numeric_only=True)
        mean = mean.reindex(filters.unique())
        columns[f"True features left, {teacher}"] = figures(mean["tpr"], 3)
        columns[f"False left, {teacher}"] = figures(mean["fp"], 1)
        seeds.append(f"{kept['seed'][own].nunique()} with {teacher}")
    caption = f"{_means_over(rows)}, less any that revert, which leaves {' and '.join(seeds)}."
    return table("Filter", columns, caption)


def products(rows: pd.DataFrame) -> str:
    cases = rows.groupby(rows["case"].map(FUNCTIONS))
    columns = {
        "Both true products found": counts(cases["both"]),
        "False products, in all": figures(cases["false"].sum(), 0),
        "Reverted": counts(cases["reverted"]),
    }
    return table("Function", columns, f"Counts over seeds, with `interactions={ALLOWED}`.")


def _unreverted_means(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[~rows["reverted"]].groupby("case").mean(numeric_only=True)


def _beside(ours: pd.DataFrame, theirs: pd.DataFrame, name: str, digits: int = 2) -> pd.Series:
    measured = ours.reindex_like(theirs)[name]
    return figures(measured, digits) + " (" + figures(theirs[name], digits) + ")"


def _simulation_table(columns: dict[str, pd.Series], rows: pd.DataFrame) -> str:
    named = {title: column.rename(SIMULATIONS) for title, column in columns.items()}
    caption = f"{_means_over(rows)}, less any that revert. The paper's values are in brackets."
    return table("n, p, σ", named, caption)


def _means_over(rows: pd.DataFrame) -> str:
    return f"Means over {rows['seed'].nunique()} seeds"
