"""From the ``teacher`` argument to a list of named candidates."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sklearn.frozen import FrozenEstimator

from ldviz.learners.fitted_elsewhere import fitted_elsewhere
from ldviz.learners.inspection import final_step, library
from ldviz.runtime.messages import Message, Setting
from ldviz.teachers.built_in.blend import train_default, train_xgboost
from ldviz.teachers.built_in.tabpfn import TabPFNTeacher, train_tabpfn
from ldviz.teachers.cross_fitting import CrossFit, TrainingSet
from ldviz.teachers.supplied import (
    train_estimator,
    train_fitted_elsewhere,
    train_frozen,
    train_precomputed,
)

_CHOICES = (
    "'auto', 'xgboost', 'tabpfn', 'precomputed', a scikit-learn estimator, a fitted model, "
    "a function from a table to predictions, or a list or dict of candidates"
)
_BY_PREDICTIONS = (
    "Any model can teach through its predictions for rows that it was not trained on "
    "(probabilities, for classes): ldviz.distill(X, y, teacher='precomputed', "
    "teacher_input=predictions)."
)
_ANOTHER = "Correct it, or choose another teacher."
_AS_IT_IS = (
    "A fitted teacher gets X, or teacher_input, as it is. To prepare the table first, pass a "
    f"function, as in teacher=lambda table: model.predict(prepare(table)). {_BY_PREDICTIONS}"
)


@dataclass(frozen=True)
class Candidate:
    """A teacher that has not yet been trained."""

    name: str
    train: Callable[[TrainingSet], CrossFit]
    remedy: str = _BY_PREDICTIONS
    is_frozen: bool = False


def check_teacher(teacher: Any) -> None:
    """Raise ``ValueError`` or ``TypeError`` unless ``teacher`` is a valid argument."""
    candidates_of(teacher)


def is_precomputed(teacher: Any) -> bool:
    """Whether ``teacher_input`` holds the predictions themselves."""
    return isinstance(teacher, str) and teacher == "precomputed"


def candidates_of(teacher: Any) -> list[Candidate]:
    """The candidates in the order given, each under its own name."""
    if not isinstance(teacher, Mapping | list | tuple):
        return [_candidate(teacher)]
    if not teacher:
        raise ValueError(f"teacher is an empty {type(teacher).__name__}; give at least one.")
    entries = list(teacher.values() if isinstance(teacher, Mapping) else teacher)
    if any(map(is_precomputed, entries)):
        raise ValueError(
            "teacher='precomputed' cannot be one of several candidates, since the others would "
            "read its predictions as their features. Pass it alone."
        )
    candidates = [_candidate(entry) for entry in entries]
    names = map(str, teacher) if isinstance(teacher, Mapping) else (c.name for c in candidates)
    seen: Counter[str] = Counter()
    named = []
    for name, candidate in zip(names, candidates, strict=True):
        seen[name] += 1
        named.append(replace(candidate, name=name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return named


def _candidate(teacher: Any) -> Candidate:
    if isinstance(teacher, str):
        if teacher not in _BY_NAME:
            raise ValueError(f"teacher must be {_CHOICES}; got {teacher!r}.")
        return _BY_NAME[teacher]
    if isinstance(teacher, TabPFNTeacher):
        return replace(_BY_NAME["tabpfn"], train=partial(train_tabpfn, teacher))
    if isinstance(teacher, type):
        raise TypeError(
            f"teacher must be an instance, not a class: write {teacher.__name__}() with brackets."
        )
    if hasattr(teacher, "__array__"):
        raise TypeError(
            f"teacher must be {_CHOICES}; got a {type(teacher).__name__}. To use predictions, "
            "pass teacher='precomputed' and give them as teacher_input."
        )
    return _supplied(teacher)


def _supplied(teacher: Any) -> Candidate:
    is_frozen = isinstance(teacher, FrozenEstimator)
    model = teacher.estimator if is_frozen else teacher
    if fitted := fitted_elsewhere(model):
        train = partial(train_fitted_elsewhere, fitted)
        return Candidate(fitted.name, train, _AS_IT_IS, is_frozen=True)
    if library(model) == "statsmodels" and hasattr(model, "fit"):
        raise TypeError(
            "teacher is a statsmodels model that has not been fitted. Build it on other rows than "
            "these, and pass its result: teacher=model.fit()."
        )
    # A stack shows its methods only once it is fitted, but its class has them.
    if not any(hasattr(owner, method) for owner in (model, type(model)) for method in _PREDICTING):
        raise TypeError(
            f"teacher must be {_CHOICES}; got a {type(model).__name__}, which has no predict "
            f"method. {_BY_PREDICTIONS}"
        )
    name = type(final_step(model)).__name__
    if is_frozen or not hasattr(model, "fit"):
        return Candidate(name, partial(train_frozen, teacher), _AS_IT_IS, is_frozen=True)
    return Candidate(name, partial(train_estimator, teacher))


_PREDICTING = ("predict", "predict_proba")
_BY_NAME = {
    "auto": Candidate("blend", train_default, _ANOTHER),
    "xgboost": Candidate("XGBoost", train_xgboost, _ANOTHER),
    "tabpfn": Candidate(
        "TabPFN",
        partial(train_tabpfn, TabPFNTeacher()),
        Message("{} works offline.", Setting("teacher", "auto")),
    ),
    "precomputed": Candidate(
        "precomputed",
        train_precomputed,
        Message("Give its predictions, one per row, as {teacher_input}."),
    ),
}
