"""The tables about locality by effects. Each takes the rows of one study."""

import pandas as pd

from .markdown import counts, figures, table
from .names import DATA_SETS, LOCALITIES, RIVALS, SEVEN, VARIATION_CASES


def slopes(rows: pd.DataFrame) -> str:
    return _slope_table(rows, LOCALITIES, "Slope R², ldviz")


def rivals(rows: pd.DataFrame) -> str:
    return _slope_table(rows, RIVALS, "Slope R², others")


def subgroups(rows: pd.DataFrame) -> str:
    rows = rows.reindex(columns=rows.columns.union(["k", "rand", "confidence", "bands"]))
    rows = rows.dropna(subset="distinct").sort_values("case", key=_in_order, kind="stable")
    rows = rows.sort_values("method", key=lambda method: method != "effects", kind="stable")
    truth = rows["case"].map(SEVEN).where(rows["method"] == "effects", "Those three")
    truth = truth.where(rows["rand"].notna(), "The four smooth functions")
    cases = rows.groupby(truth + ", " + rows["method"].map(LOCALITIES).str.lower(), sort=False)
    return table("Truth and locality", _subgroup_columns(cases), _means_over(rows))


def types(rows: pd.DataFrame) -> str:
    rows = rows.reindex(columns=rows.columns.union(["k", "confidence", "bands"]))
    cases = rows.groupby(rows["function"].map(SEVEN) + ", " + rows["kind"])
    columns = _subgroup_columns(cases) | {"Slope R²": figures(cases["slope_r2"].mean())}
    return table("Truth and outcome", columns, _means_over(rows))


def variation(rows: pd.DataFrame) -> str:
    mean = rows.groupby("case").mean(numeric_only=True)
    mean = mean.reindex(list(VARIATION_CASES)).rename(VARIATION_CASES)
    columns = {
        "Constant slopes flagged": figures(mean["constant"], 3),
        "Of those not zero": figures(mean["constant_in_use"], 3),
        "Runs with a false `varies`": figures(mean["any_false"], 3),
        "Varying slopes flagged": figures(mean["varying"]),
        "With `varies`": figures(mean["varying_holm"]),
    }
    return table("Data", columns, f"Shares over {rows['seed'].nunique()} seeds each.")


def real_slopes(rows: pd.DataFrame) -> str:
    mean = rows.groupby(rows["table"] + ", " + rows["truth"]).mean(numeric_only=True)
    mean.loc["**Mean**"] = mean.mean()
    columns = {"The teacher's share": figures(mean["teacher"])}
    for name in "effects", "prediction":
        supported = mean[f"{name}_supported"]
        wrong = figures(100 * mean[f"{name}_wrong"] / supported, 1)
        columns[f"By {name}"] = figures(mean[name])
        columns[f"Supported (wrong), by {name}"] = figures(supported, 1) + " (" + wrong + "%)"
    return table("Table and truth", columns, _means_over(rows))


def treatment(rows: pd.DataFrame) -> str:
    names = {"constant": "0.6 for all", "linear": "0.6 + 0.4 z", "flag": "0.2 or 0.9, by a flag"}
    cases = rows.groupby(rows["case"].map(names))
    columns = {
        "Mean coefficient over the truth": figures(cases["ratio"].mean()),
        "Over the estimate": figures(cases["to_estimate"].mean()),
        "Error in a row": figures(cases["error"].mean()),
        "The same in all rows": counts(cases["is_constant"]),
        "`varies`": counts(cases["varies"]),
    }
    return table("Effect", columns, _means_over(rows))


def small_models(rows: pd.DataFrame) -> str:
    ours, papers = (rows[rows["method"] == name] for name in ("effects", "prediction"))
    by_set = ours.groupby("case")
    found = pd.DataFrame(
        {
            "R², by prediction": papers.groupby("case")["r2"].median(),
            "R², by effects": by_set["r2"].median(),
            "Features, by prediction": papers.groupby("case")["features"].mean(),
            "Features, by effects": by_set["features"].mean(),
            "Leave-one-out flatters by": by_set["lead_left_out"].mean() - by_set["lead"].mean(),
        }
    )
    sets = found.reindex(DATA_SETS).dropna()
    gains = sets["R², by effects"] - sets["R², by prediction"]
    shown = [gains.idxmin(), gains.idxmax(), sets["Leave-one-out flatters by"].idxmax(), "ames"]
    found.loc["**Mean of the 17**"] = sets.mean()
    found = found.reindex(["**Mean of the 17**", *dict.fromkeys(shown)]).dropna(how="all")
    columns = {name: figures(found[name], 1 if "Features" in name else 3) for name in found}
    caption = f"Median test R², and means of the rest, over {rows['seed'].nunique()} splits."
    if "area_raises" in ours:
        share = ours["area_raises"].mean()
        caption += f" On Ames, living area raises the price in {share:.1%} of the models."
    return table("Data set", columns, caption)


def _slope_table(rows: pd.DataFrame, methods: dict[str, str], heading: str) -> str:
    mean = rows.pivot_table("slope_r2", "method", "case")
    mean = mean.reindex(index=[*methods], columns=[*SEVEN])
    mean = mean.rename(index=methods, columns=SEVEN).assign(Mean=lambda found: found.mean(axis=1))
    return table(heading, {name: figures(mean[name]) for name in mean}, _means_over(rows))


def _subgroup_columns(cases: "pd.api.typing.DataFrameGroupBy") -> dict[str, pd.Series]:
    return {
        "Median `k`": figures(cases["k"].median(), 0),
        "Adjusted Rand index": figures(cases["rand"].mean()),
        "Confidence": figures(cases["confidence"].mean()),
        "Band share": figures(cases["bands"].mean()),
        "Called distinct": counts(cases["distinct"]),
    }


def _in_order(cases: pd.Series) -> pd.Series:
    return cases.map(list(SEVEN).index)


def _means_over(rows: pd.DataFrame) -> str:
    return f"Means over {rows['seed'].nunique()} seeds."
