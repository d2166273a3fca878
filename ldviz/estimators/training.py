"""The work of ``fit``: teacher, global student, ``μ`` and locality."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ldviz.data.features import Features
from ldviz.data.frames import as_frame, check_alignment, row_index
from ldviz.data.related import RelatedSearch
from ldviz.data.spellings import Spellings
from ldviz.estimators.belonging import Belonging
from ldviz.estimators.given import Given
from ldviz.estimators.parameters import Parameters
from ldviz.fitting.collinear import collinear_features
from ldviz.fitting.copied_features import copied_features, without_copies
from ldviz.fitting.global_fit import GlobalFit, GlobalProblem
from ldviz.fitting.interactions import InteractionSearch, Products
from ldviz.fitting.localities import locality_type
from ldviz.fitting.localities.uniform import Uniform
from ldviz.fitting.locality import LocalityInputs, TrainingRows
from ldviz.fitting.queries import Queries, probe_rows
from ldviz.fitting.student import Student, loss_ratio
from ldviz.fitting.time_order import TimeOrder
from ldviz.intake.asking import Asker
from ldviz.intake.intake import Intake, Schooling
from ldviz.intake.own_locality import OwnLocality
from ldviz.intake.reading import Reader, Rows
from ldviz.outcomes.base import Outcome
from ldviz.results.querying import fit_training_rows, result_of
from ldviz.results.result import Context, Result
from ldviz.results.variation import missed_variation
from ldviz.runtime.arrays import Bools, Floats, Folds, Ints, Weights
from ldviz.runtime.notices import caution, concerning, warn
from ldviz.runtime.rows import take_rows
from ldviz.runtime.weights import efficiency
from ldviz.runtime.wording import condensed, counted, quoted
from ldviz.solvers.penalties import Penalty
from ldviz.teachers import FittedTeacher, fit_teacher, is_precomputed
from ldviz.teachers.cross_fitting import TeacherRows, TrainingSet
from ldviz.teachers.leakage import in_sample_suspicion
from ldviz.teachers.selection import group_numbers

_SIBLINGS_STAY = (
    "The groups are so large that each local model leaves out its own row but not the rest of its "
    "group, so the local accuracy may be too good. To measure it, query rows from groups that were "
    "not used in training."
)
_UNASKED = (
    "The teacher failed on rows that mix the training rows' values ({}), so the effects were "
    "learned from the data alone."
)
_UNEVEN = 0.05  # Kish's effective size, as a share of the rows
_OVERDISPERSED = 1.5


@dataclass(frozen=True, eq=False)
class Trained:
    """What an estimator keeps for one set. ``table`` is ``X``, if the intake ``needs_table``."""

    intake: Intake
    teacher: FittedTeacher
    student: Student
    context: Context
    #: What a local fit that leaves out only its own row still sees, if that flatters it.
    left_in: str | None
    table: pd.DataFrame | None

    def leave_one_out(self) -> Result:
        return replace(
            fit_training_rows(self.context, self.student, self.left_in), table=self.table
        )


def train(parameters: Parameters, given: Given) -> list[Trained]:
    """One teacher, and a student of the outcome or of each of its classes."""
    lesson = _teach(parameters, given)
    fitted = []
    for outcome, y in lesson.outcome.parts(lesson.y):
        with concerning(outcome.part_name):
            fitted.append(_fit_student(parameters, lesson, outcome, y))
    cautions = list(map(caution, _doubts(parameters, lesson, [one.student for one in fitted])))
    return [_trained(parameters, lesson, one, cautions) for one in fitted]


@dataclass(frozen=True, eq=False)
class _Lesson:
    """The training rows as they were read, and their teacher."""

    given: Given
    reader: Reader
    rows: Rows
    outcome: Outcome
    y: Floats
    weights: Weights
    penalty: Penalty
    belonging: Belonging
    is_copy: Bools | None
    related: RelatedSearch
    collinear: list[Ints]
    folds: Folds
    teacher: FittedTeacher
    notes: list[str]

    @cached_property
    def asker(self) -> Asker:
        return Asker(self.reader, self.rows, self.teacher, self.related)


class _Fitted(NamedTuple):
    student: Student
    products: Products
    own_locality: OwnLocality | None
    notes: list[str]


def _teach(parameters: Parameters, given: Given) -> _Lesson:
    settings, frame, index = parameters.settings, as_frame(given.X), row_index(given.X)
    outcome, y = parameters.outcome_type.read_training(given.y, n_rows=len(frame), index=index)
    unused = [warn(message) for message in outcome.on_reading(given.y)]
    if is_precomputed(parameters.teacher) and given.teacher_input is None:
        raise ValueError(
            "teacher='precomputed' needs its out-of-fold predictions as teacher_input."
        )
    if given.cv_groups is not None:
        check_alignment(given.cv_groups, n_rows=len(frame), index=index, argument="cv_groups")
    reader, rows = Reader.fit(given.X, frame, given.teacher_input, given.weights)
    if index is None and given.positions is not None:  # Unlabelled rows keep their numbers.
        rows = replace(rows, index=pd.Index(given.positions))
    penalty, weights = parameters.make_penalty(reader.encoder.features), given.weights
    belonging = Belonging.of(rows.x, y, reader.encoder.features, given.cv_groups)
    folds = belonging.folds(given.cv, given.cv_groups, outcome, y, settings.seed)
    if not isinstance(parameters.teacher, str):  # The student ignores stray spaces, and so must it.
        table = rows.for_teacher.original
        tidy = replace(rows.for_teacher, original=Spellings.of(table).applied(table))
        rows = replace(rows, for_teacher=tidy)
    teacher = fit_teacher(
        parameters.teacher,
        rows.for_teacher,
        y,
        outcome=outcome,
        folds=folds,
        n_jobs=settings.n_jobs,
        seed=settings.seed,
        groups=belonging.groups,
        weights=weights,
    )
    is_copy, on_copies = copied_features(rows.x, reader.encoder.features, penalty)
    related = RelatedSearch(rows.x, reader.encoder.features)
    collinear, on_sums = collinear_features(related, is_copy)
    notes = [*given.notes, *unused, *_on_weights(weights), *rows.notes, *on_copies, *on_sums]
    notes += [*belonging.notes(folds), *teacher.notes]
    return _Lesson(
        given,
        reader,
        rows,
        outcome,
        y,
        weights,
        penalty,
        belonging,
        is_copy,
        related,
        collinear,
        folds,
        teacher,
        notes,
    )


def _fit_student(parameters: Parameters, lesson: _Lesson, outcome: Outcome, y: Floats) -> _Fitted:
    settings, rows, features = parameters.settings, lesson.rows, lesson.reader.encoder.features
    x, is_copy = without_copies(rows.x, lesson.is_copy), lesson.is_copy
    problem = GlobalProblem.of(x, y, outcome, lesson.penalty, settings.tol, lesson.weights)
    products, fit, doubts = _fit_global(parameters, lesson, problem, x)
    training = Queries(products.append_to(rows.x), outcome.own_column(lesson.teacher.out_of_fold))
    mu, features = parameters.mu, products.extend_features(features)
    if mu is None:
        mu = loss_ratio(problem.loss(fit.out_of_fold), problem.loss(training.teacher))
    if is_copy is not None:
        is_copy = np.append(is_copy, np.zeros(len(products.pairs), dtype=bool))

    fitted_rows = replace(training, x=without_copies(training.x, is_copy))
    inputs = LocalityInputs(
        training=TrainingRows(fitted_rows, y, outcome, lesson.weights, lesson.belonging.clusters),
        features=lesson.reader.encoder.features,
        source=features.source,
        penalty=fit.penalty,
        anchor=float(mu) if parameters.anchor else 0.0,
        given_lam=float(parameters.lam or 0),
        ask=partial(_ask, lesson, products, outcome, doubts),
        seed=settings.seed,
        n_jobs=settings.n_jobs,
    )
    wanted = locality_type(parameters.locality)
    locality = wanted.learn(inputs) if mu > 1 else Uniform()
    own = probe_rows(len(training), training.x.shape[1], settings.seed)
    probes, own_locality = replace(training.take(own), own_rows=own), None
    if locality.needs_distances and callable(parameters.locality):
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
        source=features.source,
        row_weights=lesson.weights,
        clusters=lesson.belonging.clusters,
        is_copy=is_copy,
    )
    if not len(products.pairs):
        student.reuse_rotation(problem.design)
    notes = [*map(warn, doubts), *_on_noise(student), *_on_deciding(student, features)]
    notes += map(caution, outcome.doubts_of_fit(y, training.x @ fit.coef, lesson.weights))
    if parameters.interactions and not len(products.pairs):
        notes.append("No pairwise term stands out from chance, so none was added.")
    return _Fitted(student, products, own_locality, notes)


def _ask(
    lesson: _Lesson,
    products: Products,
    outcome: Outcome,
    doubts: list[str],
    features: Ints,
    rng: np.random.Generator,
) -> tuple[Floats, Floats] | None:
    """As ``LocalityInputs.ask``. A teacher that fails adds to the ``doubts``."""
    if lesson.reader.takes_teacher_input:
        return None
    try:
        x, answers = lesson.asker.ask(features, rng)
    except ValueError as error:
        doubts.append(_UNASKED.format(error.__cause__ or error))
        return None
    return products.append_to(x), outcome.own_column(answers)


def _trained(parameters: Parameters, lesson: _Lesson, fitted: _Fitted, more: list[str]) -> Trained:
    (student, products, own_locality, _), rows, teacher = fitted, lesson.rows, lesson.teacher
    notes = [*lesson.notes, *fitted.notes, *more]
    is_apart = student.clusters is None or student.neighbours.training.leaves_out_clusters
    left_in = None if is_apart else _SIBLINGS_STAY
    residuals = student.outcome.residuals(student.y, student.global_fit.out_of_fold, lesson.weights)
    time_order = TimeOrder.find(
        lesson.reader.dates(rows.frame), rows.x, residuals, student.clusters
    )
    if time_order is not None and time_order.is_shuffled_by(lesson.folds):
        with concerning(student.outcome.part_name):
            notes.append(caution(time_order.shuffled_folds))
    elif time_order is not None:
        left_in = time_order.neighbours_stay
    schooling = None if teacher.is_storable else _schooling(parameters, lesson, student.outcome)
    intake = Intake(lesson.reader, products, teacher.name, teacher, schooling, own_locality)
    features = products.extend_features(lesson.reader.encoder.features)
    context = Context(
        features, student.training.x, rows.index, teacher.name, teacher.scores, tuple(notes), intake
    )
    if not len(products.pairs):
        context = replace(context, search=lesson.related)
    is_unasked_for = parameters.mu is None and student.reverted
    if is_unasked_for and locality_type(parameters.locality).has_own_problem:
        one_row = result_of(context, student, rows.index[:1], student.training.take(slice(1)), [])
        with concerning(student.outcome.part_name):
            context = replace(context, notes=(*notes, *map(caution, missed_variation(one_row))))
    return Trained(
        intake=intake,
        teacher=teacher,
        student=student,
        context=context,
        left_in=left_in,
        table=rows.frame.copy() if intake.needs_table else None,
    )


def _schooling(parameters: Parameters, lesson: _Lesson, outcome: Outcome) -> Schooling:
    teacher, groups = lesson.teacher, lesson.belonging.groups
    reads_table = teacher.reads_table or lesson.reader.takes_teacher_input
    table = lesson.rows.for_teacher.original
    return Schooling(
        folds=lesson.folds,
        groups=None if groups is None else group_numbers(groups),
        reads_table=reads_table,
        table=take_rows(table, np.arange(len(lesson.y))) if reads_table else None,
        is_precomputed=is_precomputed(parameters.teacher),
        is_rescaled=outcome.is_relative or teacher.is_recalibrated,
        classes=lesson.y if outcome.among else None,
    )


def _doubts(parameters: Parameters, lesson: _Lesson, students: list[Student]) -> list[str]:
    """On the outcome itself, and on precomputed predictions that seem to have seen it."""
    y, outcome, rows, settings = lesson.y, lesson.outcome, lesson.rows, parameters.settings
    if not is_precomputed(parameters.teacher):
        return outcome.doubts(y)
    table = TeacherRows(rows.original, lambda: rows.x)
    training_set = TrainingSet(
        table, y, outcome, lesson.folds, settings.n_jobs, settings.seed, lesson.belonging.clusters
    )
    linear = outcome.together([student.global_fit.out_of_fold for student in students])
    seen = in_sample_suspicion(lesson.teacher.out_of_fold, linear, training_set)
    return [*outcome.doubts(y), *filter(None, [seen])]


def _on_weights(weights: Weights) -> list[str]:
    if weights is None:
        return []
    worth = f"the {len(weights):,} rows are worth {efficiency(weights) * len(weights):,.0f}"
    if efficiency(weights) < _UNEVEN:
        return [caution(f"A few rows hold most of the weight, so {worth}. Check the largest.")]
    return [
        f"With their weights, {worth} equal ones. The fits and the scores are weighted, except "
        "the scores of a separate table of queries."
    ]


def _on_noise(student: Student) -> list[str]:
    if student.outcome.has_dispersion or student.noise_variance < _OVERDISPERSED:
        return []
    return [
        f"About its best predictions, the outcome varies {student.noise_variance:,.1f} times as "
        "much as its likelihood expects, from overdispersion or from effects that they miss. The "
        "refits and the tests allow for that."
    ]


def _on_deciding(student: Student, features: Features) -> list[str]:
    notes = []
    for level in student.deciding:
        column = quoted(features.columns[features.source[level.features[0]]])
        rows = (
            f"{'with' if level.is_high else 'without'} {quoted(features.names[level.features[0]])}"
        )
        if len(level.features) > 1:
            rows = f"at the reference level of {column}"
        share = "Every one" if (level.sign > 0) == level.is_high else "None"
        notes.append(
            f"{share} of the {counted(level.n_rows, 'row')} {rows} has "
            f"{student.outcome.occurrence}. The direction of that effect is clear, but its size "
            f"cannot be measured. If {column} is only recorded after the outcome, leave it out."
        )
    return condensed(notes)


def _fit_global(
    parameters: Parameters, lesson: _Lesson, problem: GlobalProblem, x: Floats
) -> tuple[Products, GlobalFit, list[str]]:
    """The main effects and, if any are allowed and stand out, products of them."""
    lam, limit, settings = parameters.lam, parameters.interactions, parameters.settings
    source, folds = lesson.reader.encoder.features.source, lesson.folds
    main, doubts = problem.fit(folds, lam, settings.n_jobs, lesson.collinear)
    search = InteractionSearch(
        x, source, problem, main, limit, settings.tol, lesson.belonging.clusters
    )
    found = search.fit(folds, lam, settings.n_jobs, lesson.collinear) if limit else None
    return found or (Products.of(x, []), main, doubts)
