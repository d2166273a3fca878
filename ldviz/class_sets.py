"""``ClassModelSets``: the public face of the local models of several classes."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from ldviz.model_set import LocalModelSet
from ldviz.results import new_rows
from ldviz.results.classes import ClassResults
from ldviz.results.estimates import estimate_table, of_classes, warned
from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.runtime.progress import showing_progress
from ldviz.runtime.wording import listed, quoted

if TYPE_CHECKING:
    from ldviz.views.class_explorer import ClassExplorer

#: A `LocalModelSet`, or a `ClassModelSets` if the data have several classes. ``Any`` stands for the
#: latter, so that a type checker does not make every caller rule it out.
Models: TypeAlias = LocalModelSet | Any


class ClassModelSets(Mapping[Hashable, LocalModelSet]):
    """A mapping from each class to the `LocalModelSet` that models it against the rest.

    One teacher guides them all. Coefficients, explanations and subgroups are each class's own.

    Examples
    --------
    >>> import ldviz
    >>> X, _ = ldviz.datasets.load_auto_mpg()
    >>> models = ldviz.distill(X.drop(columns="origin"), X["origin"], teacher="xgboost", n_refits=0)
    >>> list(models)
    ['American', 'European', 'Japanese']
    >>> models["American"].importance().index[0]
    'displacement'
    """

    __slots__ = ("_results",)

    def __init__(self, results: Sequence[Result]) -> None:
        self._results = ClassResults(tuple(results))

    @property
    def predictions(self) -> pd.DataFrame:
        """Query × class: the local models' probabilities, scaled so that each row sums to one."""
        return self._results.predictions()

    def metrics(self) -> pd.DataFrame:
        """The accuracy of the ``global``, ``teacher`` and ``local`` models on unseen rows.

        The columns are ``log_loss``; ``accuracy``, of the likeliest class; and ``auc``, the mean
        over the classes of each one's against the rest.
        """
        return self._results.metrics()

    @property
    def notes(self) -> list[str]:
        """All that was imputed, dropped, merged or doubtful, with the classes it applies to."""
        return list(map(str, self._results.notes))

    def estimates(
        self,
        columns: Any = None,
        by: Any = None,
        reference: Mapping[Hashable, Any] | None = None,
        confidence: float = 0.95,
    ) -> pd.DataFrame:
        """`LocalModelSet.estimates` for each class against the rest, under an outer index."""
        with showing_progress():
            tables = [
                estimate_table(part, columns, by, reference, confidence)
                for part in self._results.parts
            ]
        return warned(of_classes(self._results.outcome.classes, tables))

    def local_models(self, X: Any, y: Any = None, teacher_input: Any = None) -> ClassModelSets:
        """Return sets for new rows, as `LocalModelSet.local_models` does."""
        parts = self._results.parts
        with showing_progress():
            fitted = new_rows.fit_new_rows(parts, X, y, teacher_input)
            return ClassModelSets(list(map(new_rows.like, parts, fitted)))

    def predict(self, X: Any, teacher_input: Any = None) -> pd.DataFrame:
        """Return ``local_models(X).predictions``, without the cost of refits."""
        fitted = new_rows.fit_new_rows(self._results.parts, X, None, teacher_input)
        return ClassModelSets(fitted).predictions

    def explore(
        self,
        views: Sequence[str] | None = None,
        annotations: Any = None,
        title: str | None = None,
        focus: Hashable | None = None,
        reference: Mapping[Hashable, Any] | None = None,
    ) -> ClassExplorer:
        """As `LocalModelSet.explore`, with a switch between classes: the trait ``shown_class``."""
        from ldviz.views.class_explorer import ClassExplorer

        with showing_progress():
            framing = Framing.checked(self._results.parts[0], title, focus, reference)
            return ClassExplorer(self._results, LocalModelSet, views, annotations, framing)

    def to_html(
        self,
        path: str | os.PathLike[str],
        include_data: bool = True,
        annotations: Any = None,
        title: str | None = None,
        focus: Hashable | None = None,
        reference: Mapping[Hashable, Any] | None = None,
    ) -> Path:
        """As `LocalModelSet.to_html`, with a switch between classes."""
        from ldviz.views.content.variables import annotations_of
        from ldviz.views.report import write_report

        first, classes = self._results.shown[0], self._results
        outside = annotations_of(first, annotations)
        with showing_progress():
            framing = Framing.checked(first, title, focus, reference)
            return write_report(
                first, path, include_data, framing, annotations=outside, classes=classes
            )

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write all the sets to one file for `load`. It holds the training data."""
        from ldviz.storage import write_results

        return write_results(self._results.parts, path)

    def __getitem__(self, label: Hashable) -> LocalModelSet:
        if label not in (classes := self._results.outcome.classes):
            raise KeyError(f"There is no class {quoted(label)}. They are {listed(classes)}.")
        return LocalModelSet(self._results.parts[classes.index(label)])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results.outcome.classes)

    def __len__(self) -> int:
        return len(self._results.parts)

    # As for a LocalModelSet, and unlike a dict: two are equal only if they are the same object.
    __eq__, __hash__ = object.__eq__, object.__hash__

    if not TYPE_CHECKING:  # A type checker would then accept any name.

        def __getattr__(self, name: str) -> Any:
            message = f"'ClassModelSets' object has no attribute {name!r}"
            if not name.startswith("_") and hasattr(LocalModelSet, name):
                message += (
                    f". Each class has its own, as in models[{quoted(next(iter(self)))}].{name}"
                )
            raise AttributeError(message)

    def __repr__(self) -> str:
        return self._results.summary().as_text()

    def _repr_html_(self) -> str:
        from ldviz.views.summary import classes_html

        return classes_html(self._results)


def as_models(results: Sequence[Result]) -> Models:
    return LocalModelSet(results[0]) if len(results) == 1 else ClassModelSets(results)


def results_of(models: Models) -> Sequence[Result]:
    return models._results.parts if isinstance(models, ClassModelSets) else [models._result]
