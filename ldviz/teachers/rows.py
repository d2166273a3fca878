"""What a teacher reads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scipy import sparse

from ldviz.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class TeacherRows:
    """What a teacher may read for some rows.

    Attributes
    ----------
    original
        The user's own ``X``, or their ``teacher_input``: anything that can be indexed by row.
    encoded
        Gives the same rows as a finite matrix in their own units, or raises ``ValueError`` if
        they are not a table.
    """

    original: Any
    encoded: Callable[[], Floats]


def count_rows(table: Any) -> int:
    """The length of a table, sparse matrices included."""
    return int(table.shape[0]) if hasattr(table, "shape") else len(table)


def take_rows(table: Any, positions: Ints) -> Any:
    """A copy of some rows, in the same kind of container."""
    if isinstance(table, list | tuple):
        return [table[position] for position in positions]
    if sparse.issparse(table):
        return table.tocsr()[positions]
    if hasattr(table, "iloc"):
        return table.iloc[positions].copy()
    if hasattr(table, "__arrow_c_stream__") and hasattr(table, "take"):
        return table.take(positions)
    return table[positions]
