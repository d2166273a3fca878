"""Copies of a row are found, and rows that are alike by chance are not."""

import numpy as np
import pandas as pd
import pytest

from ldviz.data.clusters import find_copies, merged
from ldviz.data.encoding import Encoder


def clusters(table, y, groups=None):
    table = pd.DataFrame(table)
    encoder = Encoder.fit(table)
    x = encoder.features.standardise(encoder.encode(table)[0])
    return merged(find_copies(x, np.asarray(y, dtype=float), encoder.features), groups)


@pytest.mark.parametrize("kind", ["measures", "flags", "levels"])
@pytest.mark.parametrize("repeats", ["all", "oversampled", "one"])
def test_repeated_rows_share_a_label(kind, repeats):
    rng = np.random.default_rng(0)
    table = {
        "measures": rng.normal(size=(200, 4)),
        "flags": rng.random((200, 30)) < 0.5,
        "levels": rng.choice(list("abcdef"), (200, 10)),
    }[kind]
    y = rng.random(200) < 0.2
    extra = {
        "all": np.tile(np.arange(200), 2),
        "oversampled": rng.choice(np.flatnonzero(y), 120),
        "one": [7],
    }[repeats]
    rows = rng.permutation(np.r_[np.arange(200), extra])
    np.testing.assert_array_equal(clusters(table[rows], y[rows]), pd.factorize(rows)[0])


def test_a_join_that_adds_a_column_still_makes_copies():
    rng = np.random.default_rng(0)
    rows = np.repeat(np.arange(150), 3)
    table = np.column_stack([rng.normal(size=(150, 4))[rows], rng.normal(size=450)])
    np.testing.assert_array_equal(clusters(table, rng.normal(size=150)[rows]), rows)


@pytest.mark.parametrize("seed", range(3))
def test_a_join_is_found_when_every_shared_column_is_coarse(seed):
    rng = np.random.default_rng(seed)
    rows = np.repeat(np.arange(150), rng.integers(1, 6, 150))
    added = rng.normal(size=len(rows)), rng.integers(0, 90, len(rows))
    table = np.column_stack([rng.integers(0, 25, (150, 6))[rows], *added])
    np.testing.assert_array_equal(clusters(table, (rng.random(150) < 0.5)[rows]), rows)


@pytest.mark.parametrize("n_flags", [2, 4, 8, 12, 16, 20])
@pytest.mark.parametrize("n_rows", [100, 2000])
def test_rows_that_are_alike_by_chance_are_no_copies(n_flags, n_rows):
    rng = np.random.default_rng(n_flags)
    noise, kind = rng.random((n_rows, n_flags)), rng.random((n_rows, 1)) < 0.5
    for table in (noise < 0.5, noise < 0.1, kind ^ (noise < 0.1)):
        assert clusters(table, rng.random(n_rows) < 0.2 + 0.5 * table[:, 0]) is None


def test_replicates_with_their_own_outcomes_are_no_copies():
    rng = np.random.default_rng(0)
    table = np.repeat(rng.normal(size=(40, 3)), 10, axis=0)
    assert clusters(table, rng.normal(size=400)) is None
    assert clusters(table, rng.random(400) < 0.5) is None


def test_a_copy_joins_the_groups_that_it_is_in():
    rng = np.random.default_rng(0)
    table, y = rng.normal(size=(40, 3)), rng.normal(size=40)
    groups = np.repeat([3, 2, 1, 0], 10)
    np.testing.assert_array_equal(clusters(table, y, groups), np.repeat([0, 1, 2, 3], 10))
    assert clusters(table, y, np.arange(40)) is None
    table[39], y[39] = table[0], y[0]
    np.testing.assert_array_equal(clusters(table, y, groups), np.repeat([0, 1, 2, 0], 10))
