"""The explorer of several classes, which shows one at a time."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import traitlets

from ldviz.results.classes import ClassResults
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.runtime.wording import listed, quoted
from ldviz.views.browser.state import State
from ldviz.views.explorer import Checked, Explorer
from ldviz.views.summary import classes_html


class ClassExplorer(Explorer):
    """The row in focus and the selection stay as they are when ``shown_class`` changes."""

    shown_class = Checked()
    _class = traitlets.Int().tag(sync=True)
    _classes: ClassResults

    def __init__(
        self,
        classes: ClassResults,
        wrap: Callable[[Result], Any],
        views: Sequence[str] | None,
        annotations: Any,
        framing: Framing,
    ) -> None:
        self._classes, first = classes, classes.shown[0]
        super().__init__(first, wrap, views, annotations, framing)
        self.shown_class = classes.outcome.classes[classes.parts.index(first)]

    def _static_forms(self) -> tuple[str, str, str]:
        classes, framing = self._classes, self._framing
        return classes_html(classes, framing), "", classes.summary(framing).as_text()

    @traitlets.validate("shown_class")
    def _show_class(self, proposal: Any) -> Hashable:
        labels = self._classes.outcome.classes
        if not isinstance(proposal.value, Hashable) or proposal.value not in labels:
            raise ValueError(
                f"shown_class must be one of {listed(labels)}; got {quoted(proposal.value)}."
            )
        position = labels.index(proposal.value)
        if (result := self._classes.parts[position]) is not self._result:
            first = State.first(result, self._views, self._framing)
            state = replace(self._state, display=self._display).carried(self._result, result, first)
            self._result, self._names = result, result.context.features.names.tolist()
            with self.hold_sync():
                self._state, self._display = state, state.display
                self._class = self._classes.shown.index(result)
                self._show_afresh()
                self.feature, self.k = self._names[state.column], state.k
        return labels[position]

    @traitlets.observe("_class")
    def _follow_class(self, change: Any) -> None:
        if (result := self._classes.shown[change.new]) is not self._result:
            self.shown_class = self._classes.outcome.classes[self._classes.parts.index(result)]
