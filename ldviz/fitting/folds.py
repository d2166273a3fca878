"""One set of folds, for teacher and student alike."""

import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold, KFold, StratifiedGroupKFold, StratifiedKFold

from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Folds, Ints
from ldviz.runtime.messages import Message, Phrase, Setting

# Fewer rows cannot be cross-validated to any purpose. It was set by judgement.
_FEWEST_ROWS = 10
_MANY_GROUPS_A_FOLD = 50  # From here on, folds with as many groups each have about as many rows.
_EARLY_BLOCKS = 5  # An added fold holds out at most about one in this many rows.


def make_folds(cv: Any, outcome: Outcome, y: Floats, groups: Any, seed: int) -> Folds:
    """Folds that hold out each row exactly once, from a number, a splitter or a list of splits.

    Of a repeated splitter, the first round is used. A forward splitter never holds out the
    earliest rows, so folds are added for those.
    """
    strata = outcome.strata(y)
    if isinstance(cv, Integral):
        cv = _default_splitter(
            int(cv), len(y), stratified=strata is not None, grouped=groups is not None, seed=seed
        )
    if hasattr(cv, "split") and not isinstance(cv, str):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The least populated class")
                cv = list(cv.split(np.zeros((len(y), 1)), y if strata is None else strata, groups))
        except ValueError as error:
            hint = " Pass each row's group as cv_groups." if "'groups'" in str(error) else ""
            raise ValueError(Message("{cv} could not split the rows: {}{}", error, hint)) from error
    if isinstance(cv, str) or not isinstance(cv, Iterable):
        raise TypeError(
            f"cv must be a number of folds, a splitter or a list of splits; got {cv!r}."
        )
    folds = _first_partition(cv, len(y))
    for train, _ in folds:
        if shortage := outcome.shortage(y[train]):
            raise ValueError(
                Message(
                    "One fold has {} to learn from, since the rest are held out together. Add "
                    "rows, or {}.",
                    shortage,
                    Phrase("other folds", "choose a cv that spreads them over the folds"),
                )
            )
    return folds


def folds_of_copies(n_folds: int, outcome: Outcome, y: Floats, copies: Ints, seed: int) -> Folds:
    """Folds that keep ``copies`` together, where the user has given no groups.

    StratifiedGroupKFold places one group at a time, which takes seconds for thousands. Copies share
    their outcome, so it is enough to split their first rows.
    """
    first, strata = np.unique(copies, return_index=True)[1], outcome.strata(y)
    if strata is None or len(first) < _MANY_GROUPS_A_FOLD * n_folds:
        return make_folds(n_folds, outcome, y, copies, seed)
    splitter = _default_splitter(n_folds, len(first), stratified=True, grouped=False, seed=seed)
    splits = (
        [np.flatnonzero(np.isin(copies, side)) for side in split]
        for split in splitter.split(first, strata[first])
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        return make_folds(splits, outcome, y, None, seed)


def kept_together(folds: Folds, clusters: Ints, seed: int) -> Folds:
    """The same folds, with each cluster moved to where one of its rows, taken at random, was."""
    order = np.random.default_rng(seed).permutation(len(clusters))
    leader = order[np.unique(clusters[order], return_index=True)[1]][clusters]
    moved = (tuple(np.flatnonzero(np.isin(leader, side)) for side in fold) for fold in folds)
    return [(train, held_out) for train, held_out in moved if len(held_out)]


def _default_splitter(
    n_folds: int, n_rows: int, *, stratified: bool, grouped: bool, seed: int
) -> Any:
    if n_folds < 2:
        raise ValueError(f"cv must be at least 2 folds; got {n_folds}.")
    if n_rows < (needed := max(n_folds, _FEWEST_ROWS)):
        raise ValueError(
            Message(
                "Too few rows: {X} has {}, and {} needs at least {}.",
                Phrase("row count", "n_samples={}", str(n_rows)),
                Setting("cv", n_folds),
                needed,
            )
        )
    if stratified:
        splitter = StratifiedGroupKFold if grouped else StratifiedKFold
    else:
        splitter = GroupKFold if grouped else KFold
    return splitter(n_folds, shuffle=True, random_state=seed)


def _first_partition(splits: Iterable[Any], n_rows: int) -> Folds:
    """The first splits that between them hold out each row once, each checked as it comes."""
    folds, held_out, rows = [], np.zeros(n_rows, dtype=int), np.arange(n_rows)
    for split in splits:
        try:
            train, test = (rows[np.asarray(part)] for part in split)
        except (IndexError, TypeError, ValueError) as error:
            raise ValueError(
                f"Each split in cv must be a (train, test) pair of positions below {n_rows}."
            ) from error
        if len(train) < 2 or np.isin(test, train).any():
            raise ValueError("A split in cv trains on rows that it holds out, or on under 2 rows.")
        folds.append((train, test))
        np.add.at(held_out, test, 1)
        if (held_out == 1).all():
            return folds
    if len(folds) > 1 and held_out.max() == 1 and all(_looks_forward(*fold) for fold in folds):
        early = np.flatnonzero(held_out == 0)
        blocks = np.array_split(early, max(1, round(_EARLY_BLOCKS * len(early) / n_rows)))
        return [*folds, *((np.delete(rows, block), block) for block in blocks)]
    raise ValueError(
        "cv must hold out each row exactly once, since each needs an out-of-fold prediction; it "
        f"misses {(held_out == 0).sum()} rows and repeats {(held_out > 1).sum()}. Use KFold, "
        "GroupKFold, TimeSeriesSplit or the like."
    )


def _looks_forward(train: Ints, test: Ints) -> bool:
    """Whether all held-out rows come after all training rows, as in a split by time."""
    return len(test) > 0 and train.max() < test.min()
