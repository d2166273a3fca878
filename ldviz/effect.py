"""``Effect``: the public face of one feature's effect."""

from __future__ import annotations

import html
import textwrap
from typing import Any

import pandas as pd

from ldviz.results.estimates import FeatureEffect
from ldviz.results.estimates.sentences import sentences

_WIDTH = 88


class Effect:
    """One feature's effect: how large it is, how sure, and for whom. It prints as sentences.

    Get one from `LocalModelSet.effect_of`. All its numbers are on the linear scale, per own unit
    or against the reference level, with the other columns held fixed.

    Examples
    --------
    >>> import ldviz
    >>> models = ldviz.distill(*ldviz.datasets.load_auto_mpg(), n_refits=0)
    >>> effect = models.effect_of("weight")
    >>> bool(effect.average["conf_high"] < 0)
    True
    """

    __slots__ = ("_found",)

    def __init__(self, found: FeatureEffect) -> None:
        self._found = found

    @property
    def average(self) -> pd.Series:
        """Its row of `LocalModelSet.estimates`."""
        return self._found.average

    @property
    def per_row(self) -> pd.Series:
        """Its effect at each query. That is the average, unless it is found to vary."""
        return self._found.per_row

    @property
    def p_varies(self) -> float:
        """The p-value for "it is the same for all rows". It allows for the search."""
        return self._found.p_varies

    @property
    def groups(self) -> pd.DataFrame:
        """Where it is larger and smaller; empty unless `p_varies` is below 0.05.

        Each group has a ``rule``, its ``size`` in training rows, and the columns of
        `LocalModelSet.estimates`. The data chose the groups, so their difference tends to be
        overstated. The errors and intervals are widened to allow for that.
        """
        return self._found.groups.copy()

    @property
    def curve(self) -> pd.DataFrame | None:
        """A measure's slope at some of its own values, with intervals; ``None`` for a level."""
        curve = self._found.curve
        return None if curve is None else curve.copy()

    def plot(self) -> Any:
        """Draw the average and any groups, the rows' effects if they vary, and a measure's curve.

        Returns
        -------
        altair.VConcatChart
        """
        from ldviz.views.estimate_plots import effect_plot

        return effect_plot(self._found)

    def __repr__(self) -> str:
        return "\n".join(textwrap.fill(text, _WIDTH) for text in sentences(self._found))

    def _repr_html_(self) -> str:
        # MathJax would read a pair of dollar signs in a name as a formula.
        paragraphs = "".join(f"<p>{html.escape(text)}</p>" for text in sentences(self._found))
        classes = "tex2jax_ignore mathjax_ignore"
        return f'<div class="{classes}" style="max-width: 44em">{paragraphs}</div>'
