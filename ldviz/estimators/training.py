"""The work of ``fit``: teacher, global student, ``μ`` and locality."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.extremes import extreme_doubt
from ldviz.data.frames import as_frame, check_alignment, row_index
from ldviz.estimators.parameters import Parameters
from ldviz.fitting.effects.learning import EffectsLearner
from ldviz.fitting.folds import make_folds
from ldviz.fitting.global_fit import GlobalFit, GlobalProblem
from ldviz.fitting.interactions import InteractionSearch, Products
from ldviz.fitting.locality import Locality
from ldviz.fitting.queries import Queries, probe_rows
from ldviz.fitting.student import Settings, Student, loss_ratio
from ldviz.fitting.time_order import TimeOrder
from ldviz.intake.intake import Intake, Schooling
from ldviz.intake.own_locality import OwnLocality
from ldviz.intake.reading import Reader, Rows
from ldviz.pilot.variation import holm
from ldviz.results.result import Context
from ldviz.runtime.arrays import Floats, Folds, Ints
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.notices import caution, warn
from ldviz.runtime.progress import announce
from ldviz.runtime.rows import take_rows
from ldviz.runtime.wording import listed
from ldviz.teachers import FittedTeacher, fit_teacher, is_precomputed, teacher_importance
from ldviz.teachers.cross_fitting import TeacherRows, TrainingSet
from ldviz.teachers.leakage import in_sample_suspicion
from ldviz.teachers.selection import group_numbers

_SIBLINGS_STAY = (
    "Each local model leaves out its own row but not the rest of its group, so the local accuracy "
    "may be too good. To measure it, query rows from groups that were not used in training."
)


@dataclass(frozen=True, eq=False)
class Trained:
    """All that an estimator keeps. ``table`` is ``X``, if the intake ``needs_table``."""

    intake: Intake
    teacher: FittedTeacher
    student: Student
    context: Context
    #: What a local fit that leaves out only its own row still sees, if that flatters it.
    left_in: str | None
    table: pd.DataFrame | None


def train(parameters: Parameters, X: Any, y: Any, teacher_input: Any, cv_groups: Any) -> Trained:
    settings = parameters.settings
    frame = as_frame(X)
    given_y = y
    outcome, y = parameters.outcome_type.read_training(y, n_rows=len(frame), index=row_index(X))
    unused = [warn(message) for message in outcome.unused_parts(given_y)]
    if is_precomputed(parameters.teacher) and teacher_input is None:
        raise ValueError(
            "teacher='precomputed' needs its out-of-fold predictions as teacher_input."
        )
    if cv_groups is not None:
        check_alignment(cv_groups, n_rows=len(frame), index=row_index(X), argument="cv_groups")
    reader, rows = Reader.fit(X, frame, teacher_input)
    features = reader.encoder.features
    penalty = parameters.make_penalty(features)
    folds = make_folds(parameters.cv, outcome, y, cv_groups, settings.seed)

    teacher = fit_teacher(
        parameters.teacher,
        rows.for_teacher,
        y,
        outcome=outcome,
        folds=folds,
        n_jobs=settings.n_jobs,
        seed=settings.seed,
        groups=cv_groups,
    )
    problem = GlobalProblem.of(rows.x, y, outcome, penalty, settings.tol)
    products, fit, doubts = _fit_global(parameters, problem, rows.x, features.source, folds)
    mu = parameters.mu
    if mu is None:
        mu = loss_ratio(*(outcome.mean_loss(y, one.out_of_fold) for one in (fit, teacher)))

    training = Queries(products.append_to(rows.x), teacher.out_of_fold)
    features = products.extend_features(features)
    if mu <= 1:
        locality = Locality.uniform()
    elif parameters.locality == "effects":
        announce("Finding what changes the effects")
        learner = EffectsLearner(
            training=training,
            y=y,
            outcome=outcome,
            source=features.source,
            penalty=fit.penalty,
            anchor=float(mu) if parameters.anchor else 0.0,
            least_threshold=float(parameters.lam or 0),
            seed=settings.seed,
        )
        locality = Locality.by_effects(learner.learn(settings.n_jobs))
    else:
        locality = _locality(parameters.locality, rows, training, settings)
    own = probe_rows(len(training), training.x.shape[1], settings.seed)
    probes, own_locality = replace(training.take(own), own_rows=own), None
    if locality.name == "custom" and callable(parameters.locality):
        own_locality = OwnLocality(parameters.locality, rows.original.copy())
        probes = own_locality.measure(probes, take_rows(rows.original, own))
    student = Student(
        training=training,
        y=y,
        outcome=outcome,
        global_fit=fit,
        mu=float(mu),
        locality=locality,
        anchor=bool(parameters.anchor),
        probes=probes,
        settings=settings,
    )
    if not len(products.pairs) and locality.effects is None:
        student.reuse_rotation(problem.design)
    notes = [*unused, *rows.notes, *teacher.notes, *map(warn, doubts)]
    notes += map(caution, _doubts_on_outcome(parameters, rows, student, folds))
    if parameters.locality == "effects" and parameters.mu is None and student.reverted:
        notes += map(caution, _missed_variation(student, features.names))
    left_in = None if cv_groups is None else _SIBLINGS_STAY
    time_order = TimeOrder.find(reader.dates(frame), rows.x, outcome.residuals(y, fit.out_of_fold))
    if time_order is not None and time_order.is_shuffled_by(folds):
        notes.append(caution(time_order.shuffled_folds))
    elif time_order is not None:
        left_in = time_order.neighbours_stay
    if parameters.interactions and not len(products.pairs):
        notes.append("No pairwise term stands out from chance, so none was added.")
    schooling = None
    if not teacher.is_storable:
        reads_table = teacher.reads_table or reader.takes_teacher_input
        given = rows.for_teacher.original
        schooling = Schooling(
            folds=folds,
            groups=None if cv_groups is None else group_numbers(cv_groups),
            reads_table=reads_table,
            table=take_rows(given, np.arange(len(y))) if reads_table else None,
            is_precomputed=is_precomputed(parameters.teacher),
            is_rescaled=outcome.is_relative or teacher.is_recalibrated,
        )
    intake = Intake(reader, products, teacher.name, teacher, schooling, own_locality)
    return Trained(
        intake=intake,
        teacher=teacher,
        student=student,
        context=Context(features, rows.index, teacher.name, teacher.scores, tuple(notes), intake),
        left_in=left_in,
        table=frame.copy() if intake.needs_table else None,
    )


def _doubts_on_outcome(
    parameters: Parameters, rows: Rows, student: Student, folds: Folds
) -> list[str]:
    """Extreme values in it, and precomputed predictions that seem to have seen it."""
    y, outcome, settings = student.y, student.outcome, student.settings
    doubts = [extreme_doubt(y, "The outcome")] if outcome.has_dispersion else []
    if is_precomputed(parameters.teacher):
        table = TeacherRows(rows.original, lambda: rows.x)
        training_set = TrainingSet(table, y, outcome, folds, settings.n_jobs, settings.seed)
        given, linear = student.training.teacher, student.global_fit.out_of_fold
        doubts.append(in_sample_suspicion(given, linear, training_set))
    return list(filter(None, doubts))


def _missed_variation(student: Student, names: pd.Index) -> list[str]:
    """A set reverts on its teacher's showing, and a weak teacher can miss what is there."""
    if not (varies := holm(student.variation)).any():
        return []
    text = (
        "This teacher does no better than one linear model, yet the effect of {} varies beyond "
        "chance. To get local models, {}."
    )
    remedy = Phrase("overrule the teacher", "give mu=2, or a better teacher")
    return [Message(text, listed(names[varies]), remedy)]


def _fit_global(
    parameters: Parameters, problem: GlobalProblem, x: Floats, source: Ints, folds: Folds
) -> tuple[Products, GlobalFit, list[str]]:
    """The main effects and, if any are allowed and stand out, products of them."""
    lam, limit, settings = parameters.lam, parameters.interactions, parameters.settings
    main, doubts = problem.fit(folds, lam, settings.n_jobs)
    search = InteractionSearch(x, source, problem=problem, main=main, limit=limit, tol=settings.tol)
    found = search.fit(folds, lam, settings.n_jobs) if limit else None
    return found or (Products.of(x, []), main, doubts)


def _locality(
    choice: str | Callable[[Any, Any], Any], rows: Rows, training: Queries, settings: Settings
) -> Locality:
    if callable(choice):
        return Locality.custom()
    if choice == "features":  # Rows are compared on their own columns, never on products.
        return Locality.by_features(teacher_importance(rows.x, training.teacher, settings.seed))
    return Locality.uniform() if choice == "uniform" else Locality.by_prediction(training.teacher)
