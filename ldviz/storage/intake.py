"""Writing and reading what a set needs in order to fit new rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from ldviz.data.encoding import Encoder
from ldviz.data.features import Features
from ldviz.fitting.interactions import Products
from ldviz.fitting.student import Student
from ldviz.intake.intake import Intake, Schooling
from ldviz.intake.reading import Reader
from ldviz.intake.retraining import with_teacher
from ldviz.results.result import Context
from ldviz.runtime.arguments import expect
from ldviz.runtime.arrays import Folds, Ints
from ldviz.storage.checked import Arrays, Section
from ldviz.storage.encoding import encoder_entries, unpack_encoder
from ldviz.storage.given_tables import pack_table, unpack_table
from ldviz.storage.teacher import pack_teacher, unpack_teacher
from ldviz.teachers import FittedTeacher

Entries = dict[str, Any]


def pack_intake(intake: Intake) -> tuple[Entries, Entries]:
    """Its entry in the manifest, and its arrays."""
    reader, products = intake.reader, intake.products
    entries: Entries = {
        "encoding": encoder_entries(reader.encoder) | {"by_name": reader.by_name},
        "takes_teacher_input": reader.takes_teacher_input,
        "teacher_encoding": reader.side_encoder
        and encoder_entries(reader.side_encoder) | {"by_name": reader.side_by_name},
        "built_in": None,
        "own": None,
    }
    if intake.schooling is not None:
        entries["own"], arrays = _pack_schooling(intake.schooling)
    else:
        assert intake.teacher is not None
        entries["built_in"], arrays = pack_teacher(intake.teacher.model)
    if len(products.pairs):
        arrays |= {
            "products/pair": products.pairs,
            "products/mean": products.mean,
            "products/sd": products.scale,
        }
    return entries, arrays


def unpack_intake(about: Section, arrays: Arrays, context: Context, student: Student) -> Intake:
    encoder = _encoder(about.section("encoding"), context.features)
    by_name = about.section("encoding").typed("by_name", bool)
    reader = Reader(encoder, by_name, about.typed("takes_teacher_input", bool))
    if about.has("teacher_encoding"):
        side = about.section("teacher_encoding")
        reader.side_encoder, reader.side_by_name = unpack_encoder(side), side.typed("by_name", bool)
    products = _products(arrays, len(encoder.features))
    intake = Intake(reader, products, context.teacher_name, teacher=None, schooling=None)
    if about.has("own"):
        schooling = _schooling(about.section("own"), arrays, context)
        if student.outcome.among:
            arrays.sizes["classes"] = len(student.outcome.among)
            schooling = schooling._replace(
                classes=1.0 * arrays.positions("training/class", "classes")
            )
        intake = replace(intake, schooling=schooling)
        is_ready = schooling.is_precomputed and schooling.table is not None
        return with_teacher(intake, student, "precomputed") if is_ready else intake

    read_by = reader.side_encoder if reader.takes_teacher_input else encoder
    if read_by is None:
        raise ValueError("the teacher's own encoding is absent")
    blend = unpack_teacher(
        about.section("built_in"), arrays, student.outcome, len(read_by.features)
    )
    teacher = FittedTeacher(
        context.teacher_name, blend, student.training.teacher, context.teacher_scores, (), blend
    )
    return replace(intake, teacher=teacher)


def _encoder(about: Section, features: Features) -> Encoder:
    encoder = unpack_encoder(about)
    own, p = encoder.features, len(encoder.features)
    is_same = own.names.astype(str).equals(features.names[:p].astype(str))
    expect(is_same, "the encoding does not give the set's features")
    return replace(encoder, features=replace(own, mean=features.mean[:p], scale=features.scale[:p]))


def _products(arrays: Arrays, n_plain: int) -> Products:
    arrays.sizes.update(products=arrays.sizes["features"] - n_plain, factors=2)
    if not arrays.sizes["products"]:
        return Products(np.empty((0, 2), dtype=int), np.empty(0), np.empty(0))
    pairs = arrays["products/pair"]
    expect(pairs.max() < n_plain, "products/pair points past the last feature")
    return Products(pairs, arrays["products/mean"], arrays["products/sd"])


def _pack_schooling(schooling: Schooling) -> tuple[Entries, Entries]:
    table, doubles = pack_table(schooling.table)
    entries = {
        "reads_table": schooling.reads_table,
        "table": table,
        "is_precomputed": schooling.is_precomputed,
        "is_rescaled": schooling.is_rescaled,
        "has_groups": schooling.groups is not None,
    }
    parts = [part for fold in schooling.folds for part in fold]
    return entries, {
        "folds/size": np.reshape(list(map(len, parts)), (-1, 2)),
        "folds/row": np.concatenate(parts),
        "folds/group": schooling.groups,
        "training/table": doubles,
        "training/class": schooling.classes,
    }


def _schooling(about: Section, arrays: Arrays, context: Context) -> Schooling:
    table = None
    if about.has("table"):
        index = context.training_index
        table = unpack_table(about.section("table"), arrays["training/table"], index)
    groups: Ints | None = arrays["folds/group"] if about.typed("has_groups", bool) else None
    return Schooling(
        folds=_folds(arrays),
        groups=groups,
        reads_table=about.typed("reads_table", bool),
        table=table,
        is_precomputed=about.typed("is_precomputed", bool),
        is_rescaled=about.typed("is_rescaled", bool),
    )


def _folds(arrays: Arrays) -> Folds:
    arrays.sizes["sides"] = 2
    sizes, rows = arrays["folds/size"], arrays.positions("folds/row", among="rows")
    adds_up = sizes.size and sizes.max() <= len(rows) == sizes.sum()
    expect(adds_up, "folds/size does not add up to the length of folds/row")
    parts = np.split(rows, sizes.cumsum()[:-1])
    held_out = np.bincount(np.concatenate(parts[1::2]), minlength=arrays.sizes["rows"])
    expect((held_out == 1).all(), "the folds do not hold out each row once")
    return list(zip(parts[::2], parts[1::2], strict=True))
