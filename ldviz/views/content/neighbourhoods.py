"""What each query's neighbours are alike in, in a form that does not grow with the training set."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ldviz.data.user_columns import MISSING
from ldviz.results import effects, explanation
from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.wording import plain_number
from ldviz.views.content.variables import Variable

#: A condition is shown if the neighbours meet it this much more often than all rows do.
WORTH_SHOWING = 0.05
_CONDITIONS = 6
_COLUMNS = 24
_BINS = 10
_NEAREST = 3
_WEIGHTS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Conditions, such as ``age ≤ 45``, that a query meets and its neighbours tend to meet too.

    ``conditions`` is query × rank, and points into ``texts`` and ``share``, the part of all
    training rows that meets each. ``weight`` is the part of the query's weights that does.
    ``nearest`` holds the training rows that count most, by ``nearest_weight``.
    """

    texts: list[str]
    share: Floats
    conditions: Ints
    weight: Floats
    nearest: Ints
    nearest_weight: Floats

    @classmethod
    def of(cls, result: Result, rows: Ints) -> "Neighbourhoods":
        binned = [_Bins.of(*pair) for pair in _candidates(result, rows)]
        n = len(result.student.y)
        members = sparse.hstack([bins.members for bins in binned], "csr")
        step, parts = max(1, _WEIGHTS_AT_ONCE // n), []
        for start in range(0, len(rows), step):
            weights = result.student.weights(result.queries.take(rows[start : start + step]))
            parts.append((weights @ members, *_heaviest(weights)))
        by_bin, nearest, nearest_weight = map(np.concatenate, zip(*parts, strict=True))
        by_column = np.split(by_bin, np.cumsum([len(bins.share) for bins in binned])[:-1], axis=1)
        found = [bins.best_runs(weight) for bins, weight in zip(binned, by_column, strict=True)]
        first, last, weight, share = (np.column_stack(part) for part in zip(*found, strict=True))

        best = np.argsort(share - weight, axis=1, kind="stable")[:, :_CONDITIONS]
        first, last, weight = (np.take_along_axis(part, best, 1) for part in (first, last, weight))
        keys = np.stack([best, first, last], axis=-1).reshape(-1, 3)
        distinct, conditions = np.unique(keys, axis=0, return_inverse=True)
        return cls(
            texts=[binned[j].text(a, b) for j, a, b in distinct],
            share=np.array([binned[j].share[a : b + 1].sum() for j, a, b in distinct]),
            conditions=conditions.reshape(best.shape),
            weight=weight,
            nearest=nearest,
            nearest_weight=nearest_weight,
        )


@dataclass(frozen=True, eq=False)
class _Bins:
    """One column's training rows by level; or by tenth between ``ranges``, and then missing."""

    variable: Variable
    members: sparse.csr_matrix
    share: Floats
    own: Ints
    ranges: Floats

    @classmethod
    def of(cls, training: Variable, queries: Variable) -> "_Bins":
        ranges, n = np.empty((0, 2)), len(training.numbers)
        if training.levels is not None:
            codes, own = training.numbers.astype(int), queries.numbers.astype(int)
            count = len(training.levels)
        else:
            known = training.numbers[~np.isnan(training.numbers)]
            tops = np.unique(np.quantile(known, np.linspace(0, 1, _BINS + 1)[1:], method="lower"))
            codes, own = (
                np.where(np.isnan(x), len(tops), np.searchsorted(tops[:-1], x))
                for x in (training.numbers, queries.numbers)
            )
            count = len(tops) + 1
            ranges = np.array(
                [[training.numbers[codes == j].min(), top] for j, top in enumerate(tops)]
            )
        members = sparse.csr_matrix((np.ones(n), (np.arange(n), codes)), (n, count))
        return cls(training, members, np.bincount(codes, minlength=count) / n, own, ranges)

    def best_runs(self, weight: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """The run of bins around each query's own in which its weights most exceed their share.

        Returns its first and last bin, its weight, and its share.
        """
        rows, own = np.arange(len(weight)), self.own[:, None]
        weights, shares = (
            np.pad(weight.cumsum(1), ((0, 0), (1, 0))),
            np.append(0, self.share.cumsum()),
        )
        excess, edge = weights - shares, np.arange(len(shares))
        # A level, and a missing value, stand alone.
        lowest = np.where(own < len(self.ranges), 0, own)
        highest = np.where(own < len(self.ranges), len(self.ranges), own + 1)
        start = np.where((edge >= lowest) & (edge <= own), excess, np.inf).argmin(axis=1)
        end = np.where((edge > own) & (edge <= highest), excess, -np.inf).argmax(axis=1)
        return (
            start,
            end - 1,
            weights[rows, end] - weights[rows, start],
            shares[end] - shares[start],
        )

    def text(self, first: int, last: int) -> str:
        name, levels = self.variable.name, self.variable.levels
        if first >= len(self.ranges):
            return f"{name} = {MISSING if levels is None else levels[first]}"
        low, high = plain_number(self.ranges[first, 0]), plain_number(self.ranges[last, 1])
        if low == high:
            return f"{name} = {low}"
        if first == 0:
            return f"{name} ≤ {high}"
        return f"{name} ≥ {low}" if last == len(self.ranges) - 1 else f"{name} {low} to {high}"


def _candidates(result: Result, rows: Ints) -> list[tuple[Variable, Variable]]:
    """The teacher's prediction, and the columns that matter: in training, and in these rows."""
    features, training, outcome = result.context.features, result.student.training, result.outcome
    size = explanation.mean_sizes(result)
    if (shares := effects.modifiers(result)) is not None and shares.any():
        size[features.columns.get_indexer(effects.leading_modifiers(shares))] = np.inf
    columns = [result.context.user_columns[j] for j in np.argsort(-size, kind="stable")[:_COLUMNS]]
    by_side = []
    for side in (training, result.queries.take(rows)):
        values = features.in_own_units(side.x)
        teacher = Variable("Teacher's prediction", outcome.prediction(side.teacher))
        by_side.append([teacher, *(Variable.of_column(column, values) for column in columns)])
    return list(zip(*by_side, strict=True))


def _heaviest(weights: Floats) -> tuple[Ints, Floats]:
    """Each query's heaviest training rows, in falling order, and their weights."""
    count = min(_NEAREST, weights.shape[1])
    top = np.argpartition(weights, -count, axis=1)[:, -count:]
    top = np.take_along_axis(top, np.argsort(-np.take_along_axis(weights, top, 1), axis=1), 1)
    return top, np.take_along_axis(weights, top, 1)
