"""Handing each row's group to an estimator that cross-validates itself by group."""

from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.utils.validation import has_fit_parameter

from ldviz.learners.inspection import library, parts_of


def needs_groups(model: Any) -> bool:
    return bool(_splitting_by_group(model))


def routes_groups(model: Any) -> bool:
    """Whether only scikit-learn's metadata routing can bring the groups to its splitters."""
    return any(_is_within_another_split(model, path) for path in _splitting_by_group(model))


def fit_with_groups(model: Any, table: Any, target: Any, groups: Any, **options: Any) -> None:
    """Fit the model, and let every splitter in it that asks for ``groups`` have them."""
    splitting = _splitting_by_group(model)
    if not splitting:
        # scikit-learn's own would pass them to a splitter that warns of having no use for them.
        takes_them = library(model) != "sklearn" and has_fit_parameter(model, "groups")
        model.fit(table, target, **({"groups": groups} if takes_them else {}), **options)
    elif routes_groups(model):
        with config_context(enable_metadata_routing=True):
            model.fit(table, target, groups=groups)
    else:
        # Not every estimator can route groups to its splitter, but every one takes a list.
        splitters = [(part, part.cv) for part in splitting.values()]
        labels = target if target.dtype.names is None else target[target.dtype.names[0]]
        for part, splitter in splitters:
            part.cv = list(splitter.split(np.zeros(len(groups)), labels, groups))
        model.fit(table, target, **options)
        for part, splitter in splitters:
            part.cv = splitter


def _splitting_by_group(model: Any) -> dict[str, Any]:
    return {
        path: part
        for path, part in parts_of(model).items()
        if hasattr(getattr(part, "cv", None), "get_metadata_routing")
        and part.cv.get_metadata_routing().consumes("split", ["groups"])
    }


def _is_within_another_split(model: Any, path: str) -> bool:
    """Such a part sees only some of the rows, so it cannot be given a list of splits."""
    return any(
        hasattr(part, "cv") and outer != path and (not outer or path.startswith(f"{outer}__"))
        for outer, part in parts_of(model).items()
    )
