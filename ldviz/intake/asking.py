"""Asking the teacher about rows that are a little different from the training rows.

Such a row is a training row in which each column has the value of some other training row. So it
is valid input for any teacher, whatever the types of its columns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ldviz.data.related import RelatedSearch
from ldviz.intake.reading import Reader, Rows
from ldviz.runtime.arrays import Floats, Ints
from ldviz.teachers import FittedTeacher, TeacherRows

# These are design choices: the SDs by which a measure moves, and how often a level is drawn anew.
_MOVE, _REDRAWN = 0.4, 0.25
# The teacher is asked about this many rows, or fewer if they would hold too many numbers.
_ROWS, _MOST_NUMBERS = 3_000, 20_000_000


@dataclass(frozen=True, eq=False)
class Asker:
    """``rows`` are the training rows of a ``teacher`` that reads them, and no other input."""

    reader: Reader
    rows: Rows
    teacher: FittedTeacher
    related: RelatedSearch

    def ask(self, features: Ints, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Standardised rows in which these features have moved, and the teacher's predictions."""
        encoder, known, given = self.reader.encoder, self.rows.x, self.rows.for_teacher
        base = rng.integers(len(known), size=min(_ROWS, _MOST_NUMBERS // known.shape[1]))
        x, encoded = known[base], given.encoded()
        values, table = encoded[base], pd.DataFrame(given.original).iloc[base].copy()
        places = {name: place for place, name in enumerate(encoder.columns)}
        source, whole = encoder.features.source, pd.DataFrame(given.original)
        for family in np.unique(self._families[features[features < known.shape[1]]]):
            own = np.flatnonzero(self._families == family)
            donors = _donors(known[:, own[0]], base, rng)
            x[:, own], values[:, own] = known[np.ix_(donors, own)], encoded[np.ix_(donors, own)]
            for place in (
                places[name] for name in encoder.features.columns[np.unique(source[own])]
            ):
                table.isetitem(place, whole.iloc[:, place].array[donors])
        table = table.reset_index(drop=True)
        original = table if isinstance(given.original, pd.DataFrame) else table.to_numpy()
        return x, self.teacher.predict(TeacherRows(original, lambda: values))

    @cached_property
    def _families(self) -> Ints:
        """A label for each feature. Those of one column, or of related columns, move together."""
        related, labels = self.related.found, self.reader.encoder.features.source.copy()
        for members in related.families() + [np.array(one.members) for one in related.one_hot]:
            labels[np.isin(labels, labels[members])] = labels[members].min()
        return labels


def _donors(values: Floats, base: Ints, rng: np.random.Generator) -> Ints:
    """For each of the ``base`` rows, the row that gives it a value."""
    shuffled = rng.permutation(len(values))
    order = shuffled[np.argsort(values[shuffled], kind="stable")]
    levels, firsts, counts = np.unique(values[order], return_index=True, return_counts=True)
    if len(levels) <= 2:
        is_redrawn = rng.random(len(base)) < _REDRAWN
        return np.where(is_redrawn, rng.integers(len(values), size=len(base)), base)
    wanted = values[base] + _MOVE * rng.standard_normal(len(base))
    nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, wanted)
    return order[firsts[nearest] + rng.integers(counts[nearest])]
