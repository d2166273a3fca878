"""Several classes' sets in one file, in which what they share is held once."""

from collections.abc import Sequence

import numpy as np

from ldviz.results.new_rows import with_fitted_teacher
from ldviz.results.result import Result
from ldviz.runtime.arguments import expect
from ldviz.storage.checked import Section
from ldviz.storage.packing import pack
from ldviz.storage.schema import Contents, from_folder, in_folder
from ldviz.storage.unpacking import unpack

_COMMON = ("format", "version", "written_by")


def pack_classes(results: Sequence[Result]) -> Contents:
    sets = list(map(pack, results))
    arrays = {
        name: array
        for name, array in sets[0].arrays.items()
        if all(name in one.arrays and _is_same(array, one.arrays[name]) for one in sets[1:])
    }
    for position, one in enumerate(sets):
        own = {name: array for name, array in one.arrays.items() if name not in arrays}
        arrays |= in_folder(f"class_{position}", own)
    common = {key: sets[0].manifest[key] for key in _COMMON}
    return Contents(common | {"sets": [one.manifest for one in sets]}, arrays)


def unpack_classes(contents: Contents) -> list[Result]:
    results: list[Result] = []
    for position, entry in enumerate(Section(contents.manifest).sections("sets")):
        arrays = contents.arrays | from_folder(f"class_{position}", contents.arrays)
        result = unpack(Contents(entry.entries, arrays))
        first, outcome = results[0] if results else result, result.outcome
        is_next = outcome.among[position : position + 1] == outcome.classes[1:] != ()
        expect(is_next and outcome.among == first.outcome.among, "the sets are not the classes'")
        expect(result.index.equals(first.index), "the classes' sets have different queries")
        is_alike = np.array_equal(result.is_observed, first.is_observed)
        expect(is_alike, "the classes' sets differ in which outcomes are known")
        intake = first.context.intake
        results.append(with_fitted_teacher(result, intake.teacher if intake else None))
    expect(results and len(results) == len(results[0].outcome.among), "a class has no set")
    return results


def _is_same(first: np.ndarray, second: np.ndarray) -> bool:
    return np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
