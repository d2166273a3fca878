"""``distill``: the whole method in one call."""

from typing import Any, Literal

from ldviz.data.frames import as_frame, row_index
from ldviz.estimators import (
    LocalDistillationRegressor,
)
from ldviz.estimators.by_outcome import estimator_for
from ldviz.estimators.known_rows import fit_known_rows
from ldviz.model_set import LocalModelSet
from ldviz.outcomes.registry import KINDS, detect_type, outcome_type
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
    n_refits: int = 100,
    t: float | Literal["auto"] = "auto",
    k: int | Literal["auto"] = "auto",
    progress: Progress = "auto",
    **estimator_params: Any,
) -> LocalModelSet:
    """Fit a teacher, a local linear model for each query, randomized refits and subgroups.

    Parameters
    ----------
    X, y
        The training table and its outcome. Rows with no outcome are dropped, with a warning. A
        survival ``y`` is a table with the columns ``time`` and ``event``.
    X_query, y_query : optional
        The rows to fit models for, and their outcomes if known. Without them, each training row
        is a query and is left out of its own fit.
    outcome : "auto", "continuous", "binary" or "survival"
        ``"auto"`` takes two distinct values as binary, and times with events as survival.
    teacher_input, teacher_input_query : optional
        What the teacher reads for the training and query rows, if not ``X``: its own features
        or, with ``teacher="precomputed"``, its predictions (out of fold for training rows).
    cv_groups : optional
        A label for each training row, such as the patient. Rows that share one stay in one fold.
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
    known = ~kind.missing_rows(y, n_rows=n_rows, index=row_index(X))

    with showing_progress(progress, _stages(n_refits, t)):
        if known.all():
            estimator.fit(X, y, teacher_input, cv_groups=cv_groups)
        else:
            fit_known_rows(estimator, known, X, y, teacher_input=teacher_input, cv_groups=cv_groups)
        models = estimator.local_models(X_query, y_query, teacher_input_query)
        if n_refits:
            models = models.randomize(n_refits, t).cluster(k)
            models._result.support.prepare()
        return models


def _stages(n_refits: int, t: float | str) -> list[Stage]:
    lighter = "Quicker: the teacher 'xgboost', or your own predictions."
    fewer = "Quicker: fewer refits (n_refits, --refits) or fewer queries."
    stages = [
        Stage(("Fitting the teacher",), 4, advice=lighter),
        Stage(("Global model", "Interactions", "Finding", "Effects"), 1, is_whole=False),
        Stage(("Local fits",), 1, advice="Quicker: fewer queries (X_query, --query)."),
    ]
    if n_refits and t == "auto":
        stages.append(Stage(("Trying t",), 1, is_whole=False, advice="Quicker: give t (--t)."))
    if n_refits:
        stages.append(Stage(("Refits",), n_refits / 25, advice=fewer))
        stages.append(Stage(("Choosing k", "Subgroups"), 1, is_whole=False, advice=fewer))
        stages.append(Stage(("Support",), 1))
    return stages


def _check_names(parameters: dict[str, Any]) -> None:
    allowed = list(LocalDistillationRegressor().get_params())
    for name in parameters.keys() - allowed:
        near = did_you_mean(name, [*allowed, "n_refits", "outcome", "progress"])
        advice = near or f"It takes {', '.join(allowed)}."
        raise TypeError(f"distill has no parameter {name!r}. {advice}")
