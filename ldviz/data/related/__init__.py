"""Columns that say the same thing: copies, sums, one-hot sets and functions of other columns.

The finding is a function of the training rows alone, and so is never stored. It looks at a sample
of the rows and, beyond copies and monotone functions, at the two ends of a very wide table.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldviz.data.features import Features
from ldviz.data.related.curves import copies, of_one_column
from ldviz.data.related.one_hot import one_hot_sets
from ldviz.data.related.relations import OneHot, Related, Relation
from ldviz.data.related.sample import MOST_UNEXPLAINED, SampledRows
from ldviz.data.related.sums import power_laws, sums
from ldviz.data.related.surfaces import of_two_columns
from ldviz.runtime.arrays import Floats
from ldviz.runtime.workers import one_thread

__all__ = ["OneHot", "Related", "RelatedSearch", "Relation", "find_copied", "find_related"]


@dataclass(frozen=True, eq=False)
class RelatedSearch:
    """One table's search, which all its users share. It runs when the first of them asks."""

    x: Floats
    features: Features

    @cached_property
    def found(self) -> Related:
        return find_related(self.x, self.features)


def find_related(x: Floats, features: Features) -> Related:
    """Which features of the standardised training matrix ``x`` are determined by others."""
    with one_thread(), np.errstate(all="ignore"):
        sample, sets = SampledRows(x, features), one_hot_sets(x, features)
        # One member of a complete set is one minus the others, which the set already says.
        free = sample.varies.copy()
        free[[one.members[-1] for one in sets if one.is_complete]] = False
        accepted: dict[int, Relation] = {}
        weaker: list[Relation] = []
        for search in (of_one_column, sums, power_laws, of_two_columns):
            for relation in search(sample, np.flatnonzero(free)) if free.any() else ():
                # A flag is also a bin of its product with a measure, so bins wait their turn.
                if not relation.is_exact or relation.kind == "bins":
                    weaker.append(relation)
                elif _accept(relation, accepted):
                    free[relation.derived] = False
        for relation in sorted(weaker, key=lambda one: not one.is_exact):
            _accept(relation, accepted)
    return Related(features, _sources_first(accepted), sets)


def find_copied(x: Floats, features: Features) -> dict[int, int]:
    """For each feature that is an earlier one in other units, or its opposite, that earlier one.

    This is the first and quickest part of `find_related`, which every fit can afford.
    """
    originals: dict[int, int] = {}
    with one_thread(), np.errstate(all="ignore"):
        for first, second in copies(SampledRows(x, features)):
            first = originals.get(first, first)
            # The sample skips missing values, and a column that fills another's gaps is no copy.
            unexplained = 1 - np.corrcoef(x[:, first], x[:, second])[0, 1] ** 2
            if second not in {*originals, *originals.values()} and unexplained <= MOST_UNEXPLAINED:
                originals[second] = first
    return originals


def _accept(relation: Relation, accepted: dict[int, Relation]) -> bool:
    """Keep a relation unless its feature has one already, or is among its own ancestors."""
    is_new = relation.derived not in {*accepted, *_ancestors(relation, accepted)}
    if is_new:
        accepted[relation.derived] = relation
    return is_new


def _ancestors(relation: Relation, accepted: dict[int, Relation]) -> set[int]:
    found, waiting = set(), list(relation.sources)
    while waiting:
        if (j := waiting.pop()) not in found:
            found.add(j)
            waiting += accepted[j].sources if j in accepted else ()
    return found


def _sources_first(accepted: dict[int, Relation]) -> tuple[Relation, ...]:
    """A feature has more ancestors than any of its sources has."""
    return tuple(
        sorted(accepted.values(), key=lambda one: (len(_ancestors(one, accepted)), one.derived))
    )
