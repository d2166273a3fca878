"""Reading training rows and, later, query rows in the same way."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from ldviz.data.encoding import Encoder
from ldviz.data.frames import as_frame, check_alignment, has_names, row_index
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.wording import quoted
from ldviz.teachers import TeacherRows


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows as the student reads them (``x``, standardised) and as the user gave them."""

    index: pd.Index
    x: Floats
    frame: pd.DataFrame
    original: Any
    for_teacher: TeacherRows
    notes: tuple[str, ...]


@dataclass(eq=False)
class Reader:
    """Remembers how the training rows were read.

    ``side_encoder`` reads ``teacher_input``, and is only fitted if a teacher asks for a matrix.
    """

    encoder: Encoder
    by_name: bool
    takes_teacher_input: bool
    side_encoder: Encoder | None = None
    side_by_name: bool = False

    @classmethod
    def fit(
        cls, X: Any, frame: pd.DataFrame, teacher_input: Any, weights: Weights = None
    ) -> tuple["Reader", Rows]:
        reader = cls(Encoder.fit(frame, weights), has_names(X), teacher_input is not None)
        rows = reader._rows(frame, row_index(X), teacher_input, "X")
        return reader, replace(rows, notes=reader.encoder.notes)

    def read(self, X: Any, teacher_input: Any) -> Rows:
        if self.takes_teacher_input and teacher_input is None:
            raise ValueError(
                "The teacher was fitted on teacher_input, so the queries need theirs too: give "
                "teacher_input_query to distill, or teacher_input to this method."
            )
        if teacher_input is not None and not self.takes_teacher_input:
            raise ValueError("The queries have a teacher_input, but the training rows had none.")
        by_name = self.by_name and has_names(X)
        # scikit-learn's checks expect a wrong number of unnamed columns to be blamed on "X".
        argument = "The query table" if by_name else "X"
        frame = self.encoder.align(as_frame(X), by_name=by_name, argument=argument)
        return self._rows(frame, row_index(X), teacher_input, "the query table")

    def side_rows(self, teacher_input: Any) -> TeacherRows:
        side = self._aligned_side(teacher_input)
        return TeacherRows(side, partial(self._encode_side, side))

    def dates(self, frame: pd.DataFrame) -> list[tuple[str, Floats]]:
        """The training table's dates, in its index or its columns, under names for a message."""
        found = [(f"the column {quoted(name)}", v) for name, v in self.encoder.dates(frame).items()]
        if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
            found.insert(0, ("the index", frame.index.to_series().rank().to_numpy()))
        return found

    def _rows(
        self, frame: pd.DataFrame, index: pd.Index | None, teacher_input: Any, argument: str
    ) -> Rows:
        values, notes = self.encoder.encode(frame, argument)
        original = frame if self.by_name else frame.to_numpy()
        for_teacher = TeacherRows(original, lambda: values)
        if teacher_input is not None:
            check_alignment(teacher_input, n_rows=len(frame), index=index, argument="teacher_input")
            for_teacher = self.side_rows(teacher_input)
        x = self.encoder.features.standardise(values)
        return Rows(frame.index.copy(), x, frame, original, for_teacher, notes)

    def _aligned_side(self, table: Any) -> Any:
        if self.side_encoder is None or not (self.side_by_name and has_names(table)):
            return table
        frame = as_frame(table, "teacher_input")
        return self.side_encoder.align(frame, by_name=True, argument="teacher_input")

    def _encode_side(self, table: Any) -> Floats:
        frame = as_frame(table, "teacher_input")
        if self.side_encoder is None:
            self.side_encoder, self.side_by_name = Encoder.fit(frame), has_names(table)
        frame = self.side_encoder.align(frame, by_name=False, argument="teacher_input")
        return self.side_encoder.encode(frame, "teacher_input")[0]
