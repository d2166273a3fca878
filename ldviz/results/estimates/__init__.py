"""Estimates under the user's names and units. The layer ``estimates`` does the arithmetic."""

from ldviz.results.estimates.confirmation import confirm
from ldviz.results.estimates.notes import ASSOCIATION, warned
from ldviz.results.estimates.one_effect import FeatureEffect, effect_of
from ldviz.results.estimates.table import estimate_table, of_classes

__all__ = [
    "ASSOCIATION",
    "FeatureEffect",
    "confirm",
    "effect_of",
    "estimate_table",
    "of_classes",
    "warned",
]
