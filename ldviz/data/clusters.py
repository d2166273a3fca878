"""Which training rows belong together: those of one group, and those that are copies.

Rows of one cluster are not independent evidence. They share a fold, stay out of each other's local
fits, and count as one in every test.

A join or oversampling repeats a row whole, outcome and all. But in a table of a few flags, rows are
also alike by chance. So a repeated row is a copy only if chance would seldom have given its like,
and the table has several times as many such rows as chance would give.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ldviz.data.features import Features
from ldviz.runtime.arrays import Bools, Floats, Ints, thinned

FEW_CLUSTERS = 10
_MOST_EXPECTED = 0.5  # rows like this one, by chance, if its repeats are to count as copies
_LEAST_EXCESS = 4.0  # times as many repeated rows as chance would give
_MOST_VARIED = 100  # columns that are left out in turn, to find rows that are nearly alike
_PIVOTS, _NEARLY_ALL, _FEWEST_JOINED = 8, 0.95, 0.1


def merged(*labellings: Ints | None) -> Ints | None:
    """The smallest clusters that keep together all the rows that any of these does.

    Labels run from 0 in order of appearance. ``None`` means that each row stands alone.
    """
    if not (given := [labels for labels in labellings if labels is not None]):
        return None
    rows = np.arange(len(given[0]))
    firsts = np.concatenate([_first_alike(labels) for labels in given])
    links = coo_matrix(
        (np.ones(len(firsts)), (np.tile(rows, len(given)), firsts)), (len(rows),) * 2
    )
    labels = pd.factorize(connected_components(links, directed=False)[1])[0]
    return None if labels.max() == rows[-1] else labels.astype(np.int64)


def with_copies(groups: Ints | None, copies: Ints | None) -> Ints | None:
    """The clusters that a user's numbered ``groups`` make with the ``copies``.

    Where each group repeats a few plain rows, copies would chain all the groups into a few. Then
    the groups stand alone.
    """
    clusters = merged(copies, groups)
    if groups is not None and clusters is not None and clusters.max() < FEW_CLUSTERS:
        return merged(groups)
    return clusters


def find_copies(x: Floats, y: Floats, features: Features) -> Ints | None:
    """A label for each row, which only its copies share; ``None`` if there are no copies.

    ``x`` is the standardised training matrix.
    """
    outcome = _hashed(y.reshape(len(y), -1))
    if len(pd.unique(outcome)) == len(y):
        return None
    copies = _beyond_chance(x, outcome, features.source)
    if (shared := _shared_in_a_join(x, outcome, features.source)) is None:
        return copies
    return merged(copies, _beyond_chance(x[:, shared], outcome, features.source[shared]))


def _beyond_chance(x: Floats, outcome: Ints, source: Ints) -> Ints | None:
    """Labels for the rows that are alike in ``x`` and in the hashed outcome, but not by chance."""
    pattern = pd.factorize(_hashed(x) + outcome)[0]
    first, counts = np.unique(pattern, return_index=True, return_counts=True)[1:]
    if len(first) == len(x):
        return None
    starts = np.flatnonzero(np.diff(source, prepend=-1))
    cells = np.add.reduceat(_hashed_cells(x[first]), starts, axis=1)
    # If every row was repeated, chance acted before that, on fewer rows.
    expected = _expected_alike(np.column_stack([cells, outcome[first]]), counts / counts.min())
    is_rare = expected < _MOST_EXPECTED
    is_copied = is_rare & (counts > 1)
    # A Poisson count with a small mean m, given that it is not 0, is above 1 with a chance of m/2.
    by_chance = expected[is_rare].sum() / 2
    if is_copied.sum() <= _LEAST_EXCESS * (by_chance + np.sqrt(by_chance)):
        return None
    return merged(np.where(is_copied[pattern], first[pattern], np.arange(len(x))))


def _expected_alike(cells: Ints, counts: Floats) -> Floats:
    """For each distinct row of hashed cells, how many rows like it chance would give.

    It is the larger of two estimates. One takes the columns as independent. The other allows for
    their dependence: it counts the rows that differ in a single column, and scales that by the odds
    of this row's value there.
    """
    n_rows, whole = counts.sum(), cells.sum(axis=1)
    log_share, nearby = np.zeros(len(cells)), []
    for column in cells.T:
        share = _total_alike(column, counts) / n_rows
        log_share += np.log(share)
        if cells.shape[1] <= _MOST_VARIED:
            others = _total_alike(whole - column, counts) - counts
            nearby.append(others * share / np.maximum(1 - share, 1 / n_rows))
    return np.maximum(n_rows * np.exp(log_share), np.mean(nearby, axis=0) if nearby else 0.0)


def _shared_in_a_join(x: Floats, outcome: Ints, source: Ints) -> Bools | None:
    """The features that a one-to-many join repeated, if it added columns that tell its rows apart.

    Rows that tie in a few finely measured columns then tie in the outcome and in most others too.
    """
    looked_at = thinned(np.arange(x.shape[1]), _MOST_VARIED)
    n_values = np.array([len(pd.unique(x[:2000, j])) for j in looked_at])
    for n_pivots, first in _ties(x, looked_at[np.argsort(-n_values, kind="stable")[:_PIVOTS]]):
        later = np.flatnonzero(first != np.arange(len(x)))
        if np.mean(outcome[later] == outcome[first[later]]) < _NEARLY_ALL:
            continue
        some = thinned(later, 500)
        differs = (x[some] != x[first[some]]).mean(axis=0) > 1 - _NEARLY_ALL
        is_shared = ~np.isin(source, source[differs])
        n_shared = len(set(source[is_shared]))
        if differs.any() and n_shared >= max(n_pivots + 2, len(set(source)) / 2):
            return is_shared
    return None


def _ties(x: Floats, pivots: Ints) -> Iterator[tuple[int, Ints]]:
    """For each row, the first that ties with it in some of these columns; and in how many.

    Each pivot is tried alone, and then with more and more of those after it, since coarse columns
    also tie by chance. One that would leave few ties is passed over.
    """
    hashes = _hashed_cells(x[:, pivots]).T
    for start in range(len(pivots)):
        key, n_pivots = np.zeros_like(hashes[0]), 0
        for column in hashes[start:]:
            first = _first_alike(key + column)
            if np.mean(first != np.arange(len(x))) >= _FEWEST_JOINED:
                key, n_pivots = key + column, n_pivots + 1
                yield n_pivots, first
            elif not n_pivots:
                break


def _total_alike(keys: Ints, counts: Floats) -> Floats:
    codes = pd.factorize(keys)[0]
    return np.asarray(np.bincount(codes, counts), dtype=float)[codes]


def _first_alike(keys: Ints | Floats) -> Ints:
    """For each row, the position of the first with the same key."""
    codes = pd.factorize(keys)[0]
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))[codes]


def _hashed(matrix: Floats) -> Ints:
    """64 bits for each row, which two different rows share with a chance of 2⁻⁶⁴."""
    size = 1 + 2**16 // matrix.shape[1]
    blocks = (matrix[begin : begin + size] for begin in range(0, len(matrix), size))
    return np.concatenate([_hashed_cells(block).sum(axis=1) for block in blocks])


def _hashed_cells(matrix: Floats) -> Ints:
    """A hash of each value and its column. The multipliers are those of SplitMix64."""
    bits = (np.asarray(matrix, dtype=np.float64) + 0.0).view(np.uint64)
    bits += np.arange(1, matrix.shape[1] + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        bits ^= bits >> np.uint64(31)
        bits *= np.uint64(multiplier)
    return bits ^ (bits >> np.uint64(31))
