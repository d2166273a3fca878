"""Categories that arrive as separate 0/1 columns, with or without the reference level's."""

import numpy as np

from ldviz.data.features import Features
from ldviz.data.related.relations import OneHot
from ldviz.data.related.sample import ends, spaced
from ldviz.runtime.arrays import Bools, Floats, Ints

_MOST_FLAGS, _MOST_PRODUCTS = 600, 2_000_000_000
# Independent flags that should share this many rows share none with a chance of e⁻¹², or 6e-6.
_EXPECTED_OVERLAP = 12.0


def one_hot_sets(x: Floats, features: Features) -> tuple[OneHot, ...]:
    """Sets of flags that are never on together, although chance would have them so."""
    positions: Ints = np.flatnonzero(np.bincount(features.source)[features.source] == 1)
    positions = ends(positions[_are_flags(x[:50], features, positions)], _MOST_FLAGS)
    if len(positions) < 2:
        return ()
    rows = x[spaced(len(x), _MOST_PRODUCTS // len(positions) ** 2)[:, None], positions]
    own = features.take(positions)
    is_flag = _are_flags(rows, own, np.arange(len(positions)))
    on = (rows * own.scale + own.mean > 0.5)[:, is_flag].astype(np.float32)
    positions, counts, is_apart = positions[is_flag], on.sum(axis=0, dtype=float), on.T @ on == 0
    sets, is_free = [], counts > 0
    for seed in np.argsort(-counts, kind="stable"):
        others = np.flatnonzero(is_free & is_apart[seed])
        if not is_free[seed] or not len(others):
            continue
        # A set's columns are usually side by side. Failing that, common flags are the surest.
        for order in (np.abs(others - seed), -counts[others]):
            members = _apart(seed, others[np.argsort(order, kind="stable")], is_apart)
            if is_complete := counts[members].sum() == len(on):
                break
        else:
            overlap = counts[members] * (counts[members].sum() - counts[members]) / len(on)
            members = members[overlap >= _EXPECTED_OVERLAP]
        if len(members) > 1:
            is_free[members] = False
            sets.append(OneHot(tuple(positions[members].tolist()), bool(is_complete)))
    return tuple(sorted(sets, key=lambda one: one.members))


def _are_flags(x: Floats, features: Features, positions: Ints) -> Bools:
    values = x[:, positions] * features.scale[positions] + features.mean[positions]
    return np.asarray((np.abs(np.abs(values - 0.5) - 0.5) < 1e-9).all(axis=0))


def _apart(seed: int, others: Ints, is_apart: Bools) -> Ints:
    """The seed, and each other flag in turn that shares no row with those taken before it."""
    members, is_open = [seed], is_apart[seed].copy()
    for j in others.tolist():
        if is_open[j]:
            members.append(j)
            is_open &= is_apart[j]
    return np.sort(members)
