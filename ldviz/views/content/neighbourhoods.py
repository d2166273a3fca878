"""Where each query's weights lie, in a form whose size does not grow with the training set."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints

_BINS = 24
_NEAREST = 3
_WEIGHTS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The training rows, binned by the teacher's prediction between ``edges``.

    ``share`` is each bin's part of the training rows, and ``weight`` (query × bin) its part of a
    query's weights. ``nearest`` holds the training rows that count most, by ``nearest_weight``.
    """

    edges: Floats
    share: Floats
    weight: Floats
    nearest: Ints
    nearest_weight: Floats

    @classmethod
    def of(cls, result: Result, rows: Ints) -> "Neighbourhoods":
        teacher = result.student.training.teacher
        n = len(teacher)
        counts, edges = np.histogram(teacher, _BINS)
        bins = sparse.csr_matrix((np.ones(n), (np.arange(n), np.digitize(teacher, edges[1:-1]))))
        bins.resize(n, _BINS)
        step, parts = max(1, _WEIGHTS_AT_ONCE // n), []
        for start in range(0, len(rows), step):
            weights = result.student.weights(result.queries.take(rows[start : start + step]))
            parts.append((weights @ bins, *_heaviest(weights)))
        weight, nearest, nearest_weight = map(np.concatenate, zip(*parts, strict=True))
        return cls(edges, counts / n, weight, nearest, nearest_weight)


def _heaviest(weights: Floats) -> tuple[Ints, Floats]:
    """Each query's heaviest training rows, in falling order, and their weights."""
    count = min(_NEAREST, weights.shape[1])
    top = np.argpartition(weights, -count, axis=1)[:, -count:]
    top = np.take_along_axis(top, np.argsort(-np.take_along_axis(weights, top, 1), axis=1), 1)
    return top, np.take_along_axis(weights, top, 1)
