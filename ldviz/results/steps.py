"""The steps that take a result further: refits, subgroups, and a subset of its rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from ldviz.results import tables
from ldviz.results.result import Result, Whole
from ldviz.runtime.arguments import check_choice, check_number
from ldviz.runtime.arrays import Ints
from ldviz.runtime.messages import Message, Setting
from ldviz.runtime.notices import concerning
from ldviz.stability.randomize import randomize

_ROUNDS_OF_OUTLIERS = 5


def check_refit_arguments(n_refits: Any, t: Any, *, fewest: int = 1) -> None:
    check_number("n_refits", n_refits, at_least=fewest, whole=True)
    check_number("t", t, above=0, or_else="auto")


def check_k(k: Any) -> None:
    check_number("k", k, at_least=2, whole=True, or_else="auto")


def with_refits(result: Result, n_refits: int, t: float | str, tolerance: float) -> Result:
    """Subgroups that came from earlier refits are dropped."""
    check_refit_arguments(n_refits, t)
    check_number("tolerance", tolerance, at_least=0)
    strength = None if isinstance(t, str) else float(t)
    with concerning(result.outcome.part_name):
        stability = randomize(
            result.student,
            result.queries,
            result.fits,
            n_refits=int(n_refits),
            t=strength,
            tolerance=float(tolerance),
        )
    return replace(result, stability=stability, grouping=None, no_subgroups=None)


def with_subgroups(result: Result, k: int | str, method: str) -> Result:
    check_k(k)
    check_choice("method", method, ("kmeans", "hdbscan"))
    if method == "hdbscan" and not isinstance(k, str):
        raise ValueError(
            Message("HDBSCAN finds the number of subgroups itself; leave out {}.", Setting("k", k))
        )
    if result.student.reverted:
        return result
    found = _without_outliers(result.at(result.clustered_queries), k, method)
    grouping = found.grouping and result.for_all_queries(found.grouping)
    return replace(result, grouping=grouping, no_subgroups=found.no_subgroups)


def _without_outliers(result: Result, k: int | str, method: str) -> Result:
    """Where k-means chooses ``k``, a tiny group is set aside and the rest are clustered again."""
    found, kept = _clustered(result, k, method), np.ones(len(result), dtype=bool)
    if method != "kmeans" or not isinstance(k, str):
        return found
    for _ in range(_ROUNDS_OF_OUTLIERS):
        if found.grouping is None or not found.grouping.outliers.any():
            break
        kept[kept] = ~found.grouping.outliers
        found = _clustered(result.at(np.flatnonzero(kept)), k, method)
    if kept.all():
        return found
    if found.grouping is None or found.grouping.outliers.any():
        return _without_subgroups(result, "Clustering finds only outliers: no subgroups.")
    return replace(result, grouping=found.grouping.among(kept), no_subgroups=None)


def _clustered(result: Result, k: int | str, method: str) -> Result:
    wanted = None if isinstance(k, str) else int(k)
    consensus, locality = result.consensus(), result.student.locality
    if wanted is None and (reason := locality.why_no_subgroups):
        return _without_subgroups(result, reason)
    if len(result) < 3 and wanted is None:
        return _without_subgroups(result, "Subgroups need at least three queries.")
    if method == "hdbscan":
        grouping = consensus.hdbscan()
        if not grouping.k:
            return _without_subgroups(result, "HDBSCAN found no dense subgroup.")
        return replace(result, grouping=grouping, no_subgroups=None)

    silhouette = consensus.silhouettes(wanted)
    if wanted is not None and wanted not in silhouette:
        raise ValueError(
            Message(
                "{} needs more than {} queries, with at least {} different local models; this set "
                "has {:,} queries. Use a smaller {k}, or {}.",
                Setting("k", k),
                k,
                k,
                len(result),
                Setting("k", "auto"),
            )
        )
    if not silhouette:
        return _without_subgroups(result, "All queries have the same coefficients: no subgroups.")
    enough = max(silhouette.values()) - locality.silhouette_margin
    best = wanted or min(k for k, score in silhouette.items() if score >= enough)
    return replace(result, grouping=consensus.kmeans([best], silhouette)[0], no_subgroups=None)


def subset(result: Result, positions: Ints) -> Result:
    return replace(result.take(positions), whole=whole_of(result))


def whole_of(result: Result) -> Whole:
    """What a few rows keep of their set, being too few to measure accuracy by."""
    if result.whole is not None:
        return result.whole
    return Whole(len(result), tables.metrics(result) if tables.has_outcomes(result) else None)


def _without_subgroups(result: Result, reason: str) -> Result:
    return replace(result, grouping=None, no_subgroups=reason)
