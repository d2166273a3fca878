"""Local distillation: a sparse linear model for every row, guided by a black-box teacher.

The names in ``__all__``, and the members of the objects they return, are the public API.
"""

from ldviz import datasets
from ldviz.data.files import read_table
from ldviz.estimators import (
    LocalDistillationClassifier,
    LocalDistillationCox,
    LocalDistillationRegressor,
)
from ldviz.model_set import LocalModelSet, load
from ldviz.runtime.notices import LdvizWarning
from ldviz.runtime.version import __version__
from ldviz.teachers import TabPFNTeacher
from ldviz.workflow import distill

__all__ = [
    "LdvizWarning",
    "LocalDistillationClassifier",
    "LocalDistillationCox",
    "LocalDistillationRegressor",
    "LocalModelSet",
    "TabPFNTeacher",
    "__version__",
    "datasets",
    "distill",
    "load",
    "read_table",
]
