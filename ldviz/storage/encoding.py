"""Writing and reading how a table's columns become features."""

from typing import Any

import numpy as np

from ldviz.data.columns.categories import Levels
from ldviz.data.columns.dates import DAYS_IN, LAYOUTS, Dates, Durations
from ldviz.data.columns.interpretation import Reader
from ldviz.data.columns.numeric import Measures
from ldviz.data.columns.written_numbers import Quantity
from ldviz.data.encoding import ColumnCoding, Encoder
from ldviz.runtime.arguments import expect
from ldviz.storage.checked import Section
from ldviz.storage.labels import decode_labels, encode_labels

_FARTHEST_DAY = 3_000_000  # from 1970


def encoder_entries(encoder: Encoder) -> dict[str, Any]:
    measures = encoder.design.measures
    return {
        "columns": encode_labels(encoder.columns),
        "measures": [
            {
                "position": position,
                "median": float(measures.median[i]),
                "varies": bool(measures.varies[i]),
                "n_missing": int(measures.n_missing[i]),
                "is_flag": bool(measures.is_flag[i]),
                "written": _reader_entries(measures.readers.get(position)),
            }
            for i, position in enumerate(measures.positions.tolist())
        ],
        "categories": [
            {
                "position": position,
                "levels": list(levels.names),
                "texts": levels.positions,
                "merged": list(levels.merged),
                "fallback": levels.fallback,
                "blanks": sorted(levels.blanks),
                "missing": levels.missing,
            }
            for position, levels in encoder.design.categories.items()
        ],
    }


def unpack_encoder(about: Section) -> Encoder:
    """Its features have no means or SDs, which only the student needs."""
    columns = decode_labels(about.section("columns"))
    expect(columns.is_unique, f"{about.place}columns repeats a name")
    measures, categories = about.sections("measures"), about.sections("categories")
    positions = [
        entry.whole("position", at_least=0, at_most=len(columns) - 1)
        for entry in (*measures, *categories)
    ]
    expect(
        0 < len(set(positions)) == len(positions), f"{about.place} reads a column twice, or none"
    )
    design = ColumnCoding(
        _measures(measures, positions[: len(measures)]),
        dict(zip(positions[len(measures) :], map(_levels, categories), strict=True)),
    )
    features = design.features(columns, np.empty(0), np.empty(0))
    return Encoder(features, (), columns, design)


def _reader_entries(reader: Reader | None) -> dict[str, Any] | None:
    match reader:
        case Quantity(decimal, unit, is_flag):
            return {"type": "numbers", "decimal": decimal, "unit": unit, "is_flag": is_flag}
        case Dates(origin, unit, layout, has_code):
            entries = {"type": "dates", "origin": origin, "unit": unit, "layout": layout}
            return entries | {"has_code": has_code}
        case Durations():
            return {"type": "durations"}
    return None


def _reader(about: Section) -> Reader:
    kind = about.choice("type", ("numbers", "dates", "durations"))
    if kind == "numbers":
        mark = about.choice("decimal", (".", ","))
        return Quantity(mark, about.typed("unit", str), about.typed("is_flag", bool))
    if kind == "dates":
        origin = about.whole("origin", at_least=-_FARTHEST_DAY, at_most=_FARTHEST_DAY)
        unit, layout = about.choice("unit", DAYS_IN), about.choice("layout", LAYOUTS)
        return Dates(origin, unit, layout, about.gained("has_code"))
    return Durations()


def _measures(entries: list[Section], positions: list[int]) -> Measures:
    measures = Measures(
        positions=np.array(positions, dtype=int),
        readers={
            position: _reader(entry.section("written"))
            for position, entry in zip(positions, entries, strict=True)
            if entry.has("written")
        },
        median=np.array([entry.number("median") for entry in entries]),
        varies=np.array([entry.typed("varies", bool) for entry in entries], dtype=bool),
        n_missing=np.array([entry.whole("n_missing", at_least=0) for entry in entries], dtype=int),
        is_flag=np.array([entry.typed("is_flag", bool) for entry in entries], dtype=bool),
    )
    expect((measures.varies | (measures.n_missing > 0)).all(), "a measure gives no feature")
    return measures


def _levels(about: Section) -> Levels:
    names, texts = about.texts("levels"), about.section("texts")
    expect(len(names) >= 2, f"{about.place}levels has under two")
    bounds = {"at_least": 0, "at_most": len(names) - 1}
    levels = Levels(
        names=names,
        positions={text: texts.whole(text, **bounds) for text in texts.entries},
        merged=about.texts("merged"),
        fallback=about.whole("fallback", **bounds),
        blanks=frozenset(about.texts("blanks")),
        missing=about.whole("missing", **bounds) if about.has("missing") else None,
    )
    reached = {*levels.positions.values(), levels.missing}
    expect(reached >= set(range(len(names))), f"{about.place}texts leaves out a level")
    return levels
