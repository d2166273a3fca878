"""What each column of the design matrix means."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ldviz.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Features:
    """One entry per column of the design matrix.

    Attributes
    ----------
    names
        Unique labels: a numeric column's own, ``origin: European`` or ``horsepower: missing``.
    columns
        The labels of the user's columns that gave at least one feature.
    source
        For each feature, the position of its column in ``columns``.
    is_indicator
        Whether the feature is a 0/1 flag: a level, a boolean, or missingness.
    mean, scale
        Training mean, under any weights, and population SD, in the feature's own units. A table
        that is mostly zero has others: see ``columns.sparse``.
    """

    names: pd.Index
    columns: pd.Index
    source: Ints
    is_indicator: np.ndarray
    mean: Floats
    scale: Floats

    def __len__(self) -> int:
        return len(self.names)

    def take(self, positions: Ints | list[int]) -> "Features":
        """Only these features. ``columns`` stays whole, so ``source`` keeps its meaning."""
        return replace(
            self,
            names=self.names[positions],
            source=self.source[positions],
            is_indicator=self.is_indicator[positions],
            mean=self.mean[positions],
            scale=self.scale[positions],
        )

    def missing_flags(self) -> Ints:
        """For each measure, the position of the feature that marks it as missing; otherwise -1."""
        is_next = ~self.is_indicator[:-1] & self.is_indicator[1:] & (np.diff(self.source) == 0)
        return np.where(np.append(is_next, False), np.arange(1, len(self) + 1), -1)

    def standardise(self, values: Floats) -> Floats:
        """From the features' own units to SDs from the training mean."""
        x = np.subtract(values, self.mean, order="C")
        x /= self.scale
        return x

    def in_own_units(self, x: Floats) -> Floats:
        """Undo ``standardise``, and round off its error so that 8 comes back as 8."""
        digits = 12 - np.ceil(np.log10(np.abs(self.mean) + self.scale))
        grain = 10.0 ** np.clip(digits, -290, 290)
        return np.round((x * self.scale + self.mean) * grain) / grain + 0.0
