"""The static summary, which needs no script, kernel or trust."""

from collections.abc import Sequence

from ldviz.results import tables
from ldviz.results.classes import ClassResults
from ldviz.results.doubts import doubts
from ldviz.results.result import Result
from ldviz.results.summary import sentences
from ldviz.runtime.notices import is_caution
from ldviz.runtime.wording import counted
from ldviz.views.content.labels import MODEL_NAMES
from ldviz.views.templating import render


def summary_html(result: Result, *, include_data: bool = True) -> str:
    """The doubts, the findings, the accuracy table and the notes."""
    headline, *findings = sentences(result).values()
    metrics = None
    if (shown := tables.shown_metrics(result)) is not None:
        metrics = shown[0].rename(index=MODEL_NAMES, columns=result.outcome.metric_names)
    return render(
        "summary.html",
        doubts=doubts(result, include_data=include_data),
        headline=headline,
        findings=findings,
        metrics=metrics,
        overview=None,
        notes=shown_notes(result.notes, include_data),
    )


def classes_html(classes: ClassResults, *, include_data: bool = True) -> str:
    """The same for several classes together, with a line on each."""
    headline, *findings = classes.sentences()
    if (metrics := classes.shown_metrics) is not None:
        metrics = metrics.rename(index=MODEL_NAMES, columns=classes.outcome.metric_names)
    return render(
        "summary.html",
        doubts=classes.doubts(include_data=include_data),
        headline=headline,
        findings=findings,
        metrics=metrics,
        overview=classes.overview(),
        notes=shown_notes(classes.notes, include_data),
    )


def shown_notes(all_notes: Sequence[str], include_data: bool) -> list[str]:
    """Those not among the doubts. They can quote cells, so without the data they are counted."""
    notes = [str(note) for note in all_notes if not is_caution(note)]
    if include_data or not notes:
        return notes
    return [f"Left out with the data: {counted(len(notes), 'note')} on the fit."]
