"""Tables as Markdown, and their place in a page."""

import re
from collections.abc import Mapping

import pandas as pd


def figures(values: pd.Series, digits: int = 2) -> pd.Series:
    """Fixed-point text, with a dash where there is no value."""
    text = values.map(f"{{:,.{digits}f}}".format).astype(str).str.replace("-", "−")
    return text.mask(values.isna(), "–")


def counts(flags: "pd.api.typing.SeriesGroupBy") -> pd.Series:
    """Each group's true values, as in ``3 of 10``."""
    return flags.agg(lambda group: f"{group.eq(True).sum()} of {len(group)}")


def table(heading: str, columns: Mapping[str, pd.Series], caption: str) -> str:
    """The columns' shared index becomes the first column, under ``heading``."""
    frame = pd.concat(columns, axis=1, sort=False).rename_axis(heading).reset_index()
    rule = ["---", *["--:"] * len(columns)]
    lines = [frame.columns, rule, *frame.astype(str).to_numpy()]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines) + f"\n\n*{caption}*"


def fill(page: str, name: str, content: str) -> str:
    """Replace what stands between ``<!-- table: name -->`` and ``<!-- end -->``."""
    opening = f"<!-- table: {name} -->"
    if opening not in page:
        raise ValueError(f"The page has no {opening} to fill.")
    slot = re.compile(f"{opening}.*?<!-- end -->", re.DOTALL)
    return slot.sub(lambda _: f"{opening}\n{content}\n<!-- end -->", page)
