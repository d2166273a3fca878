"""The results of several classes, each against the rest, read as one."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ldviz.outcomes.base import Outcome
from ldviz.results import class_findings, doubts, method, statements, tables
from ldviz.results.class_findings import class_name
from ldviz.results.findings import findings_of
from ldviz.results.framing import PLAIN, Framing
from ldviz.results.result import Result
from ldviz.results.summary import Summary, shown_notes, summary_of
from ldviz.runtime.arrays import Floats
from ldviz.runtime.notices import about
from ldviz.runtime.weights import mean_of
from ldviz.runtime.wording import counted, joined, label_text, quoted, share_text

_NAMED = 3
_FEW_ROWS = 30


@dataclass(frozen=True, eq=False)
class ClassResults:
    """One result for each of the outcome's classes, in order. All have the same queries."""

    parts: tuple[Result, ...]

    @property
    def outcome(self) -> Outcome:
        return self.parts[0].outcome.whole

    @property
    def notes(self) -> list[str]:
        return self._pooled([list(part.notes) for part in self.parts])

    def predictions(self) -> pd.DataFrame:
        chances = self.outcome.prediction(np.column_stack([part.linear for part in self.parts]))
        return pd.DataFrame(chances, self.parts[0].index.copy(), self._classes())

    def metrics(self) -> pd.DataFrame:
        by_class = [tables.held_out(part) for part in self.parts]
        linear = {name: np.column_stack([one[name] for one in by_class]) for name in tables.MODELS}
        return tables.scores(self.parts[0], self.outcome, self._observed(), linear)

    @cached_property
    def shown_metrics(self) -> pd.DataFrame | None:
        """None for a few new rows, which say little of accuracy."""
        first = self.parts[0]
        return (
            self.metrics() if first.is_observed.sum() >= (_FEW_ROWS if first.whole else 2) else None
        )

    @property
    def shown(self) -> list[Result]:
        """The parts in the order in which a reader meets them: the declared one, if any."""
        return [self.parts[code] for code in self.outcome.order or range(len(self.parts))]

    def summary(self, framing: Framing = PLAIN, *, include_data: bool = True) -> Summary:
        """What matters most over all the classes. A class's own set has more on that class."""
        first, sections, closing = self.parts[0], [], []
        if len(first) == 1:
            for part in self.shown:
                one = summary_of(part, framing, include_data=include_data)
                closing += [f"{one.title}. {one.opening or ''}"]
        else:
            found = class_findings.shared_findings(self.shown, framing)
            for is_focus, heading in zip((True, False), self.headings(framing), strict=True):
                own = [class_findings.sentence(o) for o in found if o.first.is_focus == is_focus]
                sections += [(heading, own)] if heading and own else []
            reading = f"{class_findings.EACH_CLASS} {statements.HELD_FIXED} " * bool(found)
            groupings = {part: part.grouping for part in self.shown}
            differences = statements.differences(groupings, framing, include_data=include_data)
            closing = [
                reading + self.remark(framing),
                f"{statements.SUBGROUPS} {differences}",
            ]
        return Summary(
            cautions=doubts.cautions(self.notes, include_data=include_data),
            title=self.title(framing),
            opening=self.shares_sentence() if include_data else None,
            sections=sections,
            closing=[*closing, *filter(None, [self.accuracy_sentence()])],
            notes=shown_notes(self.notes, include_data=include_data),
            doubts=self._pooled([doubts.of_models(part) for part in self.parts]),
            method=f"Method: {counted(len(first), 'local linear model')} for each class "
            f"(teacher {first.context.teacher_name}).",
        )

    def title(self, framing: Framing) -> str:
        return framing.title or f"What goes with {self.outcome.name}"

    def headings(self, framing: Framing) -> tuple[str | None, str]:
        """Of the findings on the focus, if there is one, and of the rest."""
        of_focus, of_rest = statements.headings(findings_of(self.parts[0], framing))
        return of_focus, f"{of_rest} over all {len(self.parts)} classes, in order"

    def remark(self, framing: Framing) -> str:
        """What follows the findings, or stands in their place."""
        if class_findings.shared_findings(self.shown, framing):
            return statements.NOT_CAUSES
        return statements.no_finding(self.parts[0], findings_of(self.parts[0], framing))

    def shares_sentence(self) -> str:
        shares = [
            f"{share_text(mean_of(part.student.y, part.student.row_weights))} "
            + (label_text(part.outcome.classes[1]) if place else f"have {part.outcome.topic}")
            for place, part in enumerate(self.shown)
        ]
        return f"Of {statements.rows_phrase(self.parts[0]).rstrip(',')}, {joined(shares)}."

    def sentences(self) -> list[str]:
        """How the classes were fitted."""
        first, count = self.parts[0], len(self.parts)
        models = counted(len(first), "local linear model")
        source = method.learned_from(first)
        return [
            f"{models} for each of the {count} classes in {quoted(self.outcome.name)}, {source}.",
            f"One teacher ({first.context.teacher_name}) guides them all. Each class is modelled "
            "against the rest, and a row's probabilities are then scaled to sum to one.",
        ]

    def accuracy_sentence(self) -> str | None:
        if self.shown_metrics is None:
            return None
        hits = share_text(self.shown_metrics["accuracy"]["local"])
        most = max(mean_of(part.student.y, part.student.row_weights) for part in self.parts)
        return (
            f"Of the {len(self.parts)} classes, the right one is predicted for {hits} of unseen "
            f"rows, against {share_text(most)} by always naming the commonest."
        )

    def overview(self) -> pd.DataFrame:
        """One row for each class, as text."""
        order = [self.parts.index(part) for part in self.shown]
        return pd.DataFrame(map(_overview, self.shown), self._classes()[order])

    def settings(self) -> dict[str, str]:
        """One that differs between the classes is given for each."""
        by_class = dict(zip(self.outcome.classes, map(method.settings, self.parts), strict=True))
        merged = {}
        for name in dict.fromkeys(name for own in by_class.values() for name in own):
            values = {label: own[name] for label, own in by_class.items() if name in own}
            each = "; ".join(f"{label}: {value}" for label, value in values.items())
            merged[name] = each if len(set(values.values())) > 1 else next(iter(values.values()))
        return merged | {"outcome": f"{self.outcome.name} ({self.outcome.kind})"}

    def _classes(self) -> pd.Index:
        labels = self.outcome.classes
        dtype = object if len(set(map(type, labels))) > 1 else None
        return pd.Index(labels, dtype=dtype, name=self.outcome.name, tupleize_cols=False)

    def _observed(self) -> Floats | None:
        flags = [part.observed for part in self.parts if part.observed is not None]
        return np.column_stack(flags) @ np.arange(len(flags)) if flags else None

    def _pooled(self, by_class: list[list[str]]) -> list[str]:
        """What holds for several classes is said once, and names them unless it holds for all."""
        labels = defaultdict[tuple[str, ...], list[str]](list)
        for part, texts in zip(self.parts, by_class, strict=True):
            for text in dict.fromkeys(texts):
                # A sentence that ends with its class is shared if only that ending differs.
                before, topic, rest = text.partition(f" {part.outcome.topic}. ")
                labels[(before, rest) if topic else (text,)].append(class_name(part))
        pooled, name = [], self.outcome.name
        for (text, *after), own in labels.items():
            if after:
                pooled.append(f"{text} {name} = {' or '.join(own)}. {after[0]}")
            else:
                topic = f"{name} = {', '.join(own)}"
                pooled.append(about(topic if len(own) < len(by_class) else None, text))
        return pooled


def _overview(result: Result) -> dict[str, str]:
    student = result.student
    supported = result.support.among(np.ones(len(result), dtype=bool)).mean(axis=0) > 0.5
    order = np.argsort(-np.abs(result.fits.coef).mean(axis=0), kind="stable")
    names = result.context.features.names[order[supported[order]][:_NAMED]]
    return {
        "share": f"{mean_of(student.y, student.row_weights):.1%}",
        "μ": f"{student.mu:.2f}{' (reverted)' if student.reverted else ''}",
        "subgroups": "none" if result.grouping is None else str(result.grouping.k),
        "leading supported features": ", ".join(map(str, names)) or "none",
    }
