"""Whether what sets each subgroup apart holds in rows that had no part in finding it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.clusters import find_copies, with_copies
from ldviz.data.frames import check_alignment, row_index
from ldviz.estimates.footing import Footing
from ldviz.estimates.inference import LEVEL, difference, holm_adjusted
from ldviz.estimates.study import Study
from ldviz.intake.weights import read_weights
from ldviz.results import new_rows
from ldviz.results.contrasts import contrasts
from ldviz.results.estimates.kept import Analysis
from ldviz.results.estimates.notes import Reported, notes_on
from ldviz.results.estimates.questions import Questions
from ldviz.results.estimates.table import answers_to, as_table
from ldviz.results.result import Result
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.messages import Message
from ldviz.runtime.wording import counted
from ldviz.teachers.selection import group_numbers

_MOSTLY = 0.9
_SURELY = 4.0  # standard deviations
_NO_TEACHER = (
    "This set cannot fit new rows without more from you, so they were placed in its subgroups by "
    "a forest that learned the subgroups from the columns."
)


def confirm(result: Result, X: Any, y: Any, cv_groups: Any, sample_weight: Any) -> pd.DataFrame:
    """``attrs`` holds the ``notes``."""
    if (grouping := result.grouping) is None:
        why = result.no_subgroups or (
            "It reverted to one model for all rows."
            if result.student.reverted
            else "Get them with models = models.randomize().cluster()."
        )
        raise ValueError(f"This set has no subgroups to confirm. {why}")
    if result.context.intake is None:
        raise ValueError(
            f"This set cannot confirm its subgroups. {new_rows.why_no_what_if(result)}"
        )
    study, labels, notes = _new_study(result, X, y, cv_groups, sample_weight)
    context, questions = result.context, Questions(result)
    answers, index, sizes, signs = [], [], [], []
    analyses: dict[bytes, Analysis] = {}
    for label in range(1, grouping.k + 1):
        apart = contrasts(result, grouping.labels == label, or_any=True)
        names = context.features.names[[one.feature for one in apart]]
        asked = [q for name in names for q in questions.named(name, "name") if q.name == name]
        # Of two subgroups, each is the other's outside, and one analysis serves both.
        inside = labels == label
        first, order = (inside, [0, 1]) if inside[0] else (~inside, [1, 0])
        sides = Analysis([study.take(first), study.take(~first)], result.student.settings.n_jobs)
        found = answers_to(asked, analyses.setdefault(first.tobytes(), sides))
        for question, seen, both in zip(asked, apart, found, strict=True):
            gap = difference([both.estimates[k] for k in order], both.covariance[order][:, order])
            answers.append(Reported(question, gap, _poorer(both.footings), f" in subgroup {label}"))
            index.append((label, question.name))
            sizes.append(inside.sum())
            signs.append(np.sign(seen.inside - seen.outside))

    # A test that two subgroups share counts once, and one that could not be made not at all.
    p_values, place = np.unique([one.estimate.p_value for one in answers], return_inverse=True)
    adjusted = holm_adjusted(p_values, len(p_values) - int(p_values[-1] == 1))[place]
    table = as_table(result.outcome, answers, np.maximum(adjusted, p_values[place]), 1 - LEVEL)
    table["size"] = sizes
    table["confirmed"] = (table["p_adjusted"] < LEVEL) & (np.sign(table["estimate"]) == signs)
    table.index = pd.MultiIndex.from_tuples(index, names=["subgroup", "feature"])
    table.attrs["notes"] = [*notes, *notes_on(context, study, answers)]
    return table


def _poorer(footings: list[Footing]) -> Footing:
    worst = min(footings, key=lambda one: one.rows if one.events is None else one.events)
    return replace(worst, partners=footings[0].partners or footings[1].partners)


def _new_study(
    result: Result, X: Any, y: Any, cv_groups: Any, sample_weight: Any
) -> tuple[Study, Ints, list[str]]:
    """The new rows that can be used, each one's subgroup, and notes."""
    x, labels, notes = _placed(result, X)
    n, index, student = len(x), row_index(X), result.student
    if y is None:
        raise ValueError(Message("{y} is needed: subgroups are confirmed by new rows' outcomes."))
    observed = result.outcome.read_observed(y, n_rows=n, index=index)
    weights = np.ones(n) if sample_weight is None else read_weights(sample_weight, X)
    groups = None
    if cv_groups is not None:
        check_alignment(cv_groups, n_rows=n, index=index, argument="cv_groups")
        groups = group_numbers(cv_groups)
    elif student.clusters is not None and np.bincount(student.clusters).min() > 1:
        text = "The training rows came in clusters. If these do too, give their {cv_groups}."
        notes.append(Message(text))
    if sample_weight is None and student.row_weights is not None:
        text = "The training rows had weights. If these have too, give their {sample_weight}."
        notes.append(Message(text))

    is_known = ~np.isnan(observed.reshape(n, -1)).any(axis=1)
    is_old = _training_rows_among(result, x, observed, index)
    if is_old.mean() > _MOSTLY:
        raise ValueError(
            f"{is_old.sum():,} of these {n:,} rows are training rows. They chose the subgroups, so "
            "they cannot confirm them. Fit on one part of the table, and confirm on the rest."
        )
    for dropped, reason in (is_old, "from the training table"), (~is_known, "with no outcome"):
        if dropped.any():
            notes.append(f"Left out {counted(int(dropped.sum()), 'row')} {reason}.")
    if not (used := is_known & ~is_old & (weights > 0)).any():
        raise ValueError(Message("No row is left that has both an outcome and a weight."))
    x, observed = np.ascontiguousarray(x[used]), observed[used]
    copies = find_copies(x, observed, result.context.features)
    clusters = with_copies(None if groups is None else groups[used], copies)
    return Study(x, observed, result.outcome, weights[used], clusters), labels[used], notes


def _placed(result: Result, X: Any) -> tuple[Floats, Ints, list[str]]:
    """The rows' features and subgroups. Their outcomes play no part in this."""
    assert result.grouping is not None
    intake = result.context.intake
    assert intake is not None
    if new_rows.why_no_what_if(result) is None:
        (fitted,) = new_rows.fit_new_rows([result], X, None, None)
        return (
            fitted.queries.x,
            result.grouping.place(fitted.fits.coef, result.fits.coef).labels,
            [],
        )
    from sklearn.ensemble import RandomForestClassifier

    x = intake.products.append_to(replace(intake.reader, takes_teacher_input=False).read(X, None).x)
    forest = RandomForestClassifier(min_samples_leaf=3, random_state=0)
    return x, forest.fit(result.queries.x, result.grouping.labels).predict(x), [_NO_TEACHER]


def _training_rows_among(result: Result, x: Floats, y: Floats, index: pd.Index | None) -> Bools:
    """Which rows equal a training row, if more of them do than chance would give.

    In a table of few distinct rows, new ones match by chance. There, their labels must match too.
    """
    student = result.student

    def hashed(x: Floats, y: Floats) -> Ints:
        first = y.reshape(len(y), -1)[:, 0]
        rows = pd.DataFrame(np.round(np.column_stack([x, first]), 9) + 0.0)
        return pd.util.hash_pandas_object(rows, index=False).to_numpy()

    old, new = hashed(student.training.x, student.y), hashed(x, y)
    counts = np.unique(old, return_counts=True)[1]
    trials = [(np.isin(new, old), counts[counts > 1].sum() / len(old))]
    if index is not None:
        known = set(zip(result.context.training_index, old.tolist(), strict=True))
        same = np.array([pair in known for pair in zip(index, new.tolist(), strict=True)])
        trials.append((same, float(counts @ (counts - 1)) / len(old) ** 2))
    found = np.zeros(len(new), dtype=bool)
    for matches, chance in reversed(trials):
        rest = ~found
        chance = max(chance, 0.1 / len(old))
        expected = chance * rest.sum()
        if matches[rest].sum() > expected + _SURELY * np.sqrt(expected * (1 - chance)):
            found |= matches
    return found
