"""The explorer: one widget that holds all the linked views."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import pandas as pd
import traitlets

from ldviz.results.classes import ClassResults
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.lookup import select
from ldviz.results.result import Result
from ldviz.results.steps import subset
from ldviz.results.summary import summary_of
from ldviz.runtime.arguments import check_number
from ldviz.runtime.arrays import Ints
from ldviz.stability.consensus import Grouping
from ldviz.views.availability import chosen_views
from ldviz.views.browser import bundle, what_if
from ldviz.views.browser.page import Page
from ldviz.views.browser.state import State
from ldviz.views.content.json_buffer import pack
from ldviz.views.content.labels import column_of
from ldviz.views.content.variables import annotations_of
from ldviz.views.picture import picture_html
from ldviz.views.report import write_report
from ldviz.views.summary import summary_html
from ldviz.views.templating import render

# Stands for the labels of the rows that the state already selects.
_AS_CLICKED = object()
_NO_KERNEL = "To see the explorer, run this cell in a notebook."


class Checked(traitlets.Any):
    """Any value that the explorer's validator accepts. A plain ``Any`` lets ``None`` skip it."""

    allow_none = False


class Explorer(anywidget.AnyWidget):
    """Linked views of a set of local models. Get one from `LocalModelSet.explore`.

    Each attribute is a trait: a click changes it, and setting it changes the views. So
    ``observe``, ``ipywidgets.link`` and ipywidgets layouts all work.

    Attributes
    ----------
    query
        The label of the row in focus.
    selection : list
        The labels of the selected rows. Set it to labels, to a boolean mask, or to ``[]``.
    feature
        The name of the feature in focus.
    k : int or None
        The number of subgroups; ``None`` if there are none.
    threshold : float
        The selection frequency above which a coefficient counts as stable.

    Examples
    --------
    >>> import ldviz
    >>> explorer = ldviz.distill(*ldviz.datasets.load_auto_mpg()).explore()
    >>> explorer.selection = ["ford torino (1970)"]
    >>> len(explorer.selected())
    1
    """

    # Labels can be any Python object, so the browser is sent positions, in the private traits.
    query = Checked()
    selection = Checked()
    feature = Checked()
    k = Checked().tag(sync=True)
    threshold = Checked().tag(sync=True)

    _key = traitlets.Unicode().tag(sync=True)
    _payload = traitlets.Dict().tag(sync=True)
    _groupings = traitlets.Dict().tag(sync=True)
    _row = traitlets.Int().tag(sync=True)
    _column = traitlets.Int().tag(sync=True)
    _selection = traitlets.Dict().tag(sync=True)
    _display = traitlets.Dict().tag(sync=True)
    _question = traitlets.Dict().tag(sync=True)
    _answer = traitlets.Dict().tag(sync=True)

    #: The classes to switch between, if the result is one of several.
    _classes: ClassResults | None = None

    def __init__(
        self,
        result: Result,
        wrap: Callable[[Result], Any],
        views: Sequence[str] | None = None,
        annotations: Any = None,
        framing: Framing = PLAIN,
    ) -> None:
        self._annotations, self._framing = annotations_of(result, annotations), framing
        self._result, self._wrap, self._views = result, wrap, chosen_views(result, views)
        self._labels, self._names = result.index.tolist(), result.context.features.names.tolist()
        state = self._state = State.first(result, self._views, framing)
        self._key = uuid.uuid4().hex
        self._esm = bundle.script("widget.js") + "export default main.widget;\n"
        self._show_afresh()
        self.query, self.feature = self._labels[state.row], self._names[state.column]
        self.selection, self.k, self.threshold = [], state.k, state.threshold
        super().__init__()

    def selected(self) -> Any:
        """Return the `LocalModelSet` of the selection, with the subgroups of the present ``k``."""
        if not len(self._state.selected):
            raise ValueError(
                "No row is selected. Drag across the heatmap, click a subgroup, "
                "or set explorer.selection to some row labels."
            )
        regrouped = replace(self._result, grouping=self._grouping())
        return self._wrap(subset(regrouped, self._state.selected))

    def to_html(self, path: str | os.PathLike[str], include_data: bool = True) -> Path:
        """Write these views, as they now stand, to one file that works offline.

        Parameters
        ----------
        path : str or path
            The file to write.
        include_data : bool
            ``False`` leaves out values, contributions, outcomes, annotations and row labels.

        Returns
        -------
        Path
        """
        state = replace(self._state, threshold=self.threshold, display=self._display)
        return write_report(
            self._result,
            path,
            include_data,
            self._framing,
            state=state,
            views=self._views,
            annotations=self._annotations,
            classes=self._classes,
        )

    def _ipython_display_(self) -> None:
        """The static summary is an output of its own, as a saved widget shows only an error."""
        from IPython.display import publish_display_data

        summary, picture, text = self._static_forms()
        stand_in = render("stand_in.html", key=self._key, summary=summary, picture=picture)
        publish_display_data({"text/html": stand_in, "text/plain": text})
        data, metadata = self._repr_mimebundle_() or ({}, {})
        publish_display_data(data | {"text/plain": _NO_KERNEL}, metadata)

    def _static_forms(self) -> tuple[str, str, str]:
        """The summary and a picture, as HTML; and the summary as text."""
        result, framing = self._result, self._framing
        text = summary_of(result, framing).as_text()
        return summary_html(result, framing), picture_html(result, framing), text

    # From Python to the browser. The very labels that the state already points to are let
    # through, because a repeated one would not lead back to the position that was clicked.

    @traitlets.validate("query")
    def _focus_query(self, proposal: Any) -> Hashable:
        if proposal.value is not self._labels[self._state.row]:
            self._show("row", row=self._result.position(proposal.value))
        return self._labels[self._state.row]

    @traitlets.validate("feature")
    def _focus_feature(self, proposal: Any) -> Hashable:
        if proposal.value is not self._names[self._state.column]:
            self._show("column", column=column_of(self._result, proposal.value, "feature"))
        return self._names[self._state.column]

    @traitlets.validate("selection")
    def _select(self, proposal: Any) -> list[Hashable]:
        if proposal.value is not _AS_CLICKED:
            self._show("selection", selected=_positions(self._result.index, proposal.value))
        return [self._labels[position] for position in self._state.selected]

    @traitlets.validate("k")
    def _check_k(self, proposal: Any) -> int | None:
        k, allowed = proposal.value, self._result.choices_of_k
        if k is None and not allowed:
            return None
        if isinstance(k, Integral) and int(k) in allowed:
            self._send_subgroups(int(k))
            return int(k)
        if not allowed:
            raise ValueError(f"k cannot be {k!r}: this set has no subgroups.")
        raise ValueError(f"k must be one of {', '.join(map(str, allowed))}; got {k!r}.")

    @traitlets.validate("threshold")
    def _check_threshold(self, proposal: Any) -> float:
        check_number("threshold", proposal.value, at_least=0, at_most=1)
        return float(proposal.value)

    def _show(self, trait: str, **changes: Any) -> None:
        state = self._state = replace(self._state, **changes)
        with self.hold_sync():
            if state.row in self._extent.rows and state.column in self._extent.columns:
                setattr(self, f"_{trait}", state.within(self._extent)[trait])
            else:
                self._show_afresh()

    def _show_afresh(self) -> None:
        """The views hold part of a large set; this gives them a part that includes the focus."""
        self._extent = self._state.extent(self._result, self._views, self._framing)
        self._page = Page(
            self._extent,
            self._views,
            self._framing,
            annotations=self._annotations,
            has_kernel=True,
            k=self._state.k,
            classes=self._classes,
        )
        page, arrays = pack(self._page.contents(), level=1)
        self._groupings = {}
        shown = self._state.within(self._extent)
        self._row, self._column, self._selection = shown["row"], shown["column"], shown["selection"]
        self._payload = {"page": page, "arrays": arrays, "stylesheet": bundle.stylesheet()}

    def _send_subgroups(self, k: int) -> None:
        self._state = replace(self._state, k=k)
        if str(k) not in {*self._payload["page"]["groupings"], *self._groupings}:
            page, arrays = pack(self._page.groupings([k])[k])
            self._groupings = self._groupings | {str(k): {"page": page, "arrays": arrays}}

    def _grouping(self) -> Grouping | None:
        return None if self.k is None else self._result.regroupings([self.k])[self.k]

    # From the browser to Python

    @traitlets.observe("_row")
    def _follow_row(self, change: Any) -> None:
        if (row := int(self._extent.rows[change.new])) != self._state.row:
            self._state = replace(self._state, row=row)
            self.query = self._labels[row]

    @traitlets.observe("_column")
    def _follow_column(self, change: Any) -> None:
        if (column := int(self._extent.columns[change.new])) != self._state.column:
            self._state = replace(self._state, column=column)
            self.feature = self._names[column]

    @traitlets.observe("_question")
    def _answer_what_if(self, change: Any) -> None:
        self._answer = what_if.answer(self._extent, change.new)

    @traitlets.observe("_selection")
    def _follow_selection(self, change: Any) -> None:
        if change.new == self._state.within(self._extent)["selection"]:
            return
        selected = self._extent.rows[sorted(change.new["rows"])]
        if (subgroup := change.new.get("subgroup")) and (grouping := self._grouping()):
            selected = np.flatnonzero(grouping.labels == subgroup)  # The views may hold a sample.
        self._state = replace(self._state, selected=selected)
        self.selection = _AS_CLICKED


def _positions(index: pd.Index, chosen: Any) -> Ints:
    """As for ``subset``, except that choosing nothing clears the selection."""
    is_many = pd.api.types.is_list_like(chosen) and not isinstance(chosen, tuple)
    chosen = list(chosen) if is_many and not hasattr(chosen, "__len__") else chosen
    is_blank = is_many and all(item is False or item is np.False_ for item in chosen)
    if chosen is None or (is_blank and len(chosen) in (0, len(index))):
        return np.array([], dtype=int)
    return select(index, chosen)
