"""The tables about what is supported and what is doubted. Each takes the rows of one study."""

import pandas as pd

from .markdown import counts, figures, table


def support(rows: pd.DataFrame) -> str:
    data = rows["case"].eq("simulation").map({True: "The simulation", False: "Real tables"})
    cases = rows.groupby(data + ", by " + rows["locality"])
    means = cases.mean(numeric_only=True)
    columns = {
        "Rows with stable noise": figures(means["stable_noise"], 3),
        "Rows with supported noise": figures(means["supported_noise"], 3),
        "The same, at worst": figures(cases["supported_noise"].max()),
        "Other features stable": figures(means["stable_real"]),
        "Other features supported": figures(means["supported_real"]),
    }
    caption = "Means over the tables, with one draw of noise a round, or over ten seeds a round."
    return table("Data and locality", columns, f"{caption} Rounds: {rows['seed'].nunique()}.")


def chance(rows: pd.DataFrame) -> str:
    cases = rows.groupby(rows["case"].str.replace("-", ", ").str.capitalize())
    columns = {
        "Runs with subgroups": counts(cases["subgroups"]),
        "Not said to be possibly chance": counts(cases["undoubted"]),
    }
    return table("Outcome and truth", columns, "The other runs revert to the global model.")
