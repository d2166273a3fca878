"""From the names that a user gives to the effects that they ask for."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ldviz.data.columns.cells import spell
from ldviz.data.columns.dates import Dates
from ldviz.data.user_columns import MISSING, UserColumn
from ldviz.estimates.exposure import Exposure
from ldviz.results.result import Result
from ldviz.results.rules import round_step
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message, named
from ldviz.runtime.wording import did_you_mean, listed, plain_number, quoted

_SYNONYMS = {"0": "False", "1": "True", "False": "0", "True": "1"}


@dataclass(frozen=True)
class Question:
    """One effect: that of ``exposure.contrasts[place]``.

    Attributes
    ----------
    name
        The feature's name in ``coef``; or the name that the usual reference level would have.
    levels
        The level, and the one that it is compared with. A measure has none.
    sources
        The features from which this one is derived exactly. It then has no effect of its own.
    step
        A round number of units near a measure's spread, for which its effect is shown.
    """

    name: Hashable
    column: UserColumn = field(compare=False)
    exposure: Exposure
    place: int
    levels: tuple[str, str] | None
    sources: tuple[int, ...]
    step: float = 1.0

    @property
    def contrast(self) -> np.ndarray:
        return np.array(self.exposure.contrasts[self.place])

    @property
    def unit(self) -> str:
        if self.levels is not None:
            return "{} against {}".format(*self.levels)
        if (reader := self.column.reader) is None:
            return f"per unit of {self.column.name}"
        return f"per {reader.unit.removesuffix('s') if isinstance(reader, Dates) else 'day'}"


class Questions:
    """The effects of a table's columns, each level against its column's ``reference``."""

    def __init__(self, result: Result, reference: Any = None) -> None:
        context, self._x = result.context, result.student.training.x
        self.context, self.features = context, context.features
        self.columns = {column.name: column for column in context.user_columns}
        if not isinstance(reference, Mapping | None):
            text = "{reference} must map a column to one of its levels, as in {}; got {}."
            raise TypeError(Message(text, "{'arm': 'placebo'}", quoted(reference)))
        self._reference = {
            name: _position_of_level(self.as_levels(self.column(name, "reference")), level)
            for name, level in (reference or {}).items()
        }
        exact = [one for one in context.related.relations if one.is_exact]
        # A column and its logarithm each have an effect. A copy or a sum has none of its own.
        inverses = [one.inverse for one in exact if one.inverse and one.kind == "function"]
        self._moves = [(set(one.sources), one.derived) for one in [*inverses, *exact]]
        self._sources = {one.derived: one.sources for one in exact}
        for one in inverses:
            self._sources.pop(one.sources[0], None)
        self._baselines: dict[int, int] = {}
        for flags in context.related.one_hot:
            if flags.is_complete:  # The commonest flag is the reference, and gives way to each.
                commonest = max(flags.members, key=self.features.mean.__getitem__)
                others = tuple(j for j in flags.members if j != commonest)
                self._moves.insert(0, (set(others), commonest))
                self._sources[commonest] = others
                self._baselines |= dict.fromkeys(others, commonest)

    def column(self, name: Any, argument: str) -> UserColumn:
        if not isinstance(name, Hashable) or name not in self.columns:
            raise self._unknown(name, argument, self.columns)
        return self.columns[name]

    def as_levels(self, column: UserColumn) -> UserColumn:
        """A measure that is only 0 or 1, or only 1 or 2, is a flag. Other columns stay."""
        if column.measure is None or column.reader is not None:
            return column
        values = np.unique(self._known_values(column))
        if len(values) != 2 or not np.isclose(values[1] - values[0], 1):
            return column
        levels = (*(plain_number(round(value, 9) + 0.0) for value in values), *column.levels[1:])
        return UserColumn(column.name, None, column.features, levels)

    def owner(self, name: Any) -> Hashable:
        """The column that has this name, or whose feature or usual reference level has."""
        for column in self._prefixes_of(name):
            if name == self._level_name(column, 0):
                return column.name
        return self.named(name, "name")[0].column.name

    def named(self, name: Any, argument: str) -> list[Question]:
        """The effects of the column with this name, or that of the feature."""
        if isinstance(name, Hashable) and name in self.columns:
            return self.of(self.columns[name])
        names = self.features.names.tolist()
        if isinstance(name, Hashable) and name in names:
            owners = [self.context.user_columns[self.features.source[names.index(name)]]]
        else:
            owners = [self.columns[column] for column in self._reference]
        if found := [one for column in owners for one in self.of(column) if one.name == name]:
            return found
        for column in self._prefixes_of(name):
            if name == self._level_name(column, self._base(column)):
                text = "{} is the reference level, with which the others are compared. Choose "
                raise ValueError(Message(text + "another with {reference}.", quoted(name)))
        raise self._unknown(name, argument, [*self.columns, *names])

    def of(self, column: UserColumn) -> list[Question]:
        """One for each of the column's features."""
        column = self.as_levels(column)
        own = column.features.tolist()
        if column.measure is None and not (len(own) == 2 and self._is_flag(column)):
            return self._of_levels(column)
        # A measure or a flag may be followed by the feature that marks where it was imputed.
        value, missing = own[0], own[1] if len(own) == 2 else None
        sign, levels = 1, None
        if column.measure is None:
            sign = -1 if self._base(column) else 1
            levels = (column.levels[1], column.levels[0])[::sign]
        asked = [self._single(column, value, levels, sign=sign, missing=missing)]
        if missing is not None:
            asked.append(self._single(column, missing, (MISSING, "present"), moving=[value]))
        return asked

    def with_moving(self, question: Question, columns: Iterable[Hashable]) -> Question:
        """The same effect if these columns change with it, and so are not held fixed."""
        free = [j for name in columns for j in self.columns[name].features.tolist()]
        if not free:
            return question
        exposure = question.exposure
        followers = (exposure.followers | self._followers(free)) - set(exposure.features)
        sources = () if followers.intersection(question.sources) else question.sources
        return replace(question, exposure=replace(exposure, followers=followers), sources=sources)

    def _single(
        self,
        column: UserColumn,
        feature: int,
        levels: tuple[str, ...] | None,
        *,
        sign: int = 1,
        missing: int | None = None,
        moving: Iterable[int] = (),
    ) -> Question:
        contrast = (sign / float(self.features.scale[feature]),)
        followers = self._followers([feature, *moving]) - {feature}
        exposure = Exposure((feature,), (contrast,), levels is not None, followers, missing)
        name = self.features.names[feature] if sign > 0 else self._level_name(column, 0)
        sources = self._sources.get(feature, ())
        if levels is not None:
            return Question(name, column, exposure, 0, (levels[0], levels[1]), sources)
        step = round_step(self._known_values(column))
        return Question(name, column, exposure, 0, None, sources, step)

    def _known_values(self, column: UserColumn) -> Floats:
        """A measure's values in the training rows, without those that were imputed."""
        x = self._x[:, column.features]
        return self.features.take(column.features).in_own_units(x[(x[:, 1:] <= 0).all(axis=1)])[
            :, 0
        ]

    def _of_levels(self, column: UserColumn) -> list[Question]:
        own, base = column.indicators.tolist(), self._base(column)
        steps = np.vstack([np.zeros(len(own)), np.diag(1 / self.features.scale[own])])
        others = [level for level in range(len(steps)) if level != base]
        contrasts = tuple(tuple((steps[level] - steps[base]).tolist()) for level in others)
        exposure = Exposure(tuple(own), contrasts, True, self._followers(own) - set(own))
        asked = []
        for place, level in enumerate(others):
            feature, levels = own[level - 1], (column.levels[level], column.levels[base])
            sources = self._sources.get(feature, ()) if level else ()
            if feature in self._baselines and not base:
                levels = str(column.name), str(self.features.names[self._baselines[feature]])
            name = self._level_name(column, level)
            asked.append(Question(name, column, exposure, place, levels, sources))
        return asked

    def _followers(self, features: Iterable[int]) -> frozenset[int]:
        """These features and all that are derived from them. Sources are listed first."""
        moving = set(features)
        for sources, derived in self._moves:
            if sources & moving:
                moving.add(derived)
        return frozenset(moving)

    def _prefixes_of(self, name: Any) -> list[UserColumn]:
        """The columns of which this could name a level."""
        found = (c for c in self.columns.values() if str(name).startswith(str(c.name)))
        return [column for column in map(self.as_levels, found) if column.measure is None]

    def _is_flag(self, column: UserColumn) -> bool:
        return bool(self.features.names[column.indicators[0]] == column.name)

    def _base(self, column: UserColumn) -> int:
        return self._reference.get(column.name, 0)

    def _level_name(self, column: UserColumn, level: int) -> Hashable:
        if level:
            return self.features.names[column.indicators[level - 1]]
        return f"{column.name}: {column.levels[0]}"

    def _unknown(self, name: Any, argument: str, known: Iterable[Hashable]) -> ValueError:
        intake = self.context.intake
        if intake and isinstance(name, Hashable) and name in intake.reader.encoder.columns:
            advice = "It was in the table, but the models leave it out: the notes say why."
        else:
            advice = did_you_mean(name, known) or f"The columns are {listed(self.columns)}."
        text = "There is no column {} for {}. {}"
        return ValueError(Message(text, quoted(name), named(argument), advice))


def _position_of_level(column: UserColumn, level: Any) -> int:
    if column.measure is not None:
        text = "{} is a measure, so it has no level to be the {reference}."
        raise ValueError(Message(text, quoted(column.name)))
    is_flag = column.levels[0] in _SYNONYMS and column.levels[2:] == (MISSING,)
    levels = column.levels[:2] if is_flag else column.levels
    for text in spell(level), _SYNONYMS.get(spell(level), spell(level)):
        if text in levels:
            return levels.index(text)
    advice = did_you_mean(level, levels) or f"Its levels are {listed(levels)}."
    text = "{} has no level {} to be the {reference}. {}"
    raise ValueError(Message(text, quoted(column.name), quoted(level), advice))
