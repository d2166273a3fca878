"""The route for the lasso on a wide table, under a locality on a line.

Strong noise leaves a refit few features in common with its plain fit, which is then a poor start.
But all queries share the draws, so a refit has nearly all its features in common with the same
refit of a neighbourhood close by. So the refits are first solved at some `Stations`. The gradients
there *forecast* which few hundred columns each refit of a query needs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ldviz.fitting.locality import effective_size
from ldviz.fitting.routes.one_by_one import OneByOne, solve_one
from ldviz.fitting.routes.stations import Stations
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Draws, Solved, Task
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.workers import run_tasks
from ldviz.solvers.penalties import Penalty
from ldviz.solvers.problem import Problem
from ldviz.solvers.wide import forecasts_from, solve_wide

# Stations for each SD of the teacher's prediction, tuned by timing. Each costs about one query.
_PER_SD = 3
# A station's tolerance, as a share of ``l1``. A forecast is rounded to hundredths of ``l1`` anyway.
_STATION_TOL = 1e-3


class _Forecasts(NamedTuple):
    """``gradients`` is station × draw × column, as `forecasts_from` gives them."""

    stations: Stations
    gradients: Ints


class ByForecasts(OneByOne):
    def prepare(self, student: Student, whole: Task, z: Floats) -> _Forecasts | None:
        if not whole.t:
            return None
        stations, n_jobs = Stations.around(student, whole.queries, _PER_SD), student.settings.n_jobs
        shared, tasks = (student, whole.penalty, z, whole.t), stations.positions.tolist()
        found = run_tasks(_solve_station, shared, tasks, n_jobs=n_jobs, title="Neighbourhoods")
        return _Forecasts(stations, np.array(found))

    def solve(
        self, student: Student, task: Task, draws: Draws, prepared: _Forecasts | None
    ) -> Iterator[Solved]:
        for i in range(len(task.x)):
            forecasts = None
            if prepared is not None:
                query = task.queries.take(slice(i, i + 1))
                (between,) = prepared.stations.interpolate(student, query, [prepared.gradients])
                forecasts = np.rint(between[0]).astype(np.int8)
            yield solve_one(student, task, i, draws.z, forecasts)


def _solve_station(shared: tuple[Student, Penalty, Floats, float], position: float) -> Ints:
    """Solve every refit of the neighbourhood at one station, with no anchor, for its gradients."""
    student, penalty, z, t = shared
    weights = student.neighbours.weights_at(position)
    tau, y = student.noise_scales(t, effective_size(weights[None]))[0], student.y - student.y.mean()
    zeros = np.zeros(student.design.x.shape[1])
    problem = Problem(student.design, y, weights, query=zeros, tau=tau)
    solved = solve_wide(problem, penalty, z, start=zeros, tol=_STATION_TOL * penalty.l1)
    return forecasts_from(problem, penalty, z, solved)
