"""Squared error on few columns, for many queries at once.

All that such a fit needs is a few weighted sums over the rows ``a_j = (1, x_j, y_j)``. The refits
of one query share its Gram matrix and differ only in the right-hand side. Products are taken
query by query or in ``blocks``, so that no query's rounding depends on its companions.
"""

from dataclasses import dataclass

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.adaptive import AdaptivePenalty
from ldviz.solvers.blocks import combine
from ldviz.solvers.penalties import Penalty

# Weighted copies of the rows are made this many numbers at a time (512 kB), to stay in the cache.
_BLOCK_ENTRIES = 2**16


@dataclass(frozen=True, eq=False)
class Moments:
    """For each query, ``second = Σ w_j a_j a_jᵀ`` and ``random[b] = Σ √w_j z_bj a_j``.

    ``w`` are the query's weights, and ``z_b`` is the noise of draw ``b``.
    """

    second: Floats
    random: Floats

    @classmethod
    def of(cls, rows: Floats, weights: Floats, draws: Floats) -> "Moments":
        """Sum over ``rows`` for each row of ``weights``, with ``draws`` as the ``z``."""
        width = rows.shape[1]
        second = np.empty((len(weights), width, width))
        random = np.empty((len(weights), len(draws), width))
        block = max(1, _BLOCK_ENTRIES // rows.size)
        for begin in range(0, len(weights), block):
            part = slice(begin, begin + block)
            scaled = np.sqrt(weights[part])[:, None, :] * rows.T
            np.matmul(scaled, scaled.swapaxes(1, 2), out=second[part])
            np.matmul(draws, scaled.swapaxes(1, 2), out=random[part])
        return cls(second, random)

    def take(self, queries: slice) -> "Moments":
        return Moments(self.second[queries], self.random[queries])

    def plus(self, rows: Floats, weights: Floats, draws: Floats) -> "Moments":
        """The sums with one more row for each query, such as its anchor."""
        weighted, rooted = weights[:, None] * rows, np.sqrt(weights)[:, None] * rows
        by_query = np.broadcast_to(draws, self.random.shape[:2])
        return Moments(
            _plus_outer(self.second, 0, weighted, rows),
            _plus_outer(self.random, 0, by_query, rooted),
        )

    def with_plane(self, levels: Floats, slopes: Floats) -> "Moments":
        """The sums once a plane of each query's own has been added to ``y``."""
        mixture = np.column_stack([levels, slopes, np.ones(len(levels))])[:, :, None]
        second, random = self.second.copy(), self.random.copy()
        second[:, :, -1:], random[:, :, -1:] = second @ mixture, random @ mixture
        second[:, -1:] = mixture.swapaxes(1, 2) @ second
        return Moments(second, random)

    def remove(self, pairs: tuple[Ints, Ints], rows: Floats, weights: Floats, z: Floats) -> None:
        """Take some of ``rows`` out of some queries' sums, in place.

        ``pairs`` holds the positions of the queries and of the rows. ``weights`` has the weight
        with which each pair was summed, and ``z`` is draw × row.
        """
        from ldviz.solvers.kernels.left_out import subtract_outer

        used, places = np.unique(pairs[1], return_inverse=True)
        rows, z = rows[used].copy(), z.T[used].copy()
        subtract_outer(self.second, pairs[0], places, weights, rows, rows)
        subtract_outer(self.random, pairs[0], places, np.sqrt(weights), z, rows)

    def combined(self, weights: Floats) -> "Moments":
        """Each query's sums, where these are sums by node or cell and ``weights`` weighs those."""
        return Moments(combine(weights, self.second), combine(np.sqrt(weights), self.random))

    def variances(self) -> Floats:
        """Query × feature: the diagonal of the centred Gram matrix."""
        squares = np.diagonal(self.second, axis1=1, axis2=2)[:, 1:-1]
        return np.maximum(squares - self.second[:, 0, 1:-1] ** 2 / self.second[:, 0, :1], 0)

    def ridge(self, strength: Floats) -> tuple[Floats, Floats]:
        """Each query's unperturbed coefficients and intercept, under a ridge of its own."""
        mean, centred = self.centre()
        grams = centred[:, :-1, :-1] + strength[:, None, None] * np.eye(mean.shape[1] - 1)
        coef = np.linalg.solve(grams, centred[:, :-1, -1:])[:, :, 0]
        return coef, mean[:, -1] - (coef * mean[:, :-1]).sum(axis=1)

    def solve(
        self, penalty: Penalty | AdaptivePenalty, tau: Floats, starts: Floats, tol: float
    ) -> tuple[Floats, Floats, Floats]:
        """Coefficients, intercepts and violations by query and draw, for noise of SD ``tau``."""
        total, (mean, grams) = self.second[:, 0, :1], self.centre(with_last=False)
        with_outcome = self.second[:, -1, 1:-1] - self.second[:, 0, 1:-1] * mean[:, -1:]
        noise = tau[:, None, None] * self.random
        shift = noise[:, :, 0]
        rhs = with_outcome[:, None] + noise[:, :, 1:-1] - shift[:, :, None] * mean[:, None, :-1]
        coef, violation = penalty.minimise(grams, rhs, starts, tol)
        intercept = mean[:, -1:] + shift / total - (coef @ mean[:, :-1, None])[:, :, 0]
        return coef, intercept, violation

    def path(self, penalty: Penalty, lams: Floats, tol: float) -> tuple[Floats, Floats]:
        """The first query's unperturbed coefficients and intercept at each of ``lams``."""
        mean, centred = self.centre()
        coef = penalty.path(centred[0, :-1, :-1], centred[0, -1, :-1], lams, tol)
        return coef, mean[0, -1] - coef @ mean[0, :-1]

    def centre(self, *, with_last: bool = True) -> tuple[Floats, Floats]:
        """The weighted mean of ``(x, y)``, and the cross products about it, of ``y`` too or not."""
        sums = self.second[:, 0, 1:]
        mean, end = sums / self.second[:, 0, :1], None if with_last else -1
        return mean, _plus_outer(self.second, 1, -sums[:, :end], mean[:, :end])


def moment_rows(x: Floats, y: Floats) -> Floats:
    """The rows ``(1, x, y)``, stored column by column."""
    rows = np.empty((len(x), x.shape[1] + 2), order="F")
    rows[:, 0], rows[:, 1:-1], rows[:, -1] = 1.0, x, y
    return rows


def _plus_outer(sums: Floats, first: int, left: Floats, right: Floats) -> Floats:
    """For each query, ``left rightᵀ`` plus the block of ``sums`` from row and column ``first``."""
    added = np.einsum("qi,qj->qij", left, right, order="C")
    added += sums[:, first : first + left.shape[1], first : first + right.shape[1]]
    return added
