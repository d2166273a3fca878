"""Doubts that change how a result should be read."""

from collections.abc import Sequence

import numpy as np

from ldviz.fitting.student import Student
from ldviz.results.contrasts import contrasts
from ldviz.results.result import Result
from ldviz.results.variation import varying_among_modelled
from ldviz.runtime.arrays import cluster_sums
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import is_caution
from ldviz.runtime.weights import or_ones
from ldviz.runtime.wording import counted

_CLEAR_GAIN = 2.0  # standard errors
_MANY_THIN = 0.25  # of the queries
_UNCLEAR_GAIN = (
    "The teacher is not clearly better than one global linear model, so any gain may be chance."
)


def cautions(notes: Sequence[str], *, include_data: bool = True) -> list[str]:
    """Those of the notes that come before any finding. They can quote cells."""
    found = list(filter(is_caution, notes))
    if include_data or not found:
        return found
    return [
        f"The fit raised {counted(len(found), 'caution')}, left out with the data. Ask whoever "
        "made this report before you rely on it."
    ]


def of_models(result: Result) -> list[str]:
    """Reasons not to lean on one row's own model. They leave the findings as they are."""
    return list(filter(None, [_thin(result), _nothing_supported(result)]))


def gain_is_clear(student: Student) -> bool:
    """Whether the teacher beats the global model in a paired test on the folds' held-out rows."""
    linear, teacher = (
        student.outcome.row_losses(student.y, eta, student.row_weights)
        for eta in (student.global_fit.out_of_fold, student.training.teacher)
    )
    gains = (linear - teacher) * or_ones(student.row_weights, len(student.y))
    # A few huge gains would swell the standard error more than the mean. A huge loss still counts.
    limit = np.quantile(np.abs(gains), 0.99)
    capped = np.clip(gains, -limit, limit)
    sums = cluster_sums(capped - capped.mean(), student.clusters)
    error = sums.std(ddof=1) * np.sqrt(len(sums)) / len(gains)
    return bool(min(gains.mean(), capped.mean()) > _CLEAR_GAIN * error)


def chance_doubt(result: Result) -> str | None:
    if result.student.reverted:
        return None
    tested = varying_among_modelled(result)
    is_tested, some_vary = tested is not None, tested is not None and tested.any()
    if not gain_is_clear(result.student):
        if some_vary:
            return (
                f"{_UNCLEAR_GAIN} Trust the differences between the local models only in the "
                "effects that are said to vary."
            )
        differences = "differences between the local models"
        if result.grouping is not None:
            differences = f"subgroups, and all {differences},"
        return (
            f"{_UNCLEAR_GAIN} The {differences} may be chance too: the global model may be all "
            "that these data need."
        )
    if (grouping := result.grouping) is None:
        return None
    if is_tested and not some_vary:
        return "The subgroups may be chance: no effect varies clearly enough to pass its test."
    if result.whole is not None:  # A few of the rows cannot tell what sets the subgroups apart.
        return None
    labels = np.unique(grouping.labels[grouping.labels > 0])
    if len(labels) > 1 and not any(contrasts(result, grouping.labels == one) for one in labels):
        return "The subgroups may be chance: no supported coefficient sets any of them apart."
    return None


def _thin(result: Result) -> str | None:
    if result.thin.mean() < _MANY_THIN:
        return None
    return (
        f"Too little data lies behind {result.thin.sum():,} of {counted(len(result), 'model')}: "
        "there are very few similar rows, or fewer than the model has coefficients."
    )


def _nothing_supported(result: Result) -> str | None:
    if result.student.reverted or not result.fits.coef.any() or result.thin.mean() > 0.5:
        return None
    if result.support.among(np.ones(len(result), dtype=bool)).any(axis=1).mean() >= 0.5:
        return None
    if len(result) == 1:
        return "No coefficient is supported: even the largest may be chance."
    text = "Most models have no supported coefficient, so lean on averages and not on one row's."
    advice = result.student.locality.advice_if_unsupported
    return Message("{} {}", text, advice) if advice and gain_is_clear(result.student) else text
