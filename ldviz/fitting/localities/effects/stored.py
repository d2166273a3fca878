"""Writing and reading what locality by effects has learned."""

from typing import Any

import numpy as np

from ldviz.fitting.localities.effects.guide import Guide
from ldviz.fitting.localities.effects.learned import Effects
from ldviz.fitting.locality import SavedArrays, SavedEntries
from ldviz.pilot.gates import GATE, PLANE, GatedPlanes, Home
from ldviz.pilot.model import Pilot
from ldviz.runtime.arguments import expect
from ldviz.runtime.arrays import Ints
from ldviz.surface.model import DRAWS, Surface
from ldviz.surface.terms import IN_PRODUCTS, SHAPES, SmoothTerms, Spacing

# Far more than any search makes. It bounds the work that a damaged file can cause.
_MOST_PARTS = 1_000


def effects_entries(effects: Effects) -> dict[str, Any]:
    return {
        "stretch": float(effects.stretch),
        "pull": float(effects.anchor_multiple),
        "least_threshold": float(effects.least_threshold),
    } | ({} if effects.guide is None else {"pilot_share": effects.guide.pilot_share})


def effects_arrays(effects: Effects) -> dict[str, Any]:
    pilot = effects.pilot
    return {
        "effects/kept": effects.kept,
        "effects/cell": effects.cells,
        "effects/share": effects.shares,
        "pilot/feature": pilot.columns,
        "pilot/is_flag": pilot.is_flag,
        "pilot/shift": pilot.shifts,
        "pilot/parent": [home.parent for home in pilot.model.homes],
        "pilot/is_open": [home.is_open for home in pilot.model.homes],
        "pilot/is_jump": pilot.jumps,
        "pilot/plane": pilot.model.theta[:, PLANE],
        "pilot/gate": pilot.model.theta[:, GATE],
    } | ({"effects/p_value": effects.p_values} if effects.guide is None else _of(effects.guide))


def _of(guide: Guide) -> dict[str, Any]:
    terms = guide.surface.terms
    return {
        "guide/column": guide.source,
        "guide/varies": guide.varies,
        "guide/average": guide.averages,
        "guide/average_error": guide.average_errors,
        "surface/spacing": np.array(terms.spacing),
        "surface/mean": terms.means,
        "surface/product": terms.products,
        "surface/axes": terms.axes,
        "surface/centre": terms.centres,
        "surface/coef": guide.surface.coef,
        "surface/draw": guide.surface.draws,
    }


def unpack_effects(about: SavedEntries, arrays: SavedArrays) -> Effects:
    """Read back what `effects_entries` and `effects_arrays` gave, and check it."""
    pilot, kept = _pilot(arrays), _features(arrays, "effects/kept")
    expect(len(kept) and np.isin(pilot.columns, kept).all(), "effects/kept lacks a feature")
    cells = arrays.positions("effects/cell", among="rows")
    sizes = np.bincount(cells)
    expect(sizes.all(), "effects/cell skips a number")
    guide = _guide(about, arrays, pilot, kept) if "surface/coef" in arrays else None
    return Effects(
        pilot=pilot,
        guide=guide,
        stretch=about.number("stretch", at_least=0),
        cells=cells,
        kept=kept,
        anchor_multiple=about.number("pull", above=0),
        least_threshold=about.number("least_threshold", at_least=0),
        shares=arrays["effects/share"],
        p_values=arrays["effects/p_value"] if guide is None else None,
    )


def _guide(about: SavedEntries, arrays: SavedArrays, pilot: Pilot, kept: Ints) -> Guide:
    arrays.sizes.update(marks=3, factors=2, shapes=SHAPES, draws=DRAWS)
    products, spacing = arrays["surface/product"], Spacing(*arrays["surface/spacing"])
    expect((products < IN_PRODUCTS * len(kept)).all(), "surface/product points past the factors")
    is_sound = (spacing.lowest < spacing.highest) & (spacing.gaps >= 0)
    expect(is_sound.all(), "surface/spacing has an empty range or a negative gap")
    means, axes, centres = (arrays[f"surface/{name}"] for name in ("mean", "axes", "centre"))
    terms = SmoothTerms(spacing, means, products, axes, centres)
    arrays.sizes["regressors"] = len(terms)
    return Guide(
        pilot=pilot,
        pilot_share=about.number("pilot_share", at_least=0, at_most=1),
        surface=Surface(kept, terms, arrays["surface/coef"], arrays["surface/draw"]),
        source=arrays["guide/column"],
        varies=arrays["guide/varies"],
        averages=arrays["guide/average"],
        average_errors=arrays["guide/average_error"],
    )


def _pilot(arrays: SavedArrays) -> Pilot:
    columns, parents = _features(arrays, "pilot/feature"), arrays["pilot/parent"]
    arrays.sizes["terms"] = 1 + len(columns)
    expect(1 <= len(parents) <= _MOST_PARTS, "the pilot has no part, or too many")
    in_order = (parents < np.maximum(np.arange(len(parents)), 1)).all()
    expect(in_order, "a part of the pilot comes before its parent")
    theta = np.stack([arrays["pilot/plane"], arrays["pilot/gate"]], axis=1)
    homes = tuple(map(Home, parents.tolist(), arrays["pilot/is_open"].tolist()))
    model = GatedPlanes(theta, theta != 0, homes)
    return Pilot(
        columns=columns,
        is_flag=arrays["pilot/is_flag"],
        model=model,
        jumps=arrays["pilot/is_jump"],
        shifts=arrays["pilot/shift"],
    )


def _features(arrays: SavedArrays, name: str) -> Ints:
    positions = arrays.positions(name, among="features")
    expect((np.diff(positions) > 0).all(), f"{name} is not in rising order")
    return positions
