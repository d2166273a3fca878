"""Fitted learners as plain arrays, which is how a file holds them.

They predict with NumPy alone, so nothing that was read from a file reaches a compiled library's
own loader.
"""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logit

from ldviz.runtime.arrays import Floats, Ints

#: How trees give one prediction: boosting's sum, a forest's mean, or that mean's logit or log.
POOLINGS = ("sum", "mean", "logit", "log")
_ROWS_AT_ONCE = 512


class Nodes(NamedTuple):
    """Some trees' nodes, end to end. Children come after their parent; a leaf is its own.

    ``number`` is a leaf's value, or the largest value of ``feature`` that goes left.
    """

    feature: Ints
    left: Ints
    right: Ints
    number: Floats


class _AlreadyStored:
    def stored(self) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class StoredTrees(_AlreadyStored):
    """The trees that begin at ``roots``. ``start`` is added to a sum, and inside a log."""

    nodes: Nodes
    roots: Ints
    pooling: str
    start: float = 0.0

    @classmethod
    def of_booster(cls, booster: Any) -> "StoredTrees":
        model = json.loads(bytes(booster.save_raw("json")))
        trees = []
        for tree in model["learner"]["gradient_booster"]["model"]["trees"]:
            left, right = np.array(tree["left_children"]), np.array(tree["right_children"])
            number = np.array(tree["split_conditions"], dtype=np.float32)
            # XGBoost sends a value left only if it is below the cut.
            number = np.where(left < 0, number, np.nextafter(number, np.float32(-np.inf)))
            trees.append(Nodes(np.array(tree["split_indices"]), left, right, number))
        return cls(*_end_to_end(trees), "sum", _starting_margin(booster))

    @classmethod
    def of_forest(cls, forest: Any) -> "StoredTrees":
        trees = []
        for tree in (member.tree_ for member in forest.estimators_):
            number = np.where(tree.children_left < 0, tree.value.ravel(), tree.threshold)
            trees.append(Nodes(tree.feature, tree.children_left, tree.children_right, number))
        return cls(*_end_to_end(trees), "mean")

    def predict(self, x: Floats) -> Floats:
        return np.concatenate([self._pool(self._leaves(block)) for block in _blocks(x)])

    def _leaves(self, x: Floats) -> Floats:
        """Row × tree: the value of the leaf that the row ends in."""
        feature, left, right, number = self.nodes
        rows, at = np.arange(len(x))[:, None], np.tile(self.roots, (len(x), 1))
        while (left[at] != at).any():
            at = np.where(x[rows, feature[at]] <= number[at], left[at], right[at])
        return number[at]

    def _pool(self, leaves: Floats) -> Floats:
        """Added up in the order and the precision of the library that grew the trees."""
        if self.pooling == "sum":
            terms = np.column_stack([np.full(len(leaves), self.start), leaves]).astype(np.float32)
            return terms.cumsum(axis=1, dtype=np.float32)[:, -1].astype(np.float64)
        mean = leaves.cumsum(axis=1)[:, -1] / len(self.roots)
        if self.pooling == "log":
            return np.log(self.start + mean)
        return mean if self.pooling == "mean" else vote_as_logit(mean, len(self.roots))


@dataclass(frozen=True, eq=False)
class StoredKernel(_AlreadyStored):
    """``intercept + slope (mean + Σ dual · matern(‖relevance · x − point‖))``."""

    relevance: Floats
    points: Floats
    dual: Floats
    mean: float
    intercept: float = 0.0
    slope: float = 1.0

    def predict(self, x: Floats) -> Floats:
        # No BLAS here: its rounding would depend on which other rows are predicted.
        distances = (cdist(block, self.points) for block in _blocks(x * self.relevance))
        sums = [(matern(block) * self.dual).sum(axis=1) for block in distances]
        return self.intercept + self.slope * (self.mean + np.concatenate(sums))


Stored: TypeAlias = StoredTrees | StoredKernel


def matern(distance: Floats) -> Floats:
    return (1 + distance) * np.exp(-distance)


def vote_as_logit(share: Floats, n_trees: int) -> Floats:
    """With half a vote more for each side, to keep it finite."""
    return logit((n_trees * share + 0.5) / (n_trees + 1))


def _blocks(x: Floats) -> list[Floats]:
    return np.split(x, range(_ROWS_AT_ONCE, len(x), _ROWS_AT_ONCE))


def _end_to_end(trees: list[Nodes]) -> tuple[Nodes, Ints]:
    """From trees that each count from 0, and mark a leaf by a child of −1."""
    sizes = [len(tree.left) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    feature, left, right, number = map(np.concatenate, zip(*trees, strict=True))
    is_leaf, own, shift = left < 0, np.arange(len(left)), np.repeat(roots, sizes)
    left, right = (np.where(is_leaf, own, child + shift) for child in (left, right))
    return Nodes(np.where(is_leaf, 0, feature), left, right, number.astype(np.float64)), roots


def _starting_margin(booster: Any) -> float:
    """What XGBoost predicts with one tree of zeros: its base score, through its own link."""
    from xgboost import Booster

    model = json.loads(bytes(booster[:1].save_raw("json")))
    (tree,) = model["learner"]["gradient_booster"]["model"]["trees"]
    tree["split_conditions"] = [0.0] * len(tree["split_conditions"])
    blank = Booster({"nthread": 1}, model_file=bytearray(json.dumps(model).encode()))
    row = np.zeros((1, booster.num_features()))
    return float(blank.inplace_predict(row, predict_type="margin")[0])
