"""The tables about estimates. Each takes the rows of one study."""

import pandas as pd

from .markdown import counts, figures, table


def published(rows: pd.DataFrame) -> str:
    def spelled(numbers: list[float]) -> str:
        return "{} ({} to {})".format(*figures(pd.Series(numbers), 3))

    rows = rows.set_index("question")
    columns = {
        "ldviz": rows["ours"].map(spelled),
        "The usual model": rows["theirs"].map(spelled),
        "By": rows["peer"],
    }
    return table("Question", columns, "With 95% intervals. The usual model has all the columns.")


def coverage(rows: pd.DataFrame) -> str:
    outcome, design = (rows["case"].str.split("-").str[part].str.capitalize() for part in (0, -1))
    margins = [outcome, design, "All"] if rows["case"].nunique() > 1 else [design]
    both = pd.concat([rows.assign(case=margin) for margin in margins])
    means = both.pivot_table(["covers", "width"], "case", ["method", "exposure"], sort=False)

    def pair(values: pd.DataFrame, digits: int) -> pd.Series:
        return figures(values["flag"], digits) + " / " + figures(values["measure"], digits)

    covers, width = means["covers"], means["width"]
    columns = {
        "ldviz covers": pair(covers["ldviz"], 3),
        "The true model covers": pair(covers["true"], 3),
        "A linear model covers": pair(covers["linear"], 2),
        "Width over the true model's": pair(width["ldviz"] / width["true"], 2),
    }
    caption = f"For a flag / for a measure. Data sets in each case: {rows['seed'].nunique()}."
    if len(margins) > 1:
        by_case = rows[rows["method"] == "ldviz"].groupby(["case", "exposure"])["covers"].mean()
        caption += f" ldviz's lowest in any case is {by_case.min():.3f}."
    return table("Outcome or design", columns, caption)


def wide_coverage(rows: pd.DataFrame) -> str:
    return coverage(rows)


def who_benefits(rows: pd.DataFrame) -> str:
    cases = rows.groupby(rows["case"].mask(rows["is_inert"], "none").str.capitalize())
    beside = rows.dropna(subset="forest_error")
    errors = beside.groupby(beside["case"].str.capitalize())[["error", "forest_error"]].mean()
    errors = errors.reindex(list(cases.groups))
    sums = cases[["covered", "groups"]].sum()
    columns = {
        "Error of `per_row`": figures(errors["error"]),
        "The causal forest's": figures(errors["forest_error"]),
        "Found to vary": counts(cases["varies"]),
        "`groups` covered": sums["covered"].astype(str) + " of " + sums["groups"].astype(str),
    }
    caption = f"Errors are root mean squares, in the first {beside['seed'].nunique()} rounds."
    return table("True effect", columns, caption)


def confirming(rows: pd.DataFrame) -> str:
    cases = rows.groupby(rows["truth"].map({"types": "Planted types", "chance": "One line"}))
    columns = {
        "Subgroups found": counts(cases["found"]),
        "Any confirmed": counts(cases["any"]),
        "All confirmed": counts(cases["all"]),
    }
    return table("Truth", columns, "600 rows to discover, and 600 to confirm.")
