"""One feature's effect, in a few sentences."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ldviz.estimates.inference import LEVEL
from ldviz.results.estimates.one_effect import FeatureEffect
from ldviz.results.estimates.questions import Question
from ldviz.runtime.wording import plain_number

_ASSOCIATION = (
    "This is an association. It is a cause only if {} was randomised, or nothing outside the table "
    "confounds it."
)


def sentences(effect: FeatureEffect) -> list[str]:
    """A paragraph each: the average, whether it varies, any notes, and what it means."""
    average, question, words = effect.average, effect.question, effect.result.outcome.words
    if math.isnan(average["estimate"]):
        return effect.notes or [f"There is no estimate of {question.name}."]
    name, subject = question.column.name, words.linear.removeprefix("log ")
    if question.levels is None:
        change = "Each further " + question.unit.removeprefix("per ")
        change += "" if question.column.reader is None else f" of {name}"
    else:
        change = "{} = {}, against {},".format(name, *question.levels)
    if words.ratio:
        of = (
            ""
            if effect.result.outcome.has_event_times
            else f" for {subject.partition(' of ')[2] or subject}"
        )
        size = f"{'an' if words.ratio[0] == 'o' else 'a'} {words.ratio} of"
    else:
        of, size = f" in {words.linear}", "a difference of"
    value, low, high = figures(average)
    first = (
        f"{change} goes with {size} {value}{of} ({100 * effect.confidence:g}% interval {low} to "
        f"{high}; {p_text(average['p_value'])}), with the other columns held fixed."
    )
    if question.step != 1:
        in_steps = "{} ({} to {})".format(*figures(average, question.step))
        first += f" For {plain_number(question.step)} more, it is {in_steps}."
    return [first, _on_variation(effect), *effect.notes, _ASSOCIATION.format(name)]


def _on_variation(effect: FeatureEffect) -> str:
    if effect.p_varies >= LEVEL:
        return (
            f"It was not found to vary from row to row ({p_text(effect.p_varies)}), though a small "
            "difference could be missed."
        )
    sides = [
        "{} ({} to {}) in the {:,} rows where {}".format(*figures(row), row["size"], row["rule"])
        for row in effect.groups.to_dict("records")
    ]
    found = f"It varies from row to row ({p_text(effect.p_varies)})"
    return f"{found}: it is {sides[0]}, and {sides[1]}." if sides else f"{found}."


def within_groups(question: Question, table: pd.DataFrame) -> str:
    """One feature's rows of a table of estimates that has groups."""
    name, step = question.column.name, question.step
    if question.levels is None:
        change = f"{name}, {question.unit if step == 1 else f'per {plain_number(step)} more'}"
    else:
        change = "{} = {}, against {}".format(name, *question.levels)
    groups = [
        (
            "{} ({} to {})".format(*figures(row, step))
            if row["std_error"] < np.inf
            else "no estimate"
        )
        + f" where {table.index.name} is {label}"
        for label, row in zip(table.index, table.to_dict("records"), strict=True)
    ]
    p = table["p_differs"].iloc[0]
    verdict = "These differ" if p < LEVEL else "These were not found to differ"
    return f"{change}: {'; '.join(groups)}." + ("" if np.isnan(p) else f" {verdict} ({p_text(p)}).")


def shown(row: Any, step: float = 1.0) -> list[float]:
    """A row's estimate and the ends of its interval, for a ``step``; as ratios if it has them."""
    numbers = step * np.array([row["estimate"], row["conf_low"], row["conf_high"]], dtype=float)
    with np.errstate(over="ignore"):
        return list(map(float, np.exp(numbers) if "ratio" in row else numbers))


def figures(row: Any, step: float = 1.0) -> tuple[str, str, str]:
    """An estimate and its interval, as ratios if it has them, with digits that suit its width."""
    value, low, high = shown(row, step)
    margin = min(value - low, high - value)
    if not 0 < margin < math.inf:
        margin = abs(value) or 1.0
    digits = -math.floor(math.log10(margin / 3)) if math.isfinite(margin) else 0
    digits = max(digits, 2) if "ratio" in row and value < 10 else digits

    def text(number: float) -> str:
        if math.isinf(number):
            return "∞" if number > 0 else "−∞"
        if abs(number) >= 1e12 or digits > 8:
            return f"{number:.{max(digits, 3) if abs(number - 1) < 1e-3 else 3}g}".replace("-", "−")
        return f"{round(number, digits) + 0.0:,.{max(digits, 0)}f}".replace("-", "−")

    return text(value), text(low), text(high)


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"
