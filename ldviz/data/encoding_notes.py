"""Telling the user what encoding changed. Routine changes are notes; doubtful ones also warn."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ldviz.data.columns.categories import Levels
from ldviz.data.columns.cells import Cells
from ldviz.data.columns.dates import Dates
from ldviz.data.columns.extremes import extreme_doubt, may_have_extremes
from ldviz.data.columns.interpretation import describe
from ldviz.data.columns.numeric import Measures, read_numbers
from ldviz.data.columns.written_numbers import FEW_VALUES, Numerals, Quantity
from ldviz.runtime.messages import Message, Phrase, named
from ldviz.runtime.notices import caution, warn
from ldviz.runtime.wording import condensed, counted, listed, quoted


def on_left_out(
    names: pd.Index, *, identifiers: list[int], empty: list[int], constant: list[int]
) -> list[str]:
    reasons = {
        "Left out as identifiers or free text": identifiers,
        "Left out because every value is missing": empty,
        "Left out as constant": constant,
    }
    return [f"{why}: {listed(names[sorted(js)])}." for why, js in reasons.items() if js]


def on_measures(frame: pd.DataFrame, measures: Measures) -> list[str]:
    names, used = frame.columns, set(measures.positions.tolist())
    readers = {j: reader for j, reader in measures.readers.items() if j in used}
    texts = {j: r for j, r in readers.items() if isinstance(r, Quantity) and not r.is_flag}
    changes = {
        "Text was read as numbers": list(texts),
        "The unit written beside the numbers was ignored": [j for j, r in texts.items() if r.unit],
        "Dates or durations were turned into days or years": [
            j for j, reader in readers.items() if reader.suffix
        ],
        f"Missing values ({measures.n_missing.sum():,}) were replaced by the training median, "
        "and marked by a 'missing' flag,": measures.positions[measures.n_missing > 0].tolist(),
    }
    notes = [f"{change} in {listed(names[js])}." for change, js in changes.items() if js]
    doubts = [doubt for j, r in texts.items() if (doubt := _on_commas(frame.iloc[:, j], r))]
    for j, reader in readers.items():
        if isinstance(reader, Dates) and (n := reader.count_codes(frame.iloc[:, j], "X")):
            doubts.append(
                f"In {quoted(names[j])}, a date in the year 9999 ({counted(n, 'row')}) is a code, "
                "as for a period that has not ended. It was treated as missing."
            )
    return notes + [warn(doubt) for doubt in condensed(doubts)]


def on_extremes(frame: pd.DataFrame, measures: Measures) -> list[str]:
    numbers = read_numbers(frame, measures.positions, measures.readers, "X")
    doubts = []
    for slot in np.flatnonzero(may_have_extremes(numbers)):
        j = int(measures.positions[slot])
        name = f"The column {quoted(frame.columns[j])}"
        if suffix := measures.readers.get(j, Quantity()).suffix:
            name += f", read as {suffix},"
        doubts.append(extreme_doubt(numbers[:, slot], name))
    return [caution(doubt) for doubt in condensed(list(filter(None, doubts)))]


def on_categories(frame: pd.DataFrame, categories: dict[int, Levels]) -> list[str]:
    merges, gaps, mixtures, doubts = [], [], [], []
    for j, levels in categories.items():
        name = frame.columns[j]
        if levels.merged:
            merges.append(
                f"In {quoted(name)}, {counted(len(levels.merged), 'rare level')} were merged into "
                f"{quoted(levels.names[levels.fallback])}: {listed(levels.merged)}."
            )
        if levels.missing is not None:
            gaps.append(name)
        if isinstance(frame.iloc[:, j].dtype, pd.CategoricalDtype):
            doubts += _on_numbered_levels(name, levels)
            continue
        if Numerals(list(levels.positions)).fits["."].mean() > 0.5:
            mixtures.append(name)
        if lookalikes := levels.lookalikes():
            doubts.append(
                f"In {quoted(name)}, {listed(lookalikes)} were kept as different levels. "
                "If they mean the same, spell them alike."
            )
    changes = {
        "Missing values form the level 'missing'": gaps,
        "Numbers were read as categories, because of words or leading zeros among them,": mixtures,
    }
    notes = [f"{change} in {listed(names)}." for change, names in changes.items() if names]
    return condensed(merges) + notes + [warn(doubt) for doubt in condensed(doubts)]


def on_new_gaps(names: pd.Index, argument: str) -> list[str]:
    if names.empty:
        return []
    return [
        Message(
            "Missing values in {} were replaced by the training median in {}, where no training "
            "value was missing.",
            named(argument),
            listed(names),
        )
    ]


def on_new_levels(columns: list[tuple[Levels, Cells]]) -> list[str]:
    gaps, strangers, slips = [], [], []
    for levels, cells in columns:
        stand_in = quoted(levels.names[levels.fallback])
        if levels.fallback == 0:
            stand_in = f"the reference level, {stand_in}"
        if respelled := levels.respelled(cells):
            text = "{} spells levels otherwise than the training table. {} were read as {}."
            slips.append(Message(text, cells.where, listed(respelled), listed(respelled.values())))
        if unseen := levels.unseen(cells):
            strangers.append(
                Message(
                    "{} has levels not seen in training ({}), which were treated as {}.",
                    cells.where,
                    listed(unseen),
                    stand_in,
                )
            )
        if levels.missing is None and not levels.blanks.isdisjoint(cells.texts):
            gaps.append(
                Message(
                    "{} has missing values, unlike the training table. They were treated as {}.",
                    cells.where,
                    stand_in,
                )
            )
    return (
        condensed(gaps) + condensed(slips) + [warn(stranger) for stranger in condensed(strangers)]
    )


def _on_numbered_levels(name: Hashable, levels: Levels) -> list[str]:
    """A categorical column is taken at its word, but many levels that are numbers are odd.

    pandas makes one of any Stata or SPSS number that has a labelled code, such as "refused".
    """
    texts = np.array(list(levels.positions), dtype=object)
    is_number = Numerals(texts.tolist()).fits["."]
    if is_number.sum() <= max(FEW_VALUES, len(texts) / 2):
        return []
    first = "" if is_number.all() else f"make {listed(texts[~is_number])} missing and "
    return [
        Message(
            "The column {} holds {:,} different numbers but is stored as categories, so it gets "
            "{} and no slope. For one slope, {}{}.",
            quoted(name),
            is_number.sum(),
            counted(len(levels.names) - 1, "indicator"),
            first,
            Phrase("store as numbers", "convert it with astype(float)"),
        )
    ]


def _on_commas(column: pd.Series, quantity: Quantity) -> str | None:
    """A comma may mark decimals, thousands or a list, so show how it was taken."""
    where = describe(column.name, "X")
    example = next((text for text in Cells.of(column, where).texts if "," in text), None)
    if example is None:
        return None
    value = quantity.read(pd.Series([example]), where)[0]
    return (
        f"In {quoted(column.name)}, text such as {quoted(example)} was read as the number "
        f"{np.format_float_positional(value, trim='-')}. If that is wrong, convert the column."
    )
