"""The work of ``fit``: teacher, global student, ``μ`` and locality."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ldviz.data.features import Features
from ldviz.data.frames import as_frame, check_alignment, row_index
from ldviz.data.outcome import read_outcome
from ldviz.estimators.own_locality import OwnLocality
from ldviz.estimators.parameters import check_parameters, make_penalty
from ldviz.estimators.reading import Reader, Rows
from ldviz.fitting.families import FAMILIES, Family
from ldviz.fitting.folds import make_folds
from ldviz.fitting.global_fit import GlobalFit, GlobalProblem
from ldviz.fitting.interactions import InteractionSearch, Products
from ldviz.fitting.locality import Locality
from ldviz.fitting.queries import Queries, probe_rows
from ldviz.fitting.student import Settings, Student, loss_ratio
from ldviz.results.result import Context
from ldviz.runtime.arrays import Floats, Folds
from ldviz.runtime.kinds import Kind
from ldviz.runtime.notices import warn
from ldviz.runtime.rows import take_rows
from ldviz.solvers.penalties import Penalty
from ldviz.teachers import FittedTeacher, fit_teacher, is_precomputed, teacher_importance

if TYPE_CHECKING:
    from ldviz.estimators.base import LocalDistillation


@dataclass(frozen=True, eq=False)
class Trained:
    """All that an estimator keeps."""

    reader: Reader
    products: Products
    teacher: FittedTeacher
    student: Student
    context: Context
    notes: tuple[str, ...]
    has_cv_groups: bool
    own_locality: OwnLocality | None


def train(
    model: "LocalDistillation", kind: Kind, X: Any, y: Any, teacher_input: Any, cv_groups: Any
) -> Trained:
    settings, family = check_parameters(model, kind), FAMILIES[kind]
    frame = as_frame(X)
    outcome, y = read_outcome(y, kind, n_rows=len(frame), index=row_index(X))
    if is_precomputed(model.teacher) and teacher_input is None:
        raise ValueError(
            "teacher='precomputed' needs its out-of-fold predictions as teacher_input."
        )
    if cv_groups is not None:
        check_alignment(cv_groups, n_rows=len(frame), index=row_index(X), argument="cv_groups")
    reader, rows = Reader.fit(X, frame, teacher_input)
    features = reader.encoder.features
    penalty = make_penalty(model, features)
    folds = make_folds(model.cv, family, y, cv_groups, settings.seed)

    teacher = fit_teacher(
        model.teacher,
        rows.for_teacher,
        y,
        family=family,
        classes=outcome.classes,
        folds=folds,
        n_jobs=settings.n_jobs,
        seed=settings.seed,
    )
    products, fit, doubts = _fit_global(
        model, rows.x, y, family, features, penalty, folds, settings
    )
    mu = model.mu
    if mu is None:
        mu = loss_ratio(*(family.mean_loss(y, one.out_of_fold) for one in (fit, teacher)))

    training = Queries(products.append_to(rows.x), teacher.out_of_fold)
    locality = _locality(model.locality, rows, training, settings) if mu > 1 else Locality.uniform()
    own = probe_rows(len(training), training.x.shape[1], settings.seed)
    probes, own_locality = replace(training.take(own), own_rows=own), None
    if locality.name == "custom":
        own_locality = OwnLocality(model.locality, rows.original.copy())
        probes = own_locality.measure(probes, take_rows(rows.original, own))
    student = Student(
        training, y, family, fit, float(mu), locality, bool(model.anchor), probes, settings
    )
    context = Context(
        products.extend_features(features), outcome, rows.index, teacher.name, teacher.scores
    )
    notes = [*rows.notes, *teacher.notes, *map(warn, doubts)]
    if model.interactions and not len(products.pairs):
        notes.append("No pairwise term stands out from chance, so none was added.")
    return Trained(
        reader,
        products,
        teacher,
        student,
        context,
        tuple(notes),
        cv_groups is not None,
        own_locality,
    )


def _fit_global(
    model: "LocalDistillation",
    x: Floats,
    y: Floats,
    family: Family,
    features: Features,
    penalty: Penalty,
    folds: Folds,
    settings: Settings,
) -> tuple[Products, GlobalFit, list[str]]:
    problem = GlobalProblem.of(x, y, family, penalty, settings.tol)
    main, doubts = problem.fit(folds, model.lam, settings.n_jobs)
    search = InteractionSearch(x, features.source, problem, main, model.interactions, settings.tol)
    found = search.fit(folds, model.lam, settings.n_jobs) if model.interactions else None
    return found or (Products.of(x, []), main, doubts)


def _locality(choice: Any, rows: Rows, training: Queries, settings: Settings) -> Locality:
    if callable(choice):
        return Locality.custom()
    if choice == "features":  # Rows are compared on their own columns, never on products.
        return Locality.by_features(teacher_importance(rows.x, training.teacher, settings.seed))
    return Locality.uniform() if choice == "uniform" else Locality.by_prediction(training.teacher)
