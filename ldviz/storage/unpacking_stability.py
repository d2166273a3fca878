"""Reading the parts of a file that a set need not have: its refits and its subgroups."""

import numpy as np
from scipy import sparse

from ldviz.results.result import Result
from ldviz.runtime.arguments import expect
from ldviz.runtime.arrays import Bools
from ldviz.solvers.rotation import Rotation
from ldviz.stability.consensus import Grouping
from ldviz.stability.landmarks import Landmarks
from ldviz.stability.randomize import Stability
from ldviz.stability.refits import DenseRefits, Refits, RotatedRefits, SparseRefits
from ldviz.stability.repeatable import Noise, RepeatableRefits
from ldviz.stability.scale import ScaleCurve
from ldviz.storage.checked import Arrays, Section
from ldviz.storage.schema import LANDMARK_ARRAYS, MOST_SUBGROUPS


def unpack_stability(about: Section, arrays: Arrays, result: Result) -> Stability:
    valid = arrays["refits/valid"]
    expect(valid.size, "there is no refit")
    layout, t = about.choice("layout", (*_LAYOUTS, "tallies")), about.number("t", above=0)
    refits = _tallies(arrays, result, t) if layout == "tallies" else _LAYOUTS[layout](arrays, valid)
    curve = _curve(about.section("scale_curve"), arrays) if about.has("scale_curve") else None
    return Stability(t, curve, refits, about.texts("notes"))


def unpack_grouping(about: Section, arrays: Arrays) -> Grouping:
    k, labels = about.whole("k", at_least=1, at_most=MOST_SUBGROUPS), arrays["subgroups/label"]
    expect(labels.max() <= k, f"subgroups/label goes past the last of {k} subgroups")
    order = arrays.positions("subgroups/order", among="queries")
    expect(len(np.unique(order)) == len(order), "subgroups/order repeats a query")
    scores = about.section("silhouette")
    silhouette = {int(key): scores.number(key) for key in scores.entries}
    expect(all(2 <= key <= MOST_SUBGROUPS for key in silhouette), "a silhouette's k is impossible")
    landmarks = None
    if about.gained("has_landmarks"):
        landmarks = Landmarks(*(arrays[name] for name in LANDMARK_ARRAYS))
        expect(0 <= landmarks.labels.max(initial=-1) <= k, "landmarks/label is empty, or past k")
    return Grouping(
        method=about.choice("method", ("kmeans", "hdbscan")),
        k=k,
        labels=labels,
        confidence=arrays["subgroups/confidence"],
        refit_labels=arrays["subgroups/clusters"],
        order=order,
        silhouette=silhouette,
        separation=about.number("separation"),
        landmarks=landmarks,
    )


def _curve(about: Section, arrays: Arrays) -> ScaleCurve:
    return ScaleCurve(
        arrays["scale_curve/t"],
        arrays["scale_curve/loss"],
        about.number("baseline"),
        about.number("tolerance", at_least=0),
        about.number("diverged_at", above=0) if about.has("diverged_at") else None,
    )


def _dense(arrays: Arrays, valid: Bools) -> Refits:
    return DenseRefits(arrays["refits/coef"].reshape(valid.size, -1), valid)


def _sparse(arrays: Arrays, valid: Bools) -> Refits:
    counts, coef = arrays["refits/nonzero_count"], arrays["refits/nonzero_coef"]
    features = arrays.positions("refits/nonzero_feature", among="features")
    shape = valid.size, arrays.sizes["features"]
    adds_up = counts.max() <= shape[1] and counts.sum() == len(coef)
    expect(adds_up, "refits/nonzero_count does not add up to the number of coefficients")
    starts = np.append(0, counts.cumsum())
    return SparseRefits(sparse.csr_matrix((coef, features, starts), shape), valid)


def _rotated(arrays: Arrays, valid: Bools) -> Refits:
    values = np.dstack([arrays["refits/along_axes"], arrays["refits/along_own_axis"]])
    rotation = Rotation(arrays["refits/axes"])
    return RotatedRefits(values.reshape(valid.size, -1), valid, rotation, arrays["refits/own_axis"])


def _tallies(arrays: Arrays, result: Result, t: float) -> Refits:
    arrays.sizes.update(anchored=arrays.sizes["rows"] + 1, signs=2, ends=2)
    z, signs = arrays["refits/draw"], arrays["refits/signs"]
    expect(signs.sum(axis=1).max() <= len(z), "refits/signs counts more refits than there are")
    expect(result.student.design.rotation is None, "ridge on wide data has no tallies")
    return RepeatableRefits(
        noise=Noise(result.student, z, t),
        queries=result.queries,
        fits=result.fits,
        signs=signs,
        held=None,
        slots=np.full(len(result), -1),
        ranges=arrays.get("refits/range"),
    )


_LAYOUTS = {"dense": _dense, "sparse": _sparse, "rotated": _rotated}
