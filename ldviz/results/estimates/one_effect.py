"""All that is known of one feature's effect: on average, in each row, and along its range."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.columns.dates import Dates
from ldviz.estimates.curve import slopes
from ldviz.estimates.exposure import Adjusted
from ldviz.estimates.footing import Footing
from ldviz.estimates.groups import Split, best_split
from ldviz.estimates.inference import LEVEL, Estimate, holm_adjusted
from ldviz.estimates.modifiers import Condition
from ldviz.estimates.variation import Variation, Varying
from ldviz.results.estimates.kept import kept
from ldviz.results.estimates.notes import Reported
from ldviz.results.estimates.questions import Question, Questions
from ldviz.results.estimates.table import as_table, estimate_table
from ldviz.results.result import Result
from ldviz.results.rules import round_cut, spell_condition
from ldviz.results.tables import by_query
from ldviz.runtime.arrays import Floats
from ldviz.runtime.messages import Message
from ldviz.runtime.progress import announce
from ldviz.runtime.wording import listed, plain_number, quoted
from ldviz.runtime.workers import one_thread


@dataclass(frozen=True, eq=False)
class Heterogeneity:
    """The numbers behind a ``FeatureEffect``, which hold no copy of the training rows."""

    p_varies: float
    split: Split | None = None
    points: Floats | None = None
    slopes: tuple[Estimate, ...] = ()


@dataclass(frozen=True, eq=False)
class FeatureEffect:
    """The members of the public ``Effect``, which describes them. ``table`` has the one average."""

    result: Result
    question: Question
    confidence: float
    table: pd.DataFrame
    heterogeneity: Heterogeneity

    @property
    def average(self) -> pd.Series:
        return self.table.iloc[0].copy()

    @property
    def notes(self) -> list[str]:
        return list(self.table.attrs["notes"])

    @property
    def p_varies(self) -> float:
        return self.heterogeneity.p_varies

    @property
    def per_row(self) -> pd.Series:
        """It is worked out when first asked for, since it costs more than all the rest."""
        store, varying = kept(self.result).by_row, Varying(self.table["estimate"].iloc[0])
        if self.p_varies < LEVEL:
            if (key := (self.question.exposure, self.question.place)) not in store:
                with one_thread():
                    store[key] = _variation(self.result, self.question).by_row()
            varying = store[key]
        effects = varying.at(self.result.queries.x)
        return pd.Series(by_query(self.result, effects, "effect"), name=self.question.name)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The larger effect comes first."""
        sides: list[tuple[Estimate, str, int]] = []
        if (split := self.heterogeneity.split) is not None:
            study = kept(self.result).study
            inside = split.region.holds(study.x)[self.question.exposure.known_in(study)]
            conditions = split.region.conditions
            rule = " and ".join(map(self._spell, conditions))
            others = " or ".join(self._spell(c._replace(above=not c.above)) for c in conditions)
            sides = [(split.inside, rule, inside.sum()), (split.outside, others, (~inside).sum())]
            sides.sort(key=lambda side: -abs(side[0].value))
        table = self._table([side[0] for side in sides], len(self.result.context.features))
        table.insert(0, "rule", pd.Series([side[1] for side in sides], dtype=object))
        table.insert(1, "size", np.array([side[2] for side in sides], dtype=int))
        return table

    @cached_property
    def curve(self) -> pd.DataFrame | None:
        if (points := self.heterogeneity.points) is None:
            return None
        feature = self.result.context.features.take(list(self.question.exposure.features))
        values = pd.Index(feature.in_own_units(points[:, None])[:, 0], name=self.question.name)
        table = self._table(list(self.heterogeneity.slopes), 1).set_axis(values)
        return table.drop(columns=["p_adjusted", "unit"])

    def _table(self, estimates: list[Estimate], n_features: int) -> pd.DataFrame:
        answers = [Reported(self.question, one, Footing()) for one in estimates]
        p_values = np.array([one.p_value for one in estimates])
        adjusted = holm_adjusted(p_values, n_features * len(estimates))
        return as_table(self.result.outcome, answers, adjusted, self.confidence)

    def _spell(self, condition: Condition) -> str:
        context, (j, above, cut) = self.result.context, condition
        feature, x = context.features.take([j]), self.result.student.training.x[:, j]
        values = feature.in_own_units(x[:, None])[:, 0]
        highest = values[x <= cut].max()
        column = context.user_columns[context.features.source[j]]
        if isinstance(column.reader, Dates) and j == column.measure:
            return f"{column.name} {'>' if above else '≤'} {column.reader.moment(highest).date()}"
        if j == column.measure and len(known := np.unique(values)) == 2:
            return f"{column.name} = {plain_number(round(known[int(above)], 9) + 0.0)}"
        return spell_condition(context.features, column, j, above, round_cut(highest, values))


def effect_of(
    result: Result,
    name: Any,
    reference: Any = None,
    confidence: float = 0.95,
    *,
    exact_holm: bool = True,
    moving: Sequence[Hashable] = (),
) -> FeatureEffect:
    """The arguments are as for ``estimate_table``; ``reference`` may also be just a level."""
    if isinstance(reference, str | int | float | np.generic):
        reference = {Questions(result).owner(name): reference}
    questions = Questions(result, reference)
    found = questions.named(name, "name")
    own = [one for one in found if one.name == name] or found
    if len(own) > 1:
        text = "{} has several levels, each with an effect of its own. Name one: {}."
        raise ValueError(Message(text, quoted(name), listed(one.name for one in own)))
    question = questions.with_moving(own[0], moving)
    table = estimate_table(
        result, [question.name], None, reference, confidence, exact_holm=exact_holm, moving=moving
    )
    table = table.iloc[[table.index.tolist().index(question.name)]]
    store = kept(result)
    if (key := (question.exposure, question.place)) not in store.effects:
        store.effects[key] = _investigate(result, question, table["estimate"].iloc[0])
    heterogeneity = store.effects[key]
    assert isinstance(heterogeneity, Heterogeneity)
    return FeatureEffect(result, question, confidence, table, heterogeneity)


def _investigate(result: Result, question: Question, average: float) -> Heterogeneity:
    if np.isnan(average):
        return Heterogeneity(1.0)
    announce("Looking for rows with another effect")
    with one_thread():
        variation = _variation(result, question)
        points, curve = None, list[Estimate]()
        if question.levels is None:
            points, curve = slopes(variation.adjusted, question.contrast[0])
        split = best_split(variation)
        return Heterogeneity(variation.evidence.p_value, split, points, tuple(curve))


def _variation(result: Result, question: Question) -> Variation:
    fit = kept(result).whole.strata[0].knowing(question.exposure).fit
    assert fit is not None
    return Variation(Adjusted.of(question.exposure, fit), question.contrast)
