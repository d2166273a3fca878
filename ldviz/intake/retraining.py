"""Giving a loaded set its user's own teacher back."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ldviz.fitting.student import Student
from ldviz.intake.intake import Intake, Schooling
from ldviz.runtime.notices import LdvizWarning, warn
from ldviz.teachers import TeacherRows, check_teacher, fit_teacher

# How far a teacher's predictions may be from the saved ones, as shares of their SD.
_SAME, _ANOTHER = 1e-4, 0.25


def with_teacher(intake: Intake, student: Student, teacher: Any) -> Intake:
    """Train ``teacher`` as it was trained before, and check that it predicts as it did then."""
    check_teacher(teacher)
    if (schooling := intake.schooling) is None:
        raise ValueError(
            f"The file holds its own teacher ({intake.teacher_name}), so leave out teacher."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LdvizWarning)  # They are among the set's notes already.
        fitted = fit_teacher(
            teacher,
            _training_rows(intake, schooling, student),
            student.y if schooling.classes is None else schooling.classes,
            outcome=student.outcome.whole,
            folds=schooling.folds,
            n_jobs=student.settings.n_jobs,
            seed=student.settings.seed,
            groups=schooling.groups,
            weights=student.row_weights,
            was_recalibrated=schooling.is_rescaled,
        )
    saved, found = student.training.teacher, student.outcome.own_column(fitted.out_of_fold)
    gap = np.sqrt(np.mean((found - saved) ** 2)) / (saved.std() or 1.0)
    difference = f"its predictions for the training rows differ by {gap:.2g} SD from the saved ones"
    if gap > _ANOTHER:
        raise ValueError(
            f"This {fitted.name} is not the {intake.teacher_name} that taught the set: "
            f"{difference}. Pass the teacher that was given to distill."
        )
    if gap > _SAME:
        warn(f"The teacher is not quite as it was: {difference}.")
    return replace(intake, teacher=fitted)


def _training_rows(intake: Intake, schooling: Schooling, student: Student) -> TeacherRows:
    reader, features = intake.reader, intake.reader.encoder.features
    if schooling.reads_table and schooling.table is None:
        raise ValueError(
            f"The file could not hold the table that {intake.teacher_name} read, so that teacher "
            "cannot be set up again. Leave out teacher, and give its predictions for new rows as "
            "teacher_input."
        )
    if reader.takes_teacher_input:
        return reader.side_rows(schooling.table)
    values = features.in_own_units(student.training.x[:, : len(features)])
    return TeacherRows(values if schooling.table is None else schooling.table, lambda: values)
