"""The static summary, which needs no script, kernel or trust."""

import pandas as pd

from ldviz.results import method, tables
from ldviz.results.classes import ClassResults
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.result import Result
from ldviz.results.summary import summary_of
from ldviz.views.content.labels import MODEL_NAMES
from ldviz.views.templating import render


def summary_html(result: Result, framing: Framing = PLAIN, *, include_data: bool = True) -> str:
    """What was found; and, folded away, the notes and how it was fitted."""
    shown = tables.shown_metrics(result)
    return render(
        "summary.html",
        summary=summary_of(result, framing, include_data=include_data),
        method=method.sentences(result).values(),
        metrics=_named(None if shown is None else shown[0], result.outcome.metric_names),
        overview=None,
    )


def classes_html(
    classes: ClassResults, framing: Framing = PLAIN, *, include_data: bool = True
) -> str:
    """The same for several classes together."""
    return render(
        "summary.html",
        summary=classes.summary(framing, include_data=include_data),
        method=classes.sentences(),
        metrics=_named(classes.shown_metrics, classes.outcome.metric_names),
        overview=classes.overview(),
    )


def _named(metrics: pd.DataFrame | None, names: dict[str, str]) -> pd.DataFrame | None:
    return None if metrics is None else metrics.rename(index=MODEL_NAMES, columns=names)
