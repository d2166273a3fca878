"""What a teacher reads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ldviz.runtime.arrays import Floats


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
