"""Related columns are found, followed by their known formulas, and absent from clean tables."""

import numpy as np
import pandas as pd
import pytest

from ldviz.data.encoding import Encoder
from ldviz.data.related import find_related


def people(n=600, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "age": rng.uniform(20, 75, n),
            "kg": rng.normal(75, 12, n).round(1),
            "cm": rng.normal(170, 9, n).round(),
            "income": rng.lognormal(3, 0.8, n),
            "z": rng.normal(size=n),
            "treated": rng.integers(0, 2, n),
        }
    )


class Found:
    def __init__(self, table):
        self.encoder = Encoder.fit(table)
        self.names = self.encoder.features.names
        self.related = find_related(self.encode(table), self.encoder.features)

    def encode(self, table):
        return self.encoder.features.standardise(self.encoder.encode(table)[0])

    @property
    def sources(self):
        return {
            self.names[one.derived]: set(self.names[list(one.sources)])
            for one in self.related.relations
        }


RULES = {
    "rounded copy": (lambda t: (t.kg * 2.20462).round(), "copy", ["kg"]),
    "falling copy": (lambda t: 2026 - t.age, "copy", ["age"]),
    "square": (lambda t: t.age**2, "function", ["age"]),
    "centred square": (lambda t: (t.age - 45) ** 2, "function", ["age"]),
    "logarithm": (lambda t: np.log10(t.income).round(3), "function", ["income"]),
    "hinge": (lambda t: np.maximum(t.age - 50, 0), "function", ["age"]),
    "wave": (lambda t: np.sin(t.age / 8), "function", ["age"]),
    "sum": (lambda t: t.age + t.kg + t.income, "sum", ["age", "kg", "income"]),
    "small part": (lambda t: t.income + t.z / 2, "sum", ["income", "z"]),
    "ratio": (lambda t: t.income / t.age, "function", ["age", "income"]),
    "body mass": (lambda t: (t.kg / (t.cm / 100) ** 2).round(1), "function", ["kg", "cm"]),
    "product": (lambda t: t.z * t.age, "function", ["age", "z"]),
    "flag times measure": (lambda t: t.treated * t.age, "function", ["age", "treated"]),
    "threshold": (lambda t: t.age > 60, "bins", ["age"]),
    "decade": (lambda t: t.age // 10, "bins", ["age"]),
}


@pytest.mark.parametrize("name", RULES)
def test_a_derived_column_is_found_and_follows_its_formula(name):
    formula, kind, sources = RULES[name]
    table = people().assign(derived=formula)
    found = Found(table)
    (relation,) = found.related.relations
    assert found.sources == {"derived": set(sources)}
    assert (relation.kind, relation.is_exact) == (kind, True)

    rows = table[table.age.between(25, 60)].head(30)
    changed = rows.assign(**{sources[0]: rows[sources[0]] * 1.2})
    followed = found.related.follow(found.encode(rows), found.encode(changed))
    np.testing.assert_allclose(followed, found.encode(changed.assign(derived=formula)), atol=0.05)
    assert not found.related.broken(found.encode(rows)[0], followed[0])


def test_a_change_to_a_copy_reaches_the_original_and_what_is_derived_from_it():
    def complete(t):
        return t.assign(months=12 * t.age, square=t.age**2)

    table = complete(people())
    found, row = Found(table), table.head(1)
    followed = found.related.follow(found.encode(row), found.encode(row.assign(months=600.0)))
    np.testing.assert_allclose(followed, found.encode(complete(row.assign(age=50.0))), atol=1e-6)


def test_a_near_sum_is_reported_as_broken_and_not_followed():
    noise = np.random.default_rng(1).normal(size=600)
    table = people().assign(total=lambda t: t.age + t.kg + noise)
    found, row = Found(table), table.head(1)
    before, after = found.encode(row), found.encode(row.assign(age=row.age + 20))
    (relation,) = found.related.relations
    assert relation.unexplained == pytest.approx(1 / table.total.var(), rel=0.15)
    np.testing.assert_array_equal(found.related.follow(before, after), after)
    assert found.related.broken(before[0], after[0]) == [relation]


def test_named_bins_follow_their_measure():
    def band(t):
        return pd.cut(t.age, [0, 35, 50, 65, 99], labels=list("abcd"))

    table = people().assign(band=band)
    found, rows = Found(table), table.head(20)
    changed = rows.assign(age=55.0)
    followed = found.related.follow(found.encode(rows), found.encode(changed))
    np.testing.assert_allclose(followed, found.encode(changed.assign(band=band)), atol=1e-9)


def test_missing_values_do_not_hide_a_relation():
    table = people().assign(lb=lambda t: t.kg * 2.2, ratio=lambda t: t.income / t.age)
    table.loc[::7, "lb"] = table.loc[::5, "ratio"] = np.nan
    assert Found(table).sources == {"lb": {"kg"}, "ratio": {"income", "age"}}


@pytest.mark.parametrize("drop_first", [False, True])
@pytest.mark.parametrize("dtype", [int, bool])
def test_switching_one_flag_of_a_set_on_switches_the_others_off(drop_first, dtype):
    plan = pd.Series(np.random.default_rng(1).choice(list("abcd"), 600))
    flags = pd.get_dummies(plan, dtype=dtype, drop_first=drop_first)
    table = people().join(flags)
    found, row = Found(table), table[plan == "b"].head(1)
    (one,) = found.related.one_hot
    assert list(found.names[list(one.members)]) == list(flags)
    assert (one.is_complete, found.sources) == (not drop_first, {})
    before, after = found.encode(row), found.encode(row.assign(d=dtype(1)))
    wanted = found.encode(row.assign(b=dtype(0), d=dtype(1)))
    np.testing.assert_allclose(found.related.follow(before, after), wanted, atol=1e-9)
    assert found.related.broken(before[0], after[0]) == [one]


def test_copies_and_monotone_functions_are_found_anywhere_in_a_wide_table():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 1500)))
    table[800], table[900] = (-3 * table[700]).round(2), np.exp(table[600])
    assert Found(table).sources == {800: {700}, 900: {600}}


@pytest.mark.filterwarnings("ignore:Caution")
@pytest.mark.parametrize("seed", range(4))
def test_clean_tables_have_no_relations(seed):
    rng = np.random.default_rng(seed)
    tables = [
        people(30, seed),
        rng.normal(size=(300, 1)) + 0.3 * rng.normal(size=(300, 12)),  # correlations of 0.92
        rng.normal(size=(12, 5))[rng.integers(0, 12, 400)],  # columns that describe 12 clusters
        rng.standard_cauchy(size=(200, 15)),
        rng.random((300, 40)) < 0.05,
        rng.poisson(0.05, (300, 60)),
        rng.normal(size=(40, 300)),
        rng.normal(size=(10, 3)),  # too few rows to judge any column
        rng.normal(size=(100, 1)),
        np.eye(60, 4),  # flags that are each on in one row
    ]
    for table in tables:
        related = Found(pd.DataFrame(table)).related
        assert (related.relations, related.one_hot) == ((), ())


def test_every_one_of_many_copies_follows_the_first():
    table = people()
    copies = {f"copy {k}": table["treated"] * (k + 2) for k in range(6)}
    assert Found(table.assign(**copies)).sources == {name: {"treated"} for name in copies}
