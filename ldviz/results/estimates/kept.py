"""What has been worked out from a student's training rows, kept for as long as the student is.

Every set that comes from one training shares it. No file holds it: it is found again, exactly.
"""

from collections.abc import Hashable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ldviz.data.clusters import find_copies, with_copies
from ldviz.estimates.averages import Averages, Stratum, averages, fit_strata
from ldviz.estimates.exposure import Exposure
from ldviz.estimates.study import Study
from ldviz.estimates.variation import Varying
from ldviz.fitting.student import Student
from ldviz.results.result import Result
from ldviz.runtime.arrays import Ints
from ldviz.runtime.messages import Message

_NO_GROUPS = Message(
    "This set was first saved in a format that did not record {cv_groups}, so its rows are taken "
    "as independent. If they come in clusters, fit it again: these intervals are too narrow."
)


class Analysis:
    """The estimates within some groups of rows, each made when it is first asked for."""

    def __init__(self, studies: list[Study], n_jobs: int | None) -> None:
        self.studies, self._n_jobs = studies, n_jobs
        self._strata: list[Stratum] = []
        self._found: dict[Exposure, list[Averages]] = {}

    @property
    def strata(self) -> list[Stratum]:
        if not self._strata:
            self._strata = fit_strata(self.studies, self._n_jobs)
        return self._strata

    def of(self, exposures: Sequence[Exposure]) -> dict[Exposure, list[Averages]]:
        if new := [one for one in dict.fromkeys(exposures) if one not in self._found]:
            self._found |= zip(new, averages(self.strata, new, self._n_jobs), strict=True)
        return {one: self._found[one] for one in exposures}


class Kept:
    """``whole`` is of all the rows, and ``effects`` and ``by_row`` hold how effects vary."""

    def __init__(self, result: Result) -> None:
        student = result.student
        x = np.ascontiguousarray(student.training.x)
        clusters, self.notes = student.clusters, list[str]()
        if (context := result.context).predates_clusters:
            schooling = context.intake and context.intake.schooling
            groups = schooling.groups if schooling else None
            clusters = with_copies(groups, find_copies(x, student.y, context.features))
            self.notes += [] if schooling else [_NO_GROUPS]
        self.study = Study(x, student.y, student.outcome, student.row_weights, clusters)
        self.n_jobs = student.settings.n_jobs
        self.whole = Analysis([self.study], self.n_jobs)
        self.effects: dict[Hashable, object] = {}
        #: By feature, the p-value of "its effect is constant", for those that have been tested.
        self.p_varies: dict[int, float] = {}
        self.by_row: dict[Hashable, Varying] = {}
        self._by: dict[bytes, Analysis] = {}

    def within(self, codes: Ints) -> Analysis:
        """Only the latest few groupings are kept, since each holds a copy of the rows."""
        if (key := codes.tobytes()) not in self._by:
            studies = [self.study.take(codes == k) for k in range(codes.max() + 1)]
            self._by = dict([*self._by.items()][-3:]) | {key: Analysis(studies, self.n_jobs)}
        return self._by[key]


_KEPT: WeakKeyDictionary[Student, Kept] = WeakKeyDictionary()


def kept(result: Result) -> Kept:
    if result.student not in _KEPT:
        _KEPT[result.student] = Kept(result)
    return _KEPT[result.student]
