"""From the manifest and arrays of a file to a result. Whatever does not add up is an error."""

from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.features import Features
from ldviz.fitting.global_fit import GlobalFit
from ldviz.fitting.localities import CUSTOM, locality_names, locality_type
from ldviz.fitting.locality import Locality
from ldviz.fitting.queries import LocalFits, Queries
from ldviz.fitting.student import Settings, Student
from ldviz.outcomes.base import Outcome
from ldviz.outcomes.registry import CLASSES_KIND, KINDS, outcome_type
from ldviz.results.result import Context, Result, Whole
from ldviz.results.tables import MODELS
from ldviz.runtime.arguments import expect
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.rows import take_rows
from ldviz.solvers.penalties import PENALTIES, Penalty
from ldviz.stability.support import Verdicts
from ldviz.storage.checked import Arrays, Section
from ldviz.storage.given_tables import unpack_table
from ldviz.storage.intake import unpack_intake
from ldviz.storage.labels import decode_labels
from ldviz.storage.scalars import decode_scalar
from ldviz.storage.schema import Contents
from ldviz.storage.unpacking_stability import unpack_grouping, unpack_stability


def unpack(contents: Contents) -> Result:
    manifest, arrays = Section(contents.manifest), Arrays(contents.arrays, {})
    context = _context(manifest, arrays)
    student = _student(manifest, arrays, _outcome(manifest.section("outcome")), context)
    if manifest.gained("intake"):
        entry = manifest.section("intake")
        intake = unpack_intake(entry, arrays, context, student)
        context = replace(context, notes=entry.texts("notes"), intake=intake)
    about, index = manifest.section("queries"), context.training_index
    if about.has("labels"):
        index = decode_labels(about.section("labels"))
    expect(len(index), "there is no query")
    arrays.sizes["queries"] = len(index)
    queries, observed, rows = _queries(about, arrays, student)
    fits = LocalFits(arrays["local/coef"], arrays["local/intercept"], arrays["local/n_eff"])
    result = Result(
        context=context,
        student=student,
        index=index,
        queries=queries,
        fits=fits,
        verdicts=_verdicts(arrays, fits),
        observed=observed,
        training_rows=rows,
        fit_notes=manifest.texts("notes"),
        table=_query_table(about, arrays, context, index, rows),
        whole=_whole(manifest.section("whole"), student) if manifest.gained("whole") else None,
        stand_ins=arrays.get("queries/stand_in"),
    )

    if manifest.has("refits"):
        stability = unpack_stability(manifest.section("refits"), arrays, result)
        result = replace(result, stability=stability)
    if manifest.has("subgroups"):
        expect(manifest.has("refits"), "there are subgroups without refits")
        result = replace(result, grouping=unpack_grouping(manifest.section("subgroups"), arrays))
    if manifest.has("no_subgroups"):
        result = replace(result, no_subgroups=manifest.typed("no_subgroups", str))
    return result


def _verdicts(arrays: Arrays, fits: LocalFits) -> Verdicts:
    """Copies, since they are filled in as more queries are tested, and classes may share arrays."""
    if "support/is_tested" not in arrays and "support/is_clear" not in arrays:
        return Verdicts.none(fits)
    return Verdicts(arrays["support/is_tested"].copy(), arrays["support/is_clear"].copy())


def _context(manifest: Section, arrays: Arrays) -> Context:
    training = manifest.section("training")
    index = decode_labels(training.section("labels"))
    expect(len(index) >= 2, "there are under two training rows")
    arrays.sizes["rows"] = len(index)
    teacher = manifest.section("teacher")
    scores = {name: decode_scalar(loss) for name, loss in teacher.typed("scores", dict).items()}
    return Context(
        _features(manifest.section("features"), arrays),
        arrays["training/values"],
        index,
        teacher.typed("name", str),
        pd.Series(scores, name="loss", dtype=float).rename_axis("teacher"),
        predates_clusters=manifest.entries["version"] < 3 or training.gained("predates_clusters"),
    )


def _query_table(
    about: Section, arrays: Arrays, context: Context, index: pd.Index, rows: Ints | None
) -> pd.DataFrame | None:
    if (intake := context.intake) is None or intake.schooling is None or not intake.needs_table:
        return None
    if about.gained("table"):
        table = unpack_table(about.section("table"), arrays["queries/table"], index)
    elif rows is not None and intake.schooling.table is not None:
        table = take_rows(intake.schooling.table, rows)
    else:
        return None
    return intake.reader.encoder.align(pd.DataFrame(table), by_name=False)


def _whole(about: Section, student: Student) -> Whole:
    metrics = None
    if about.has("metrics"):
        scores = about.section("metrics")
        columns = {
            name: list(map(decode_scalar, scores.typed(name, list)))
            for name in student.outcome.metric_names
        }
        metrics = pd.DataFrame(columns, pd.Index(MODELS, name="model"), dtype=float)
    return Whole(about.whole("size", at_least=1), metrics)


def _features(about: Section, arrays: Arrays) -> Features:
    names, columns = (decode_labels(about.section(key)) for key in ("names", "columns"))
    expect(len(names) and names.is_unique, "the features' names are absent or repeated")
    arrays.sizes.update(features=len(names), columns=len(columns))
    source = arrays.positions("features/column", among="columns")
    expect(len(np.unique(source)) == len(columns), "a column has no feature")
    return Features(
        names=names,
        columns=columns,
        source=source,
        is_indicator=arrays["features/is_indicator"],
        mean=arrays["features/mean"],
        scale=arrays["features/sd"],
    )


def _outcome(about: Section) -> Outcome:
    kind = outcome_type(about.choice("kind", [one for one in KINDS if one != CLASSES_KIND]))
    classes: tuple[Any, ...] = ()
    if kind.has_classes:
        classes = tuple(map(decode_scalar, about.typed("classes", list)))
        expect(len(classes) == 2, f"a {kind.kind} outcome does not have two classes")
    if not about.gained("among"):
        return kind(about.typed("name", str), classes)
    among = tuple(map(decode_scalar, about.typed("among", list)))
    expect(classes and classes[1] in among, "the outcome's class is not among its classes")
    order = tuple(about.typed("order", list)) if about.gained("order") else ()
    is_order = all(type(one) is int for one in order) and sorted(order) == [*range(len(among))]
    expect(is_order or not order, "outcome.order does not name each class once")
    whole = outcome_type(CLASSES_KIND)(about.typed("name", str), among, order=order)
    return whole.parts(np.empty(0))[among.index(classes[1])][0]


def _student(manifest: Section, arrays: Arrays, outcome: Outcome, context: Context) -> Student:
    settings = manifest.section("settings")
    training = Queries(arrays["training/values"], arrays["training/teacher"])
    columns = _outcome_columns("training", arrays, outcome)
    y, outcome = outcome.join(columns), outcome.trained_on(columns)
    expect(outcome.shortage(y) is None, f"the training rows have {outcome.shortage(y)}")
    penalty, locality = _penalty(settings, arrays), _locality(manifest, arrays)
    intercept = manifest.section("global").number("intercept")
    rows = arrays.positions("probes/row", among="rows")
    expect(len(rows), "there is no probe")
    distances = _distances("probes", arrays, locality)
    return Student(
        training=training,
        y=y,
        outcome=outcome,
        global_fit=GlobalFit(penalty, arrays["global/coef"], intercept, arrays["training/global"]),
        mu=settings.number("mu", at_least=0),
        locality=locality,
        anchor=settings.typed("anchor", bool),
        probes=replace(training.take(rows), own_rows=rows, distances=distances),
        settings=_settings(settings, outcome, penalty),
        source=context.features.source,
        row_weights=arrays.get("training/weight"),
        clusters=_clusters(arrays),
        is_copy=arrays.get("features/is_copy"),
    )


def _clusters(arrays: Arrays) -> Ints | None:
    if "training/cluster" not in arrays:
        return None
    clusters = arrays.positions("training/cluster", among="rows")
    expect(np.bincount(clusters).all() and clusters.any(), "training/cluster skips a number")
    return clusters


def _penalty(settings: Section, arrays: Arrays) -> Penalty:
    name = settings.choice("penalty", PENALTIES)
    lam = settings.number("lam", above=0)
    l1_ratio = settings.number("l1_ratio", at_least=0, at_most=1)
    if name == "elasticnet":
        return PENALTIES[name](lam, l1_ratio)
    expect(l1_ratio > 0, f"the {name} penalty has an l1_ratio of 0")
    return PENALTIES[name](lam, l1_ratio, arrays.positions("features/group", among="features"))


def _locality(manifest: Section, arrays: Arrays) -> Locality:
    name = manifest.section("settings").choice("locality", (*locality_names(), CUSTOM))
    return locality_type(name).restore(manifest, arrays)


def _settings(settings: Section, outcome: Outcome, penalty: Penalty) -> Settings:
    solver = settings.choice("solver", ("auto", "adelie"))
    if solver == "adelie":
        expect(
            outcome.loss.is_quadratic and penalty.name != "fused", "adelie cannot solve these fits"
        )
        if find_spec("adelie") is None:  # Both solvers reach the same minimum.
            solver = "auto"
    n_jobs = settings.whole("n_jobs") if settings.has("n_jobs") else None
    expect(n_jobs != 0, "settings.n_jobs is 0")
    seed = settings.whole("seed", at_least=0, at_most=2**32 - 1)
    return Settings(solver, settings.number("tol", above=0), n_jobs, seed)


def _queries(
    about: Section, arrays: Arrays, student: Student
) -> tuple[Queries, Floats | None, Ints | None]:
    """The queries, their outcomes if known, and their rows if they are training rows."""
    distances = _distances("queries", arrays, student.locality)
    if about.typed("leave_one_out", bool):
        rows = arrays.positions("queries/row", among="rows")
        own_rows = None if student.reverted else rows  # The global fit leaves no row out.
        queries = replace(student.training.take(rows), own_rows=own_rows, distances=distances)
        return queries, student.y[rows], rows
    own_rows = arrays.positions("queries/left_out", "rows") if about.gained("left_out") else None
    queries = Queries(arrays["queries/values"], arrays["queries/teacher"], own_rows, distances)
    if not about.typed("observed", bool):
        return queries, None, None
    return queries, student.outcome.join(_outcome_columns("queries", arrays, student.outcome)), None


def _outcome_columns(folder: str, arrays: Arrays, outcome: Outcome) -> dict[str, Floats]:
    present = [name for name in outcome.optional_columns if f"{folder}/{name}" in arrays]
    columns = {name: arrays[f"{folder}/{name}"] for name in (*outcome.columns, *present)}
    for name in outcome.flag_columns:
        known = columns[name][~np.isnan(columns[name])]
        expect(np.isin(known, (0, 1)).all(), f"{folder}/{name} is not all 0 or 1")
    return columns


def _distances(folder: str, arrays: Arrays, locality: Locality) -> Floats | None:
    if not locality.needs_distances:
        return None
    distances = arrays[f"{folder}/distances"]
    has_neighbours = np.isfinite(distances).sum(axis=1) >= 2
    expect(has_neighbours.all(), f"a row of {folder}/distances has under two finite entries")
    return distances
