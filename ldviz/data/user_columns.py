"""The user's own columns, read back from their features: ``Job = part-time``, not ``Job: 1``."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.dates import Dates, Durations
from ldviz.data.encoding import Encoder
from ldviz.data.features import Features
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.wording import plain_number

MISSING = "missing"
# A file of format 1 does not name the level that has no indicator.
_UNNAMED_REFERENCE = "the reference level"


@dataclass(frozen=True, eq=False)
class UserColumn:
    """One column of the user's table, or a product of two.

    Attributes
    ----------
    measure
        The position of the feature that holds its number, if it has one.
    indicators
        The positions of its 0/1 features.
    levels
        What it holds when no indicator is 1, and then when each is. The first is the reference,
        and goes unused if the column has a ``measure``.
    reader
        What made its number from dates or durations.
    """

    name: Hashable
    measure: int | None
    indicators: Ints
    levels: tuple[str, ...]
    reader: Dates | Durations | None = None

    @property
    def features(self) -> Ints:
        return self.indicators if self.measure is None else np.append(self.measure, self.indicators)

    def codes(self, values: Floats) -> Ints:
        """Each row's position in ``levels``, from all the features in their own units."""
        # A flag is imputed where it is missing, so of two indicators the later one counts.
        numbered = (values[:, self.indicators] > 0.5) * np.arange(1, len(self.levels))
        return np.asarray(numbered.max(axis=1, initial=0))

    def numbers(self, features: Features, x: Floats) -> Floats:
        """Each standardised row's number, NaN if that is missing; or the position of its level."""
        values = features.take(self.features).in_own_units(x[:, self.features])
        first = 0 if self.measure is None else 1
        codes = replace(self, indicators=np.arange(first, values.shape[1])).codes(values)
        return np.where(codes > 0, np.nan, values[:, 0]) if first else codes.astype(float)

    def level_of(self, feature: int) -> str:
        """The level that one of its indicators marks."""
        return self.levels[1 + self.indicators.tolist().index(feature)]

    def condition(self, feature: int, *, is_on: bool = True) -> str:
        """What it means that an indicator is on, or off: ``parttime = no``, ``job ≠ fixed``."""
        if not is_on and self.measure is None and len(self.levels) == 2 and self.has_reference:
            return f"{self.name} = {self.levels[0]}"
        return f"{self.name} {'=' if is_on else '≠'} {self.level_of(feature)}"

    @property
    def has_reference(self) -> bool:
        """Whether the level that has no indicator is known by name."""
        return self.levels[0] != _UNNAMED_REFERENCE

    def text(self, row: Floats) -> str:
        """What one row holds, as a person would write it."""
        code = int(self.codes(row[None])[0])
        if code or self.measure is None:
            return self.levels[code]
        if isinstance(self.reader, Dates):
            return self.reader.moment(row[self.measure]).round("s").date().isoformat()
        return plain_number(row[self.measure]) + (" days" if self.reader else "")


def user_columns(features: Features, encoder: Encoder | None) -> list[UserColumn]:
    """One for each of ``features.columns``."""
    positions = {} if encoder is None else {name: j for j, name in enumerate(encoder.columns)}
    names, by_column = features.names.tolist(), np.argsort(features.source, kind="stable")
    own_features = np.split(by_column, np.bincount(features.source).cumsum()[:-1])
    columns = []
    for name, own in zip(features.columns, own_features, strict=True):
        indicators = own[features.is_indicator[own]]
        measure = None if len(indicators) == len(own) else int(own[0])
        levels, reader = _levels_by_name(name, [names[j] for j in indicators]), None
        if encoder is not None and (position := positions.get(name)) is not None:
            reader = encoder.design.measures.readers.get(position)
            if position in encoder.design.categories:
                levels = encoder.design.categories[position].names
        times = reader if isinstance(reader, Dates | Durations) else None
        columns.append(UserColumn(name, measure, indicators, levels, times))
    return columns


def rows_as_table(encoder: Encoder, columns: list[UserColumn], rows: Floats) -> pd.DataFrame:
    """A table that the encoder reads as these rows of features. Unused columns are blank."""
    design, used = encoder.design, {column.name: column for column in columns}
    medians = dict(zip(design.measures.positions.tolist(), design.measures.median, strict=True))
    cells: dict[int, Any] = {}
    for position, name in enumerate(encoder.columns):
        if (column := used.get(name)) is None:
            cells[position] = np.full(len(rows), np.nan)
            continue
        codes = column.codes(rows)
        if (levels := design.categories.get(position)) is not None:
            texts = {c: None if c == levels.missing else levels.example(c) for c in set(codes)}
            cells[position] = [texts[code] for code in codes]
            continue
        is_missing = (codes > 0) & (np.array(column.levels) == MISSING)[codes]
        only_says_missing = column.measure is None and column.levels[1] == MISSING
        numbers = medians[position] if only_says_missing else rows[:, column.features[0]]
        cells[position] = np.where(is_missing, np.nan, numbers)
        if reader := column.reader:
            cells[position] = [x if np.isnan(x) else reader.moment(x) for x in cells[position]]
    return pd.DataFrame(cells).set_axis(encoder.columns, axis="columns")


def _levels_by_name(column: Hashable, indicators: list[Hashable]) -> tuple[str, ...]:
    """A flag's feature has its column's name; any other indicator is ``column: level``."""
    levels = [
        "True" if name == column else str(name).removeprefix(f"{column}: ") for name in indicators
    ]
    if indicators[:1] == [column]:
        return ("False", *levels)
    return ("present" if levels == [MISSING] else _UNNAMED_REFERENCE, *levels)
