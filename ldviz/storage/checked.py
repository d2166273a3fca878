"""Taking values out of a file only once they are known to fit.

The compiled solvers do not check bounds, so every shape and position is checked here.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ldviz.runtime.arguments import check_choice, check_number, expect
from ldviz.runtime.arrays import Ints
from ldviz.storage.schema import ARRAYS

Value = TypeVar("Value")


@dataclass(frozen=True)
class Section:
    """One JSON object of the manifest. ``place`` is the path to it, for errors."""

    entries: dict[str, Any]
    place: str = ""

    def __getitem__(self, key: str) -> Any:
        expect(key in self.entries, f"{self.place}{key} is absent")
        return self.entries[key]

    def has(self, key: str) -> bool:
        """Whether an entry that may be null is not."""
        return self[key] is not None

    def gained(self, key: str) -> bool:
        """Whether an entry that earlier versions lack is there, and is not null or false."""
        return self.entries.get(key) not in (None, False)

    def typed(self, key: str, kind: type[Value]) -> Value:
        value: Value = self[key]
        expect(type(value) is kind, f"{self.place}{key} is not of type {kind.__name__}")
        return value

    def section(self, key: str) -> "Section":
        return Section(self.typed(key, dict), f"{self.place}{key}.")

    def sections(self, key: str) -> list["Section"]:
        entries = self.typed(key, list)
        expect(all(type(entry) is dict for entry in entries), f"{self.place}{key} is not objects")
        return [Section(entry, f"{self.place}{key}.{i}.") for i, entry in enumerate(entries)]

    def number(self, key: str, **bounds: Any) -> float:
        check_number(self.place + key, self[key], **bounds)
        return float(self[key])

    def whole(self, key: str, **bounds: Any) -> int:
        check_number(self.place + key, self[key], whole=True, **bounds)
        return int(self[key])

    def choice(self, key: str, choices: Collection[str]) -> Any:
        check_choice(self.place + key, self[key], choices)
        return self[key]

    def texts(self, key: str) -> tuple[str, ...]:
        texts = tuple(self.typed(key, list))
        expect(all(isinstance(text, str) for text in texts), f"{self.place}{key} is not all text")
        return texts


@dataclass(frozen=True)
class Arrays:
    """A file's arrays. The first that has a dimension not yet in ``sizes`` sets its length."""

    by_name: dict[str, np.ndarray]
    sizes: dict[str, int]

    def __getitem__(self, name: str) -> np.ndarray:
        expect(name in self.by_name, f"{name} is absent")
        array, (values, dimensions) = self.by_name[name], ARRAYS[name]
        expect(array.dtype == values.dtype, f"{name} holds {array.dtype}, not {values.dtype}")
        expect(array.ndim == len(dimensions), f"{name} is not {' × '.join(dimensions)}")
        for dimension, found in zip(dimensions, array.shape, strict=True):
            size = self.sizes.setdefault(dimension, found)
            expect(found == size, f"{name} has {found:,} {dimension}, where there are {size:,}")
        expect(np.all(values.allows(array)), f"{name} has an entry that is not {values.wording}")
        return array

    def __contains__(self, name: str) -> bool:
        return name in self.by_name

    def get(self, name: str) -> np.ndarray | None:
        return self[name] if name in self.by_name else None

    def positions(self, name: str, among: str) -> Ints:
        """An array of positions along the dimension ``among``."""
        array, size = self[name], self.sizes[among]
        expect((array < size).all(), f"{name} points past the last of {size:,} {among}")
        return array
