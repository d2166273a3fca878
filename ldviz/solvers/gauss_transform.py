"""Weighted sums over a long table at a cost that does not grow with its length.

When row ``j`` has weight ``exp(−(u_j − u*)²)`` for one number ``u_j``, that weight is a smooth
function of ``u_j``. Within a box of width 1 it equals its Chebyshev interpolant on 16 nodes to
about 1e-13, so the rows of a box can be summed once onto its nodes, and each query then sums over
nodes instead of rows: ``n + m`` work in place of ``n · m``.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ldviz.runtime.arrays import Floats
from ldviz.solvers.moments import Moments, combine

_NODES = chebyshev.chebpts1(16)
_TO_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_BLOCK_ENTRIES = 2**19


@dataclass(frozen=True, eq=False)
class GaussTransform:
    """The training rows' moments, gathered onto nodes along ``u``."""

    nodes: Floats
    at_nodes: Moments

    @classmethod
    def of(cls, positions: Floats, rows: Floats, draws: Floats) -> "GaussTransform":
        width = rows.shape[1]
        corners, box_of = np.unique(np.floor(positions), return_inverse=True)
        sums = np.zeros((len(corners), width + len(draws), len(_NODES) * width))
        block = max(1, _BLOCK_ENTRIES // sums.shape[2])
        for box, corner in enumerate(corners):
            members = np.flatnonzero(box_of == box)
            for part in np.split(members, range(block, len(members), block)):
                within = 2 * (positions[part] - corner) - 1
                share = chebyshev.chebvander(within, len(_NODES) - 1) @ _TO_NODES
                spread = (share[:, :, None] * rows[part][:, None, :]).reshape(len(part), -1)
                sums[box] += np.vstack([rows[part].T, draws[:, part]]) @ spread
        by_box = sums.reshape(len(corners), -1, len(_NODES), width).swapaxes(1, 2)
        by_node = by_box.reshape(len(corners) * len(_NODES), -1, width)
        return cls(
            (corners[:, None] + (_NODES + 1) / 2).ravel(),
            Moments(by_node[:, :width].copy(), by_node[:, width:].copy()),
        )

    def sums(self, positions: Floats) -> tuple[Moments, Floats]:
        """Each query's moments under the unnormalised weights, and their sum of squares."""
        root = np.exp(-((positions[:, None] - self.nodes) ** 2) / 2)
        weights = root * root
        squares = combine(weights * weights, self.at_nodes.second[:, 0, :1])[:, 0]
        return self.at_nodes.combined(weights, root), squares
