"""The columns that hold one number a row, handled as one matrix however many there are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ldviz.data.columns.interpretation import Reader, describe
from ldviz.data.columns.written_numbers import Quantity, is_numeric
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.messages import Message, Phrase, named
from ldviz.runtime.wording import counted, listed, quoted

# How far apart values may be, relative to their size, and differ by rounding alone.
_ROUNDING = 32 * float(np.finfo(np.float64).eps)
_SINGLE_ROUNDING = 2 * float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Measures:
    """What training showed of these columns. Each array has one entry per column.

    Attributes
    ----------
    positions
        Where the columns are in the table.
    readers
        By position, how to read those that were not stored as numbers.
    median
        What stands in for a missing value.
    varies
        Whether the values differ, and so give a feature.
    n_missing
        How many values were missing.
    is_flag
        Whether the values are true and false.
    """

    positions: Ints
    readers: dict[int, Reader]
    median: Floats
    varies: Bools
    n_missing: Ints
    is_flag: Bools

    @classmethod
    def fit(cls, frame: pd.DataFrame, positions: Ints, readers: dict[int, Reader]) -> "Measures":
        # One sort, which puts NaN last, gives the extremes and the median of every column.
        ordered = np.array(read_numbers(frame, positions, readers, "X").T, order="C")
        ordered.sort(axis=1)
        n_missing = np.isnan(ordered).sum(axis=1)
        n_present = len(frame) - n_missing
        lowest, below, above, highest = (
            ordered[np.arange(len(positions)), rank]
            for rank in (0, (n_present - 1) // 2, n_present // 2, n_present - 1)
        )
        dtypes = frame.dtypes.to_numpy()[positions]
        is_flag = np.array([dtype.kind == "b" for dtype in dtypes], dtype=bool)
        is_flag |= np.isin(
            positions, [j for j, r in readers.items() if r == Quantity(is_flag=True)]
        )
        rounding = [_SINGLE_ROUNDING if dtype == np.float32 else _ROUNDING for dtype in dtypes]
        median = np.where(is_flag, below, below / 2 + above / 2)
        return cls(
            positions=positions,
            readers=readers,
            median=median,
            varies=differ(lowest, highest, rounding),
            n_missing=n_missing,
            is_flag=is_flag,
        )

    def take(self, mask: Bools) -> "Measures":
        """Only the columns where ``mask`` holds."""
        return Measures(
            positions=self.positions[mask],
            readers=self.readers,
            median=self.median[mask],
            varies=self.varies[mask],
            n_missing=self.n_missing[mask],
            is_flag=self.is_flag[mask],
        )


def differ(lowest: Floats, highest: Floats, rounding: float | list[float] = _ROUNDING) -> Bools:
    """Whether the extremes are further apart than rounding explains. NaN never differs."""
    size = np.maximum(np.maximum(np.abs(lowest), np.abs(highest)), np.finfo(float).tiny / _ROUNDING)
    return np.asarray(highest > lowest + size * rounding)


def read_numbers(
    frame: pd.DataFrame, positions: Ints, readers: dict[int, Reader], argument: str
) -> Floats:
    """These columns as a matrix with NaN for missing values. It may share the frame's memory."""
    dtypes = frame.dtypes.to_numpy()
    plain = np.array(
        [is_numeric(dtypes[j]) and j not in readers for j in positions.tolist()], dtype=bool
    )
    if plain.all():
        numbers = _as_floats(frame, positions)
    else:
        numbers = np.empty((len(frame), len(positions)), order="F")
        numbers[:, plain] = _as_floats(frame, positions[plain])
        for slot, j in zip(np.flatnonzero(~plain), positions[~plain].tolist(), strict=True):
            where = describe(frame.columns[j], argument)
            numbers[:, slot] = readers.get(j, Quantity()).read(frame.iloc[:, j], where)
    _refuse_infinities(numbers, frame, positions, argument)
    return numbers


def _as_floats(frame: pd.DataFrame, positions: Ints) -> Floats:
    part = frame if len(positions) == frame.shape[1] else frame.iloc[:, positions]
    if all(isinstance(dtype, np.dtype) for dtype in part.dtypes):
        return part.to_numpy(dtype=float)
    return part.to_numpy(dtype=float, na_value=np.nan)


def _refuse_infinities(
    numbers: Floats, frame: pd.DataFrame, positions: Ints, argument: str
) -> None:
    infinite = np.isinf(numbers)
    if infinite.any():
        rows = np.flatnonzero(infinite.any(axis=1))
        raise ValueError(
            Message(
                "{} holds infinity in {} ({}, starting with {}). Replace it with a finite number, "
                "or with {} to have it treated as missing.",
                named(argument),
                listed(frame.columns[positions[infinite.any(axis=0)]]),
                counted(len(rows), "row"),
                quoted(frame.index[rows[0]]),
                Phrase("missing value", "NaN"),
            )
        )
