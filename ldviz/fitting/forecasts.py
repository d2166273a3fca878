"""Refits of wide data under locality on a line, forecast from stations along it.

Strong noise leaves a refit few features in common with its plain fit. But all queries share the
draws, so it has nearly all in common with the same refit of a neighbourhood close by.
"""

from dataclasses import dataclass

import numpy as np

from ldviz.fitting.queries import Queries
from ldviz.fitting.student import Student
from ldviz.fitting.summed_rows import effective_size
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.workers import run_tasks
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem
from ldviz.solvers.wide import forecasts_from, solve_wide

_PER_SD = 3  # stations along the teacher's prediction
_ROUGH_TOL = 1e-3  # of l1: a forecast is in hundredths
_FEWEST_MEMBERS = 30  # in the global model: with fewer, pivots from the plain fit are cheap


@dataclass(frozen=True, eq=False)
class Forecasts:
    """By a station's place: draw × column, as ``solvers.wide`` takes them."""

    by_place: dict[float, Ints]

    @staticmethod
    def serve(student: Student) -> bool:
        fit, is_quadratic = student.global_fit, student.outcome.loss.is_quadratic
        is_lasso = fit.penalty.name == "elasticnet" and fit.penalty.l1_ratio == 1
        is_own = student.settings.solver == "auto" and student.locality.is_on_a_line
        is_large = student.design.is_wide and np.count_nonzero(fit.coef) >= _FEWEST_MEMBERS
        return bool(is_quadratic and is_lasso and is_own and is_large and not student.reverted)

    @classmethod
    def around(
        cls, student: Student, queries: Queries, penalty: Penalty, z: Floats, t: float
    ) -> "Forecasts":
        """Those that these queries need."""
        along = student.locality.points(queries)[:, 0] * _PER_SD
        places = np.union1d(np.floor(along), np.ceil(along)).tolist()
        shared, n_jobs = (student, penalty, z, t), student.settings.n_jobs
        found = run_tasks(_station, shared, places, n_jobs=n_jobs, title="Neighbourhoods")
        return cls(dict(zip(places, found, strict=True)))

    def of(self, student: Student, query: Queries) -> Ints:
        along = float(student.locality.points(query)[0, 0] * _PER_SD)
        below, above = self.by_place[np.floor(along)], self.by_place[np.ceil(along)]
        share = round(128 * (along % 1))
        mixed = below.astype(np.int16) * (128 - share) + above.astype(np.int16) * share
        mixed += 64
        mixed >>= 7
        return mixed.astype(np.int8)


def _station(shared: tuple[Student, Penalty, Floats, float], place: float) -> Ints:
    student, penalty, z, t = shared
    weights = student.weights_from(np.square(student.points.T - place / _PER_SD))
    tau, y = student.noise_scales(t, effective_size(weights))[0], student.y - student.y.mean()
    nothing = np.zeros(student.design.x.shape[1])
    problem = Problem(student.design, y, weights[0], nothing, tau=tau)
    solved = solve_wide(problem, penalty, z, nothing, _ROUGH_TOL * penalty.l1)
    return forecasts_from(problem, penalty, z, solved)
