"""``distill``, the whole method in one call; and ``load``, which brings its answer back."""

import os
from dataclasses import replace
from typing import Any, Literal

from ldviz.class_sets import Models, as_models, results_of
from ldviz.data.frames import as_frame
from ldviz.estimators import (
    LocalDistillationRegressor,
)
from ldviz.estimators.by_outcome import estimator_for
from ldviz.estimators.given import Given
from ldviz.model_set import LocalModelSet
from ldviz.outcomes.registry import KINDS, detect_type, outcome_type, resemblances
from ldviz.results import new_rows
from ldviz.results.result import Result
from ldviz.results.steps import check_k, check_refit_arguments
from ldviz.runtime.arguments import check_choice
from ldviz.runtime.progress import Progress, Stage, showing_progress
from ldviz.runtime.wording import did_you_mean
from ldviz.stability.randomize import check_room


def distill(
    X: Any,
    y: Any,
    X_query: Any = None,
    y_query: Any = None,
    *,
    outcome: str = "auto",
    teacher_input: Any = None,
    teacher_input_query: Any = None,
    cv_groups: Any = None,
    sample_weight: Any = None,
    n_refits: int = 100,
    t: float | Literal["auto"] = "auto",
    k: int | Literal["auto"] = "auto",
    progress: Progress = "auto",
    **estimator_params: Any,
) -> Models:
    """Fit a teacher, a local linear model for each query, randomized refits and subgroups.

    Parameters
    ----------
    X, y
        The training table and its outcome. Rows with no outcome are dropped, with a warning. A
        survival ``y`` is a table with the columns ``time`` and ``event``, and ``entry`` if rows
        came under observation late. Counts may be a table with ``count`` and ``exposure``.
    X_query, y_query : optional
        The rows to fit models for, and their outcomes if known. Without them, each training row
        is a query and is left out of its own fit.
    outcome : "auto", "continuous", "binary", "multiclass", "count" or "survival"
        ``"auto"`` takes two distinct values as binary, more labels as multiclass, and a table by
        its columns. It takes any other numbers as continuous.
    teacher_input, teacher_input_query : optional
        What the teacher reads for the training and query rows, if not ``X``: its own features
        or, with ``teacher="precomputed"``, its predictions (out of fold for training rows).
    cv_groups : optional
        A label for each training row, such as the patient. Rows that share one stay in one fold
        and out of each other's fits, and count once in support and in every test.
    sample_weight : optional
        How many cases each training row stands for, as in a survey. Only the ratios matter, and a
        weight of zero drops the row.
    n_refits : int
        How many randomized refits each query gets; 0 stops after the local fits.
    t : float or "auto"
        The strength of the randomization.
    k : int or "auto"
        The number of subgroups.
    progress : bool or "auto"
        ``"auto"`` shows a bar on long work, in a notebook or a terminal.
    **estimator_params
        The parameters of `LocalDistillationRegressor`, such as ``teacher`` and ``l1_ratio``.

    Returns
    -------
    LocalModelSet
        Or, for a multiclass outcome, a `ClassModelSets`.

    Examples
    --------
    >>> import ldviz
    >>> X, y = ldviz.datasets.load_auto_mpg()
    >>> models = ldviz.distill(X, y)
    >>> models.coef.abs().mean().idxmax()
    'weight'
    """
    check_choice("outcome", outcome, ("auto", *KINDS))
    check_refit_arguments(n_refits, t, fewest=0)
    check_k(k)
    _check_names(estimator_params)
    if X_query is None and not (y_query is None and teacher_input_query is None):
        raise ValueError("y_query and teacher_input_query need X_query as well.")
    kind = detect_type(y) if outcome == "auto" else outcome_type(outcome)
    estimator = estimator_for(kind)(**estimator_params)
    n_rows = len(as_frame(X))
    check_room(n_refits, n_rows, n_rows if X_query is None else len(as_frame(X_query, "X_query")))
    given = Given(X, y, teacher_input, cv_groups, sample_weight, estimator.cv)
    given = given.with_outcomes(kind).with_weight()

    with showing_progress(progress, _stages(n_refits, t, kind.count_parts(given.y))):
        results = results_of(
            estimator._fit(given, kind).local_models(X_query, y_query, teacher_input_query)
        )
        if outcome == "auto":
            results = [_noted(one, resemblances(kind, one.student.y)) for one in results]
        return as_models([_refitted(one, n_refits, t, k) if n_refits else one for one in results])


def load(path: str | os.PathLike[str], teacher: Any = None) -> Models:
    """Read the `LocalModelSet` or `ClassModelSets` that ``save`` wrote.

    No code from the file is run.

    Parameters
    ----------
    path : str or path
        The file.
    teacher : optional
        Needed only for new rows, and only if the teacher was your own: the file holds a built-in
        one. Give what `distill` was given. It is trained as it was then, and checked against the
        saved predictions.
    """
    from ldviz.storage import read_results

    results = read_results(path)
    return as_models(results if teacher is None else new_rows.taught_by(results, teacher))


def _noted(result: Result, notes: list[str]) -> Result:
    return replace(result, fit_notes=(*result.fit_notes, *notes))


def _refitted(result: Result, n_refits: int, t: Any, k: Any) -> Result:
    result = LocalModelSet(result).randomize(n_refits, t).cluster(k)._result
    result.support.prepare()
    return result


def _stages(n_refits: int, t: float | str, n_parts: int) -> list[Stage]:
    lighter = "Quicker: the teacher 'xgboost', or your own predictions."
    fewer = "Quicker: fewer refits (n_refits, --refits) or fewer queries."
    smaller, is_one = "Quicker: fewer queries (X_query, --query).", n_parts == 1
    first = [
        Stage(("Fitting the teacher",), 4 * n_parts, is_whole=is_one, advice=lighter),
        Stage(("Global model", "Interactions", "Finding", "Effects"), n_parts, is_whole=False),
        Stage(("Local fits",), n_parts, is_whole=is_one, advice=smaller),
    ]
    each = []
    if n_refits and t == "auto":
        each.append(Stage(("Trying t",), 1, is_whole=False, advice="Quicker: give t (--t)."))
    if n_refits:
        each.append(Stage(("Refits",), n_refits / 25, advice=fewer))
        each.append(Stage(("Choosing k", "Subgroups"), 1, is_whole=False, advice=fewer))
        each.append(Stage(("Support",), 1))
    return first + each * n_parts


def _check_names(parameters: dict[str, Any]) -> None:
    allowed = list(LocalDistillationRegressor().get_params())
    for name in parameters.keys() - allowed:
        near = did_you_mean(name, [*allowed, "n_refits", "outcome", "progress"])
        advice = near or f"It takes {', '.join(allowed)}."
        raise TypeError(f"distill has no parameter {name!r}. {advice}")
