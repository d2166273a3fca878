"""The tables that set ldviz beside LIME and SHAP."""

import pandas as pd

from .markdown import figures, table
from .names import SLOPES

_UNIT = "ldviz, by prediction"
_NOT_SLOPES = ["LIME, default", "Tree SHAP", "Kernel SHAP"]


def quality(rows: pd.DataFrame) -> str:
    simulation, cars = _means(rows, "simulation"), _means(rows, "auto_mpg")
    simulation.loc[_NOT_SLOPES, list(SLOPES)] = float("nan")
    columns = {
        "MSE, simulation": figures(simulation["mse"]),
        "MSE, Auto MPG": figures(cars["mse"], 1),
        "True features in the top three": figures(simulation["top"]),
        "Corr. with the true slopes": figures(simulation[list(SLOPES)].mean(axis=1)),
        "Change between seeds, simulation": figures(simulation["change"]),
        "Change between seeds, Auto MPG": figures(cars["change"]),
    }
    return table("Method", columns, f"Means over {rows['seed'].nunique()} draws or splits.")


def speed(rows: pd.DataFrame) -> str:
    columns = {}
    for case, title in ("simulation", "simulation"), ("auto_mpg", "Auto MPG"):
        times = _means(rows, case)[["per_row", "set_up"]].dropna()
        ratios = times / times["per_row"][_UNIT]
        columns[f"Per row, {title}"] = figures(ratios["per_row"], 1)
        columns[f"Set-up, {title}"] = figures(ratios["set_up"], 0)
    caption = f"CPU time as a multiple of one row of “{_UNIT}” on the same data, in the same runs."
    return table("Method", columns, caption)


def _means(rows: pd.DataFrame, case: str) -> pd.DataFrame:
    return rows[rows["case"] == case].groupby("method", sort=False).mean(numeric_only=True)
