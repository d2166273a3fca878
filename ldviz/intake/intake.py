"""All that stands between a user's table and the queries that the student fits."""

import pickle
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ldviz.data.frames import check_alignment, row_index
from ldviz.data.spellings import Spellings
from ldviz.fitting.interactions import Products
from ldviz.fitting.queries import Queries
from ldviz.intake.own_locality import OwnLocality
from ldviz.intake.reading import Reader, Rows
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Folds, Ints
from ldviz.runtime.messages import Message, Phrase
from ldviz.teachers import FittedTeacher


class Schooling(NamedTuple):
    """How a teacher that no file can hold was trained, so that it can be trained again.

    ``table`` is what it read: ``teacher_input``, or ``X`` as it was given. It is ``None`` if the
    teacher read the encoded ``X``, or if a file could not hold it. ``is_rescaled`` says that its
    own predictions had to be centred or calibrated. ``classes`` is what it learned, if the set
    models only one class of several.
    """

    folds: Folds
    groups: Ints | None
    reads_table: bool
    table: Any
    is_precomputed: bool
    is_rescaled: bool
    classes: Floats | None = None


class Consulted(NamedTuple):
    """New rows, and the teacher's predictions for them: of every class, if there are several."""

    rows: Rows
    teacher: Floats


@dataclass(frozen=True, eq=False)
class Intake:
    """Reads new rows as the training rows were read.

    Attributes
    ----------
    teacher
        ``None`` if it is the user's own and the set came from a file.
    schooling
        ``None`` for a built-in teacher, which a file holds whole.
    own_locality
        The user's function, if locality is by one and the set did not come from a file.
    """

    reader: Reader
    products: Products
    teacher_name: str
    teacher: FittedTeacher | None
    schooling: Schooling | None
    own_locality: OwnLocality | None = None

    @property
    def teacher_reads_table(self) -> bool:
        """Whether the teacher reads ``X`` as the user gave it."""
        reads = self.schooling is not None and self.schooling.reads_table
        return reads and not self.reader.takes_teacher_input

    @property
    def needs_table(self) -> bool:
        """Whether the teacher or the locality reads more of a row than its features."""
        return self.teacher_reads_table or self.own_locality is not None

    def consult(self, X: Any, teacher_input: Any, outcome: Outcome) -> Consulted:
        if self.teacher is None:
            teacher = self._given_predictions(teacher_input, outcome.whole)
            rows = replace(self.reader, takes_teacher_input=False).read(X, None)
            check_alignment(
                teacher_input, n_rows=len(rows.x), index=row_index(X), argument="teacher_input"
            )
        else:
            rows = self.reader.read(X, teacher_input)
            given = rows.for_teacher
            if self.schooling is not None and not self.schooling.reads_table:
                given = replace(given, original=given.encoded())  # It was trained again on those.
            else:
                given = replace(given, original=self._spellings.applied(given.original))
            teacher = self.teacher.predict(given)
        return Consulted(rows, teacher)

    def queries(self, consulted: Consulted, outcome: Outcome) -> Queries:
        rows, teacher = consulted
        queries = Queries(self.products.append_to(rows.x), outcome.own_column(teacher))
        if self.own_locality is not None:
            queries = self.own_locality.measure(queries, rows.original)
        return queries

    def stand_ins(self, rows: Rows) -> Ints | None:
        """Row × feature: the encoder's marks. A product has that of either of its factors."""
        if not rows.notes or (marks := self.reader.encoder.stand_ins(rows.frame)) is None:
            return None
        return np.hstack([marks, marks[:, self.products.pairs].max(axis=2)])

    def missing_teacher(self) -> Message:
        """Asks for the teacher that the file did not hold."""
        return Message(
            "This set was taught by your own {}, which a saved file does not hold. {}",
            self.teacher_name,
            Phrase("pass the teacher", "Pass it again, as in ldviz.load(path, teacher=model)"),
        )

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings.of(None if self.schooling is None else self.schooling.table)

    def _given_predictions(self, values: Any, outcome: Outcome) -> Floats:
        if self.schooling is not None and self.schooling.is_rescaled:
            raise ValueError(
                Message(
                    "{}. Its predictions alone will not do, since they were rescaled.",
                    self.missing_teacher(),
                )
            )
        if values is None:
            raise ValueError(
                Message(
                    "{}, or give its predictions for these rows as {teacher_input}.",
                    self.missing_teacher(),
                )
            )
        try:
            return outcome.read_given(values)
        except ValueError as error:
            raise ValueError(
                Message(
                    "{teacher_input} stands in for the teacher {}, but {}.",
                    self.teacher_name,
                    error,
                )
            ) from error

    def __getstate__(self) -> dict[str, Any]:
        """A set can be pickled even if the user's own teacher or locality, a lambda say, cannot."""
        theirs = ["own_locality", *(["teacher"] if self.schooling else [])]
        return vars(self) | {name: None for name in theirs if not _pickles(getattr(self, name))}


def _pickles(value: Any) -> bool:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
