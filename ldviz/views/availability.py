"""Which views exist, and the sentence that stands in for one with nothing to show."""

from collections.abc import Iterable
from typing import Any

from ldviz.results.new_rows import is_what_if, why_no_what_if
from ldviz.results.result import Result
from ldviz.runtime.arguments import check_choice
from ldviz.views.charts import kaplan_meier

VIEWS = (
    "summary",
    "rows",
    "importance",
    "waterfall",
    "what_if",
    "coefficients",
    "stability",
    "compare",
    "cooccurrence",
    "silhouette",
    "subgroups",
    kaplan_meier.VIEW,
    "feature",
    "neighbours",
    "scale",
)

_OF_ONE_ROW = ("summary", "waterfall", "what_if", "stability", "neighbours")

_REVERTED = "Every row has the one global model, so there is nothing to compare."
_NO_REFITS = "There are no randomized refits. Get them with models.randomize().cluster()."
_ONE_ROW = "There is only one row, so there is nothing to compare it with."
_NO_FEATURE = "No local model uses any feature."
_NO_DATA = "Left out with the data."


def chosen_views(result: Result, views: Any) -> list[str]:
    """The views asked for; by default, all that suit the outcome and the number of rows."""
    if views is None and len(result) == 1:
        return list(_OF_ONE_ROW)
    if views is None:
        return [
            view for view in VIEWS if view != kaplan_meier.VIEW or result.outcome.has_event_times
        ]
    if not isinstance(views, Iterable):
        raise TypeError(f"views must be a list of names from {VIEWS}; got {views!r}.")
    names = [views] if isinstance(views, str) else list(views)
    if not names:
        raise ValueError(f"views is empty. Name at least one of {VIEWS}, or leave it out.")
    for name in names:
        check_choice("Each of views", name, VIEWS)
    return [view for view in VIEWS if view in names]


def has_findings(result: Result, views: list[str]) -> bool:
    """Whether a page of these views states them. That of one row, or a what-if's, does not."""
    return "summary" in views and len(result) > 1 and not is_what_if(result)


def why_absent(result: Result, *, include_data: bool = True) -> dict[str, str]:
    """A sentence for each view that has nothing to show."""
    comparison, grouping = _why_no_comparison(result), _why_no_subgroups(result)
    withheld = None if include_data else _NO_DATA
    reasons = {
        "importance": (None if result.fits.coef.any() else _NO_FEATURE) or withheld,
        "rows": (_ONE_ROW if len(result) == 1 else None) or withheld,
        "waterfall": withheld,
        "what_if": withheld or why_no_what_if(result),
        "compare": (_ONE_ROW if len(result) == 1 else None) or withheld,
        "coefficients": comparison,
        "feature": comparison,
        "cooccurrence": grouping,
        "subgroups": grouping,
        "silhouette": grouping or _why_no_silhouette(result),
        kaplan_meier.VIEW: kaplan_meier.why_absent(result) or grouping or withheld,
        "neighbours": _why_no_neighbours(result) or withheld,
        "scale": _why_no_scale(result),
    }
    return {view: reason for view, reason in reasons.items() if reason}


def _why_no_comparison(result: Result) -> str | None:
    if result.student.reverted:
        return _REVERTED
    if len(result) == 1:
        return _ONE_ROW
    return None if result.fits.coef.any() else _NO_FEATURE


def _why_no_subgroups(result: Result) -> str | None:
    if result.student.reverted or len(result) == 1:
        return _why_no_comparison(result)
    if result.stability is None:
        return _NO_REFITS
    if result.grouping is None:
        return result.no_subgroups or "The rows have not been clustered. Use models.cluster()."
    return None


def _why_no_silhouette(result: Result) -> str | None:
    if result.grouping is not None and not result.grouping.silhouette:
        return "HDBSCAN finds the number of subgroups itself, so there is no k to choose."
    return None


def _why_no_neighbours(result: Result) -> str | None:
    if result.student.reverted:
        return _REVERTED
    return result.student.locality.why_no_neighbours


def _why_no_scale(result: Result) -> str | None:
    if (stability := result.stability) is None:
        return _NO_REFITS
    if stability.curve is None:
        return f"The strength of the randomization was given (t = {stability.t:g}), not chosen."
    if not len(stability.curve.t) or stability.curve.baseline <= 0:
        return f"No loss could be compared across t, so the refits use t = {stability.t:g}."
    return None
