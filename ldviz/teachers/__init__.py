"""The black boxes: fitting a teacher out of fold, and reading it on the linear scale."""

from ldviz.teachers.built_in.tabpfn import TabPFNTeacher
from ldviz.teachers.candidates import check_teacher, is_precomputed
from ldviz.teachers.cross_fitting import TeacherRows
from ldviz.teachers.importance import teacher_importance
from ldviz.teachers.selection import FittedTeacher, fit_teacher

__all__ = [
    "FittedTeacher",
    "TabPFNTeacher",
    "TeacherRows",
    "check_teacher",
    "fit_teacher",
    "is_precomputed",
    "teacher_importance",
]
