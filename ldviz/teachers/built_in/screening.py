"""What a built-in teacher does to the matrix before it learns: screen, then standardise."""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats, Ints

MOST_COLUMNS = 500
_BLOCK_CELLS = 2**20
_FARTHEST = 1e6  # SDs: beyond every split and kernel, and well inside single precision


@dataclass(frozen=True, eq=False)
class Preparation:
    """The columns that one fit keeps, with their means and SDs on its training rows."""

    columns: Ints
    mean: Floats
    sd: Floats

    @classmethod
    def learn(cls, x: Floats, train: Ints, signal: Floats) -> "Preparation":
        """Keep the columns most correlated with ``signal``, the outcome of the rows ``train``."""
        mean, sd, strength = np.empty((3, x.shape[1]))
        signal = signal - signal.mean()
        width = max(1, _BLOCK_CELLS // len(train))
        for start in range(0, x.shape[1], width):
            part = slice(start, start + width)
            block = x[train, part].astype(np.float64, copy=False)
            varies = np.ptp(block, axis=0) > 0
            mean[part] = block.mean(axis=0)
            block -= mean[part]
            sd[part] = np.where(varies, np.sqrt(np.mean(block**2, axis=0)), np.inf)
            strength[part] = np.abs(signal @ block) / sd[part]
        columns = np.sort(np.argsort(-strength, kind="stable")[:MOST_COLUMNS])
        return cls(columns, mean[columns], sd[columns])

    def apply(self, x: Floats, rows: Ints) -> Floats:
        """In single precision, which trees use anyway, and which rounds away a change of units."""
        standard = (x[np.ix_(rows, self.columns)] - self.mean) / self.sd
        return np.clip(standard, -_FARTHEST, _FARTHEST, out=standard).astype(np.float32)
