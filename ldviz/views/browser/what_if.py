"""The answer to a what-if that was asked in the explorer."""

import warnings
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.dates import Dates, Durations
from ldviz.data.user_columns import MISSING, UserColumn
from ldviz.results import new_rows
from ldviz.runtime.notices import LdvizWarning
from ldviz.runtime.progress import showing_progress
from ldviz.views.content import waterfalls
from ldviz.views.content.shown_rows import Extent


def answer(extent: Extent, question: dict[str, Any]) -> dict[str, Any]:
    """``question`` has a ``row``, and ``changes``: pairs of a variable and its new text."""
    result, columns = extent.result, extent.result.context.user_columns
    row = int(extent.rows[question["row"]])
    try:
        typed = ((columns[extent.sources[j]], text) for j, text in question["changes"])
        changes = {column.name: _value(column, text) for column, text in typed}
        with warnings.catch_warnings(), showing_progress(False):
            warnings.simplefilter("ignore", LdvizWarning)  # They are shown with the answer.
            both = new_rows.what_if(result, row, changes)
    except (ValueError, TypeError) as error:
        return {"question": question, "error": str(error)}
    steps = waterfalls.of_what_if(both, result.support.of(np.array([row]))[0])
    old = (*result.context.notes, new_rows.NOT_A_CAUSE)
    return asdict(steps) | {
        "question": question,
        "notes": [str(note) for note in both.fit_notes if note not in old],
    }


def _value(column: UserColumn, text: str) -> Any:
    """What was typed, as the table would hold it."""
    text = text.strip()
    if text in ("", MISSING):
        return None
    if column.measure is None:
        return text == "True" if column.levels[:2] == ("False", "True") else text
    try:
        if isinstance(column.reader, Dates):
            return pd.Timestamp(text)
        number = float(text.removesuffix("days"))
    except ValueError:
        kind = "a date, as year-month-day" if isinstance(column.reader, Dates) else "a number"
        raise ValueError(f"{column.name} needs {kind}; got {text!r}.") from None
    return pd.Timedelta(days=number) if isinstance(column.reader, Durations) else number
