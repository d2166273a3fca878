"""From a result to the manifest and arrays of a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ldviz.fitting.student import Student
from ldviz.outcomes.base import Outcome
from ldviz.results.refit_tables import ranges_to_save
from ldviz.results.result import Result, Whole
from ldviz.runtime.arrays import Floats
from ldviz.runtime.version import __version__
from ldviz.stability.consensus import Grouping
from ldviz.stability.randomize import Stability, is_too_large_to_save
from ldviz.stability.refits import Refits, RotatedRefits, SparseRefits
from ldviz.stability.repeatable import RepeatableRefits
from ldviz.stability.scale import ScaleCurve
from ldviz.storage.given_tables import pack_table
from ldviz.storage.intake import pack_intake
from ldviz.storage.labels import encode_labels
from ldviz.storage.scalars import encode_scalar
from ldviz.storage.schema import ARRAYS, FORMAT, LANDMARK_ARRAYS, VERSION, Contents, plain_name

Entries = dict[str, Any]


def pack(result: Result) -> Contents:
    if (stability := result.stability) is not None and not is_too_large_to_save(stability.refits):
        result = replace(result, stability=replace(stability, refits=stability.refits.stored))
    manifest, found = _manifest(result), _arrays(result)
    if (intake := result.context.intake) is not None:
        with _storing("column labels"):
            manifest["intake"], intake_arrays = pack_intake(intake)
        manifest["intake"]["notes"] = list(map(str, result.context.notes))
        found |= intake_arrays
        if result.training_rows is None and intake.teacher_reads_table:
            manifest["queries"]["table"], found["queries/table"] = pack_table(result.table)
    arrays = {
        name: np.ascontiguousarray(array, ARRAYS[plain_name(name)][0].dtype)
        for name, array in found.items()
        if array is not None
    }
    return Contents(manifest, arrays)


def _manifest(result: Result) -> Entries:
    context = result.context
    shares_labels = result.index is context.training_index
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "outcome": _outcome(result.outcome),
        "features": {
            "names": _labels(context.features.names, "column"),
            "columns": _labels(context.features.columns, "column"),
        },
        "teacher": {
            "name": context.teacher_name,
            "scores": {name: encode_scalar(loss) for name, loss in context.teacher_scores.items()},
        },
        "settings": _settings(result.student),
        "effects": None,  # Every file has this entry, though only one locality fills it.
        **result.student.locality.entries(),
        "global": {"intercept": float(result.student.global_fit.intercept)},
        "training": {
            "labels": _labels(context.training_index, "row"),
            "predates_clusters": context.predates_clusters,
        },
        "queries": {
            "labels": None if shares_labels else _labels(result.index, "row"),
            "leave_one_out": result.training_rows is not None,
            "observed": result.observed is not None,
            "left_out": result.training_rows is None and result.queries.own_rows is not None,
            "table": None,
        },
        "intake": None,
        "whole": result.whole and _whole(result.whole),
        "notes": list(map(str, result.fit_notes)),
        "refits": result.stability and _refits(result.stability),
        "subgroups": result.grouping and _subgroups(result.grouping),
        "no_subgroups": result.no_subgroups,
    }


def _whole(whole: Whole) -> Entries:
    metrics = None
    if whole.metrics is not None:
        metrics = {name: list(map(encode_scalar, scores)) for name, scores in whole.metrics.items()}
    return {"size": whole.size, "metrics": metrics}


def _labels(index: pd.Index, axis: str) -> Entries:
    with _storing(f"{axis} labels"):
        return encode_labels(index)


def _outcome(outcome: Outcome) -> Entries:
    with _storing("outcome's classes"):
        classes = list(map(encode_scalar, outcome.classes)) if outcome.has_classes else None
        among = {"among": list(map(encode_scalar, outcome.among))} if outcome.among else {}
    order = {"order": list(outcome.order)} if outcome.order else {}
    return {"kind": outcome.kind, "name": outcome.name, "classes": classes, **among, **order}


@contextmanager
def _storing(what: str) -> Iterator[None]:
    try:
        yield
    except TypeError as error:
        raise TypeError(
            f"The {what} cannot be saved: {error}. Convert them to text, as with .map(str), "
            "and fit again."
        ) from error


def _settings(student: Student) -> Entries:
    penalty, settings = student.global_fit.penalty, student.settings
    return {
        "penalty": penalty.name,
        "lam": float(penalty.lam),
        "l1_ratio": float(penalty.l1_ratio),
        "mu": float(student.mu),
        "locality": student.locality.name,
        "anchor": student.anchor,
        "solver": settings.solver,
        "tol": settings.tol,
        "n_jobs": settings.n_jobs,
        "seed": settings.seed,
    }


def _refits(stability: Stability) -> Entries:
    layouts: dict[type, str] = {
        SparseRefits: "sparse",
        RotatedRefits: "rotated",
        RepeatableRefits: "tallies",
    }
    return {
        "t": float(stability.t),
        "layout": layouts.get(type(stability.refits), "dense"),
        "scale_curve": stability.curve and _curve(stability.curve),
        "notes": list(map(str, stability.notes)),
    }


def _curve(curve: ScaleCurve) -> Entries:
    return {
        "baseline": float(curve.baseline),
        "tolerance": float(curve.tolerance),
        "diverged_at": curve.diverged_at,
    }


def _subgroups(grouping: Grouping) -> Entries:
    return {
        "method": grouping.method,
        "k": grouping.k,
        "separation": float(grouping.separation),
        "silhouette": {str(k): float(score) for k, score in grouping.silhouette.items()},
        "has_landmarks": grouping.landmarks is not None,
    }


def _arrays(result: Result) -> Entries:
    features, fits = result.context.features, result.fits
    arrays = {
        "features/column": features.source,
        "features/is_indicator": features.is_indicator,
        "features/mean": features.mean,
        "features/sd": features.scale,
        **_training_arrays(result.student),
        **_query_arrays(result),
        "local/coef": fits.coef,
        "local/intercept": fits.intercept,
        "local/n_eff": fits.n_eff,
    }
    if (verdicts := result.verdicts).is_known.any():
        arrays |= {"support/is_tested": verdicts.is_known, "support/is_clear": verdicts.is_clear}
    if (stability := result.stability) is not None:
        arrays |= {"refits/valid": stability.refits.valid, **_refit_arrays(stability.refits)}
        arrays["refits/range"] = ranges_to_save(result)
        if (curve := stability.curve) is not None:
            arrays |= {"scale_curve/t": curve.t, "scale_curve/loss": curve.loss}
    if (grouping := result.grouping) is not None:
        arrays |= {
            "subgroups/label": grouping.labels,
            "subgroups/confidence": grouping.confidence,
            "subgroups/clusters": grouping.refit_labels,
            "subgroups/order": grouping.order,
        }
        if grouping.landmarks is not None:
            arrays |= dict(zip(LANDMARK_ARRAYS, grouping.landmarks, strict=True))
    return arrays


def _training_arrays(student: Student) -> Entries:
    groups = student.global_fit.penalty.groups
    return {
        "features/group": None if groups is None else np.unique(groups, return_inverse=True)[1],
        "features/is_copy": student.is_copy,
        "training/values": student.training.x,
        **_outcome_arrays("training", student.outcome, student.y),
        "training/weight": student.row_weights,
        "training/cluster": student.clusters,
        "training/teacher": student.training.teacher,
        "training/global": student.global_fit.out_of_fold,
        "global/coef": student.global_fit.coef,
        **student.locality.arrays(),
        "probes/row": student.probes.own_rows,
        "probes/distances": student.probes.distances,
    }


def _query_arrays(result: Result) -> Entries:
    queries = result.queries
    if result.training_rows is not None:  # All else about these queries is in the training arrays.
        return {"queries/row": result.training_rows, "queries/distances": queries.distances}
    return {
        "queries/values": queries.x,
        "queries/teacher": queries.teacher,
        "queries/left_out": queries.own_rows,
        "queries/stand_in": result.stand_ins,
        **_outcome_arrays("queries", result.outcome, result.observed),
        "queries/distances": queries.distances,
    }


def _outcome_arrays(folder: str, outcome: Outcome, y: Floats | None) -> Entries:
    columns = {} if y is None else outcome.split(y)
    return {f"{folder}/{name}": values for name, values in columns.items()}


def _refit_arrays(refits: Refits) -> Entries:
    if isinstance(refits, RepeatableRefits):
        return {"refits/draw": refits.noise.z, "refits/signs": refits.signs}
    refits = refits.stored
    if isinstance(refits, SparseRefits):
        return {
            "refits/nonzero_count": np.diff(refits.values.indptr).reshape(refits.valid.shape),
            "refits/nonzero_feature": refits.values.indices,
            "refits/nonzero_coef": refits.values.data,
        }
    values = refits.values.reshape(*refits.valid.shape, -1)
    if isinstance(refits, RotatedRefits):
        return {
            "refits/axes": refits.rotation.axes,
            "refits/own_axis": refits.own_axes,
            "refits/along_axes": values[:, :, :-1],
            "refits/along_own_axis": values[:, :, -1],
        }
    return {"refits/coef": values}
