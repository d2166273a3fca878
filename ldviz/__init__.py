"""Local distillation: a sparse linear model for every row, guided by a black-box teacher.

The names in ``__all__``, and the members of the objects they return, are the public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ldviz.runtime.notices import LdvizWarning
from ldviz.runtime.version import __version__

if TYPE_CHECKING:
    from ldviz import datasets
    from ldviz.class_sets import ClassModelSets
    from ldviz.data.files.reader import read_table
    from ldviz.estimators import (
        LocalDistillationClassifier,
        LocalDistillationCox,
        LocalDistillationPoisson,
        LocalDistillationRegressor,
    )
    from ldviz.model_set import LocalModelSet
    from ldviz.teachers import TabPFNTeacher
    from ldviz.workflow import distill, load

__all__ = [
    "ClassModelSets",
    "LdvizWarning",
    "LocalDistillationClassifier",
    "LocalDistillationCox",
    "LocalDistillationPoisson",
    "LocalDistillationRegressor",
    "LocalModelSet",
    "TabPFNTeacher",
    "__version__",
    "datasets",
    "distill",
    "load",
    "read_table",
]

# Each is imported on first use, so that the command line starts without waiting for scikit-learn.
_HOMES = {
    "ClassModelSets": "class_sets",
    "LocalDistillationClassifier": "estimators",
    "LocalDistillationCox": "estimators",
    "LocalDistillationPoisson": "estimators",
    "LocalDistillationRegressor": "estimators",
    "LocalModelSet": "model_set",
    "TabPFNTeacher": "teachers",
    "distill": "workflow",
    "load": "workflow",
    "read_table": "data.files.reader",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("ldviz.datasets")
    if name in _HOMES:
        return getattr(import_module(f"ldviz.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'ldviz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
