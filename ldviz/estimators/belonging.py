"""Which training rows belong together, and the folds that keep them so."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ldviz.data.clusters import FEW_CLUSTERS, find_copies, with_copies
from ldviz.data.features import Features
from ldviz.fitting.folds import folds_of_copies, kept_together, make_folds
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Folds, Ints
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import counted, listed
from ldviz.teachers.selection import group_numbers

_MANY_COPIES = 0.1  # of the rows
_GROUPS_ARE_SPLIT = (
    "The folds in cv put rows of one group on both sides, so the scores hold for groups that were "
    "seen in training, and may be too good for new ones. Give cv a number, or GroupKFold."
)


@dataclass(frozen=True, eq=False)
class Belonging:
    """``clusters`` joins the user's ``cv_groups`` and the ``copies``. Each labels every row.

    ``groups`` is what splits go by: the user's own labels, unless copies add to them.
    ``differing`` names the columns in which some copies are not alike, as a join adds them.
    """

    clusters: Ints | None
    copies: Ints | None
    groups: Any
    differing: tuple[Any, ...] = ()

    @classmethod
    def of(cls, x: Floats, y: Floats, features: Features, cv_groups: Any) -> "Belonging":
        given = None if cv_groups is None else group_numbers(cv_groups)
        if given is not None and not given.any():  # One group says nothing of its rows.
            given = None
        copies = find_copies(x, y, features)
        clusters = with_copies(given, copies)
        if clusters is None or (given is not None and given.max() == clusters.max()):
            return cls(clusters, None, cv_groups)  # Copies add nothing to the user's groups.
        if copies is None:
            return cls(clusters, None, clusters)
        differs = (x != x[np.unique(copies, return_index=True)[1][copies]]).any(axis=0)
        differing = features.columns[np.unique(features.source[differs])]
        return cls(clusters, copies, clusters, tuple(differing))

    def folds(self, cv: Any, cv_groups: Any, outcome: Outcome, y: Floats, seed: int) -> Folds:
        """A number of folds is made from the clusters. A user's own splits are then mended."""
        if isinstance(cv, int | np.integer):
            if cv_groups is None and self.copies is not None:
                return folds_of_copies(int(cv), outcome, y, self.copies, seed)
            return make_folds(cv, outcome, y, self.groups, seed)
        folds = make_folds(cv, outcome, y, cv_groups, seed)
        return folds if self.copies is None else kept_together(folds, self.copies, seed)

    def notes(self, folds: Folds) -> list[str]:
        notes = []
        if (labels := self.clusters) is not None and any(
            np.isin(labels[held_out], labels[train]).any() for train, held_out in folds
        ):
            notes.append(warn(_GROUPS_ARE_SPLIT))
        if self.copies is not None:
            n_rows, n_different = len(self.copies), int(self.copies.max()) + 1
            text = (
                f"The table has copies: {n_rows - n_different:,} of its {n_rows:,} rows repeat "
                "another, outcome and all, as after a join or oversampling. Copies stay in one "
                "fold and out of each other's fits, and count once in every test."
            )
            if self.differing:
                text += f" Some differ only in {listed(self.differing)}."
            notes.append(warn(text) if n_different <= (1 - _MANY_COPIES) * n_rows else text)
        if self.clusters is not None and (n_clusters := self.clusters.max() + 1) < FEW_CLUSTERS:
            text = (
                f"The rows come in only {counted(n_clusters, 'group')}. Support and the tests "
                "count groups, not rows, so they will find little."
            )
            notes.append(warn(text))
        return notes
