"""What was found of related columns, and how a change to one carries over to the others."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ldviz.data.features import Features
from ldviz.data.related.rules import Rule
from ldviz.runtime.arrays import Bools, Floats, Ints

#: A copy is a straight line in one source, and a sum is linear in several. A function is any other
#: smooth rule, and bins are steps in one source.
Kind: TypeAlias = Literal["copy", "sum", "function", "bins"]

_UNCHANGED = 1e-9  # SDs: what a trip through a feature's own units may add


@dataclass(frozen=True, eq=False)
class Relation:
    """One feature that others determine. Features are named by their positions.

    Attributes
    ----------
    unexplained
        The share of the derived feature's variance that the rule misses.
    is_exact
        Whether the rule misses no more than the columns' rounding explains.
    inverse
        The same relation read the other way, if it has one source and that is exact too.
    """

    kind: Kind
    derived: int
    sources: tuple[int, ...]
    rule: Rule
    unexplained: float
    is_exact: bool
    inverse: "Relation | None" = None

    @property
    def members(self) -> tuple[int, ...]:
        return (*self.sources, self.derived)


@dataclass(frozen=True)
class OneHot:
    """Separate 0/1 columns of which no row has two. If it is complete, each row has one."""

    members: tuple[int, ...]
    is_complete: bool


@dataclass(frozen=True, eq=False)
class Related:
    """All that was found. A feature is derived at most once, and after all of its sources."""

    features: Features
    relations: tuple[Relation, ...] = ()
    one_hot: tuple[OneHot, ...] = ()

    def families(self, *kinds: Kind) -> list[Ints]:
        """The sets of features that relations of these kinds join; by default, of any kind."""
        chosen = [one for one in self.relations if not kinds or one.kind in kinds]
        links = [(j, one.derived) for one in chosen for j in one.sources]
        if not links:
            return []
        graph = coo_matrix((np.ones(len(links)), np.transpose(links)), (len(self.features),) * 2)
        labels = connected_components(graph, directed=False)[1]
        return [np.flatnonzero(labels == k) for k in np.flatnonzero(np.bincount(labels) > 1)]

    def follow(self, before: Floats, after: Floats, *, inexact: bool = False) -> Floats:
        """``after``, with the features moved that its differences from ``before`` determine.

        Both hold standardised rows. A feature that differs already is left as it is. One that
        follows moves by as much as its rule does, so it keeps its own rounding. Only exact rules
        are followed, unless ``inexact`` is true.
        """
        rows, is_given = after.copy(), _differ(before, after)
        inverses = [one.inverse for one in reversed(self.relations) if one.inverse]
        self._switch_off(before, rows, is_given)
        for one in [*inverses, *self.relations]:
            if one.is_exact or inexact:
                shift = self._shift(one, before, rows)
                is_free = ~_differ(before[:, one.derived], rows[:, one.derived])
                rows[:, one.derived] += np.where(is_free & np.isfinite(shift), shift, 0.0)
        return rows

    def broken(self, before: Floats, after: Floats) -> list[Relation | OneHot]:
        """The relations that the change from one standardised row to another does not respect."""
        before, after = before[None], after[None]
        found: list[Relation | OneHot] = []
        for one in self.relations:
            if _differ(before[:, one.members], after[:, one.members]).any():
                moved = after[0, one.derived] - before[0, one.derived]
                miss = abs(moved - self._shift(one, before, after)[0])
                # The rule's own error is in both rows, so their difference may show some of it.
                if not miss <= 3 * np.sqrt(one.unexplained) + 1e-6:
                    found.append(one)
        for flags in self.one_hot:
            n_on = (self._own(after, flags.members) > 0.5).sum()
            is_changed = _differ(before[:, flags.members], after[:, flags.members]).any()
            if is_changed and (n_on > 1 or (flags.is_complete and not n_on)):
                found.append(flags)
        return found

    def _switch_off(self, before: Floats, rows: Floats, is_given: Bools) -> None:
        """In each one-hot set, a flag that was switched on switches the others off."""
        for flags in self.one_hot:
            members = list(flags.members)
            values, given = self._own(rows, flags.members), is_given[:, members]
            if flags.is_complete and len(members) == 2:
                wanted, moves = 1 - values[:, ::-1], given[:, ::-1]
            else:
                wanted, moves = 0 * values, np.any(given & (values > 0.5), axis=1)[:, None]
            wanted = (wanted - self.features.mean[members]) / self.features.scale[members]
            moves = moves & ~given & _differ(before[:, members], wanted)
            rows[:, members] = np.where(moves, wanted, rows[:, members])

    def _shift(self, one: Relation, before: Floats, after: Floats) -> Floats:
        """How many SDs the rule moves between the rows; NaN where it cannot say."""
        with np.errstate(all="ignore"):
            old, new = (one.rule(self._own(rows, one.sources)) for rows in (before, after))
            shift = (new - old) / self.features.scale[one.derived]
        flags = tuple(flag for j in one.members if (flag := self._missing_flags[j]) >= 0)
        is_missing = ((self._own(before, flags) > 0.5) | (self._own(after, flags) > 0.5)).any(
            axis=1
        )
        is_moved = _differ(before[:, one.sources], after[:, one.sources]).any(axis=1)
        return np.where(is_moved, np.where(is_missing, np.nan, shift), 0.0)

    def _own(self, rows: Floats, positions: tuple[int, ...]) -> Floats:
        return self.features.take(list(positions)).in_own_units(rows[:, list(positions)])

    @cached_property
    def _missing_flags(self) -> Ints:
        return self.features.missing_flags()


def _differ(before: Floats, after: Floats) -> Bools:
    return np.abs(after - before) > _UNCHANGED
