"""Writing and reading a built-in teacher."""

from typing import Any

import numpy as np

from ldviz.learners.stored import POOLINGS, Nodes, Stored, StoredKernel, StoredTrees
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arguments import expect
from ldviz.storage.checked import Arrays, Section
from ldviz.storage.schema import from_folder, in_folder
from ldviz.teachers.built_in.blend import Blend, ClassBlends
from ldviz.teachers.built_in.screening import Preparation

Entries = dict[str, Any]


def pack_teacher(model: Blend | ClassBlends) -> tuple[Entries, Entries]:
    """Its entry in the manifest, and its arrays."""
    if isinstance(model, Blend):
        return _pack_blend(model)
    entries = []
    arrays: Entries = {}
    for position, (entry, own) in enumerate(map(_pack_blend, model.blends)):
        entries.append(entry)
        arrays |= in_folder(f"blend_{position}", own)
    return {"blends": entries}, arrays


def unpack_teacher(
    about: Section, arrays: Arrays, outcome: Outcome, n_features: int
) -> Blend | ClassBlends:
    """``n_features`` is the width of the matrix that the teacher reads."""
    if not outcome.among:
        return _unpack_blend(about, arrays, outcome, n_features)
    entries, blends = about.sections("blends"), []
    expect(len(entries) == len(outcome.among), "the teacher does not have a blend for each class")
    for position, entry in enumerate(entries):
        own = Arrays(from_folder(f"blend_{position}", arrays.by_name), {})
        blends.append(_unpack_blend(entry, own, outcome, n_features))
    return ClassBlends(tuple(blends), outcome.whole)


def _pack_blend(blend: Blend) -> tuple[Entries, Entries]:
    """The trees of all members share one set."""
    preparation, members, forests = blend.preparation, [], []
    arrays = {
        "teacher/feature": preparation.columns,
        "teacher/mean": preparation.mean,
        "teacher/sd": preparation.sd,
    }
    for name, member in blend.stored.items():
        entry: Entries = {"name": name, "weight": blend.weights[name]}
        if isinstance(member, StoredTrees):
            forests.append(member)
            entry |= {
                "type": member.pooling,
                "start": member.start,
                "nodes": len(member.nodes.left),
            }
        else:
            assert isinstance(member, StoredKernel)
            arrays |= {f"kernel/{part}": getattr(member, part) for part in _KERNEL_ARRAYS}
            entry |= {"type": "kernel"} | {key: float(getattr(member, key)) for key in _KERNEL_LINE}
        members.append(entry)
    if forests:
        parts = zip(*map(_tree_arrays, forests), strict=True)
        arrays |= dict(zip(_TREE_ARRAYS, map(np.concatenate, parts), strict=True))
    return {"offset": float(blend.offset), "scale": float(blend.scale), "members": members}, arrays


def _unpack_blend(about: Section, arrays: Arrays, outcome: Outcome, n_features: int) -> Blend:
    columns = arrays["teacher/feature"]
    expect(len(columns) and columns.max() < n_features, "teacher/feature points past the last")
    members: dict[str, Stored] = {}
    weights, first = {}, 0
    for entry in about.sections("members"):
        name, kind = entry.typed("name", str), entry.choice("type", (*POOLINGS, "kernel"))
        expect(name not in members, "the teacher has two members of one name")
        weights[name] = entry.number("weight", at_least=0, at_most=1)
        if kind == "kernel":
            members[name] = _kernel(entry, arrays)
        else:
            members[name] = _trees(entry, arrays, first)
            first += entry.whole("nodes")
    expect(first == arrays.sizes.get("nodes", 0), "the teacher's members leave some nodes over")
    expect(np.isclose(sum(weights.values()), 1), "the teacher's weights do not sum to one")
    return Blend(
        members=members,
        weights=weights,
        n_features_in_=n_features,
        preparation=Preparation(columns, arrays["teacher/mean"], arrays["teacher/sd"]),
        offset=about.number("offset"),
        scale=about.number("scale", above=0),
        outcome=outcome,
    )


_KERNEL_ARRAYS = ("relevance", "points", "dual")
_KERNEL_LINE = ("mean", "intercept", "slope")
_TREE_ARRAYS = ("trees/feature", "trees/left", "trees/right", "trees/number")


def _tree_arrays(trees: StoredTrees) -> Nodes:
    """Children are written as steps from their parent, which compress far better."""
    own = np.arange(len(trees.nodes.left))
    return trees.nodes._replace(left=trees.nodes.left - own, right=trees.nodes.right - own)


def _kernel(about: Section, arrays: Arrays) -> StoredKernel:
    relevance, points, dual = (arrays[f"kernel/{part}"] for part in _KERNEL_ARRAYS)
    return StoredKernel(relevance, points, dual, *map(about.number, _KERNEL_LINE))


def _trees(about: Section, arrays: Arrays, first: int) -> StoredTrees:
    """No step is backward, so every path ends in a leaf."""
    count, pooling = about.whole("nodes", at_least=1), about["type"]
    feature, left, right, number = (arrays[name][first : first + count] for name in _TREE_ARRAYS)
    expect(len(number) == count, "the teacher's members have more nodes than there are")
    expect(feature.max() < arrays.sizes["screened"], "trees/feature points past the last")
    own, splits = np.arange(count), left > 0
    expect((splits == (right > 0)).all(), "a node of the teacher has only one child")
    left, right = own + left, own + right
    children = np.concatenate([left[splits], right[splits]])
    expect((children < count).all(), "a child in the teacher's trees is past the last node")
    parents = np.bincount(children, minlength=count)
    expect(parents.max() <= 1, "a node of the teacher has two parents")
    if pooling == "logit":
        expect((np.abs(number[~splits] - 0.5) <= 0.5).all(), "a tree's vote is not from 0 to 1")
    if pooling == "log":
        expect((number[~splits] + about.number("start") > 0).all(), "a tree's rate is not above 0")
    nodes = Nodes(feature, left, right, number)
    return StoredTrees(nodes, np.flatnonzero(parents == 0), pooling, about.number("start"))
