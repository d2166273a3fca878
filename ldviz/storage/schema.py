"""The format's version, and the arrays that a file may hold.

Saved files must stay readable, so nothing here is renamed or given a new meaning. Any change to
what is written raises ``VERSION``.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

FORMAT = "ldviz"
VERSION = 3
MANIFEST = "ldviz.json"

#: No subgroup, or cluster of a refit, has a higher number.
MOST_SUBGROUPS = 5_000


class Contents(NamedTuple):
    """What a file holds: the manifest as JSON values, and arrays by their names in ``ARRAYS``."""

    manifest: dict[str, Any]
    arrays: dict[str, np.ndarray]


class Values(NamedTuple):
    """A type of array: its dtype on disk, and a test of each entry, with what that test asks."""

    dtype: str
    allows: Callable[[np.ndarray], Any]
    wording: str


_FINITE = Values("<f8", np.isfinite, "finite")
_POSITIVE = Values("<f8", lambda a: np.isfinite(a) & (a > 0), "above 0")
_ANY_NUMBER = Values("<f8", lambda a: True, "a number")
_FINITE_OR_MISSING = Values("<f8", lambda a: ~np.isinf(a), "finite or NaN")
_POSITIVE_OR_MISSING = Values("<f8", lambda a: ~np.isinf(a) & ~(a <= 0), "above 0, or NaN")
_SINGLE_OR_MISSING = Values("<f4", lambda a: ~np.isinf(a), "finite or NaN")
_TIME = Values("<f8", lambda a: np.isfinite(a) & (a >= 0), "0 or more")
_SHARE = Values("<f8", lambda a: (a >= 0) & (a <= 1), "from 0 to 1")
_DISTANCE = Values("<f8", lambda a: a >= 0, "0 or more")
_SPREAD = Values("<f8", lambda a: a > 0, "above 0, or infinite")
_SMALL_POSITION = Values("<i4", lambda a: a >= 0, "0 or more")
_POSITION = Values("<i8", lambda a: a >= 0, "0 or more")
_CLUSTER = Values("<i2", lambda a: (a >= 0) & (a <= MOST_SUBGROUPS), "a cluster's number")
_STAND_IN = Values("|i1", lambda a: (a >= 0) & (a <= 2), "0, 1 or 2")
_FLAG = Values("|b1", lambda a: a.view(np.uint8) <= 1, "0 or 1")

#: Each array's values and dimensions. Dimensions with one name have one length throughout a file.
ARRAYS: dict[str, tuple[Values, tuple[str, ...]]] = {
    "features/column": (_POSITION, ("features",)),
    "features/is_indicator": (_FLAG, ("features",)),
    "features/mean": (_FINITE, ("features",)),
    "features/sd": (_POSITIVE, ("features",)),
    "features/group": (_POSITION, ("features",)),
    "features/is_copy": (_FLAG, ("features",)),
    "training/values": (_FINITE, ("rows", "features")),
    "training/outcome": (_FINITE, ("rows",)),
    "training/event": (_FINITE, ("rows",)),
    "training/entry": (_TIME, ("rows",)),
    "training/exposure": (_POSITIVE, ("rows",)),
    "training/class": (_POSITION, ("rows",)),
    "training/weight": (_POSITIVE, ("rows",)),
    "training/cluster": (_POSITION, ("rows",)),
    "training/teacher": (_FINITE, ("rows",)),
    "training/global": (_ANY_NUMBER, ("rows",)),
    "global/coef": (_FINITE, ("features",)),
    "locality/stretch": (_FINITE, ("coordinates",)),
    "effects/kept": (_POSITION, ("kept",)),
    "effects/cell": (_POSITION, ("rows",)),
    "effects/share": (_SHARE, ("columns",)),
    "effects/p_value": (_SHARE, ("features",)),
    "pilot/feature": (_POSITION, ("inputs",)),
    "pilot/is_flag": (_FLAG, ("inputs",)),
    "pilot/shift": (_FINITE, ("inputs",)),
    "pilot/parent": (_POSITION, ("parts",)),
    "pilot/is_open": (_FLAG, ("parts",)),
    "pilot/is_jump": (_FLAG, ("parts",)),
    "pilot/plane": (_FINITE, ("parts", "terms")),
    "pilot/gate": (_FINITE, ("parts", "terms")),
    "guide/column": (_POSITION, ("kept",)),
    "guide/varies": (_FLAG, ("kept",)),
    "guide/average": (_FINITE, ("kept",)),
    "guide/average_error": (_POSITIVE, ("kept",)),
    "surface/spacing": (_FINITE, ("marks", "kept")),
    "surface/mean": (_FINITE, ("kept", "shapes")),
    "surface/product": (_POSITION, ("pairs", "factors")),
    "surface/axes": (_FINITE, ("kept", "kept")),
    "surface/centre": (_FINITE, ("centres", "kept")),
    "surface/coef": (_FINITE, ("regressors",)),
    "surface/draw": (_FINITE, ("regressors", "draws")),
    "products/pair": (_POSITION, ("products", "factors")),
    "products/mean": (_FINITE, ("products",)),
    "products/sd": (_POSITIVE, ("products",)),
    "teacher/feature": (_POSITION, ("screened",)),
    "teacher/mean": (_FINITE, ("screened",)),
    "teacher/sd": (_SPREAD, ("screened",)),
    "trees/feature": (_SMALL_POSITION, ("nodes",)),
    "trees/left": (_SMALL_POSITION, ("nodes",)),
    "trees/right": (_SMALL_POSITION, ("nodes",)),
    "trees/number": (_FINITE, ("nodes",)),
    "kernel/relevance": (_FINITE, ("screened",)),
    "kernel/points": (_FINITE, ("points", "screened")),
    "kernel/dual": (_FINITE, ("points",)),
    "folds/size": (_POSITION, ("folds", "sides")),
    "folds/row": (_POSITION, ("members",)),
    "folds/group": (_POSITION, ("rows",)),
    "training/table": (_ANY_NUMBER, ("rows", "doubles")),
    "probes/row": (_POSITION, ("probes",)),
    "probes/distances": (_DISTANCE, ("probes", "rows")),
    "queries/row": (_POSITION, ("queries",)),
    "queries/values": (_FINITE, ("queries", "features")),
    "queries/teacher": (_FINITE, ("queries",)),
    "queries/outcome": (_FINITE_OR_MISSING, ("queries",)),
    "queries/event": (_FINITE_OR_MISSING, ("queries",)),
    "queries/entry": (_FINITE_OR_MISSING, ("queries",)),
    "queries/exposure": (_POSITIVE_OR_MISSING, ("queries",)),
    "queries/distances": (_DISTANCE, ("queries", "rows")),
    "queries/left_out": (_POSITION, ("queries",)),
    "queries/stand_in": (_STAND_IN, ("queries", "features")),
    "queries/table": (_ANY_NUMBER, ("queries", "own_doubles")),
    "local/coef": (_FINITE, ("queries", "features")),
    "local/intercept": (_FINITE, ("queries",)),
    "local/n_eff": (_POSITIVE, ("queries",)),
    "support/is_tested": (_FLAG, ("queries",)),
    "support/is_clear": (_FLAG, ("queries", "features")),
    "refits/valid": (_FLAG, ("queries", "refits")),
    "refits/coef": (_ANY_NUMBER, ("queries", "refits", "features")),
    "refits/nonzero_count": (_POSITION, ("queries", "refits")),
    "refits/nonzero_feature": (_POSITION, ("nonzeros",)),
    "refits/nonzero_coef": (_ANY_NUMBER, ("nonzeros",)),
    "refits/axes": (_FINITE, ("axes", "features")),
    "refits/own_axis": (_FINITE, ("queries", "features")),
    "refits/along_axes": (_ANY_NUMBER, ("queries", "refits", "axes")),
    "refits/along_own_axis": (_ANY_NUMBER, ("queries", "refits")),
    "refits/draw": (_FINITE, ("refits", "anchored")),
    "refits/signs": (_SMALL_POSITION, ("queries", "signs", "features")),
    "refits/range": (_SINGLE_OR_MISSING, ("queries", "ends", "features")),
    "scale_curve/t": (_POSITIVE, ("steps",)),
    "scale_curve/loss": (_ANY_NUMBER, ("steps",)),
    "subgroups/label": (_POSITION, ("queries",)),
    "subgroups/confidence": (_FINITE, ("queries",)),
    "subgroups/clusters": (_CLUSTER, ("refits", "queries")),
    "subgroups/order": (_POSITION, ("clustered",)),
    "landmarks/coef": (_FINITE, ("landmarks", "features")),
    "landmarks/label": (_POSITION, ("landmarks",)),
    "landmarks/confidence": (_FINITE, ("landmarks",)),
    "landmarks/clusters": (_CLUSTER, ("refits", "landmarks")),
}

#: In the order of the fields of ``Landmarks``.
LANDMARK_ARRAYS = tuple(name for name in ARRAYS if name.startswith("landmarks/"))

_FOLDER = re.compile(r"(class|blend)_(0|[1-9][0-9]?)/")


def plain_name(name: str) -> str:
    """Without the folder of one class's set, or of one class's blend, that it may be in."""
    return name[found.end() :] if (found := _FOLDER.match(name)) else name


def in_folder(folder: str, arrays: dict[str, Any]) -> dict[str, Any]:
    return {f"{folder}/{name}": array for name, array in arrays.items()}


def from_folder(folder: str, arrays: dict[str, Any]) -> dict[str, Any]:
    """Those in the folder, under their plain names."""
    inside = (name for name in arrays if name.startswith(f"{folder}/"))
    return {plain_name(name): arrays[name] for name in inside}
